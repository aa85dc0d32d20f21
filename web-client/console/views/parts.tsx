// The small pieces that several views are made of.
import type { ComponentChildren, JSX, RefObject } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { CallClass } from '../model/events';
import { messageOf } from '../session/http';
import type { Watch } from '../session/watch';
import type { Tone } from '../words/call';
import { stopwatch } from '../words/time';
import { Icon, type IconName } from './icons';

interface ButtonProps {
  icon?: IconName;
  look?: 'plain' | 'quiet' | 'primary' | 'answer' | 'danger' | 'engaged';
  /** The name of a button that shows only its icon, or a fuller name that begins with its text. */
  label?: string;
  /** Why it cannot be used now. It stays in the tab order, so that the reason can be found. */
  unavailable?: string | false;
  shortcut?: string;
  onClick: () => void;
  children?: ComponentChildren;
}

export function Button(props: ButtonProps): JSX.Element {
  const { icon, look = 'plain', label, unavailable, shortcut, onClick, children } = props;
  // Other buttons take their place when a call is answered or ended, and a double click must not press those.
  const isHasty = (event: MouseEvent): boolean => Boolean(children) && event.detail > 1;

  return (
    <button
      type="button"
      class={`button ${look} ${children ? '' : 'square'}`}
      aria-label={label}
      aria-disabled={unavailable ? true : undefined}
      aria-keyshortcuts={shortcut}
      title={unavailable || shortcut || (children ? undefined : label)}
      onClick={(event) => {
        if (!unavailable && !isHasty(event)) onClick();
      }}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function Badge({ tone = 'neutral', children }: { tone?: Tone; children: ComponentChildren }): JSX.Element {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function ClassMark({ of }: { of: CallClass }): JSX.Element {
  return (
    <span class={`class-mark ${of}`}>
      <Icon name={of} />
    </span>
  );
}

interface NoteProps {
  tone?: Tone;
  action?: ComponentChildren;
  children: ComponentChildren;
}

export function Note({ tone = 'caution', action, children }: NoteProps): JSX.Element {
  return (
    <div class={`note ${tone}`} role={tone === 'danger' ? 'alert' : 'status'}>
      {(tone === 'caution' || tone === 'danger') && <Icon name="warning" />}
      <p>{children}</p>
      {action}
    </div>
  );
}

export function Facts({ facts }: { facts: [string, ComponentChildren][] }): JSX.Element {
  return (
    <dl class="facts">
      {facts.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** The gateway's time. Whoever uses it is drawn again at each full second, so all clocks tick together. */
export function useNow(watch: Watch): number {
  const [ticks, setTicks] = useState(0);

  useEffect(() => {
    const timer = setTimeout(() => setTicks(ticks + 1), 1000 - (Date.now() % 1000));
    return () => clearTimeout(timer);
  }, [ticks]);
  return watch.now();
}

export function Elapsed({ watch, since }: { watch: Watch; since: string | number }): JSX.Element {
  return <span class="figures">{stopwatch(useNow(watch) - new Date(since).getTime())}</span>;
}

interface Action {
  isBusy: boolean;
  failure?: string;
  run(work: () => Promise<unknown>): void;
}

/** A request behind a button: whether it is under way, and why it failed, until its `result` comes anyway. */
export function useAction(result?: unknown): Action {
  const [state, setState] = useState<Omit<Action, 'run'>>({ isBusy: false });

  useEffect(() => setState(({ isBusy }) => ({ isBusy })), [result]);
  return {
    ...state,
    run(work) {
      setState({ isBusy: true });
      work().then(
        () => setState({ isBusy: false }),
        (error: unknown) => setState({ isBusy: false, failure: messageOf(error) }),
      );
    },
  };
}

/** The focus goes to a new page's heading, so that the keyboard and a screen reader start there. */
export function useHeading(): RefObject<HTMLHeadingElement | null> {
  const heading = useRef<HTMLHeadingElement>(null);

  useLayoutEffect(() => heading.current?.focus(), []);
  return heading;
}
