// Small pieces that several pages use.
import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { text } from '../text';
import { Icon } from './icon';

export function PhoneLink({ look }: { look: 'primary' | 'plain' }): VNode {
  return (
    <a class={`button ${look}`} href="tel:112">
      <Icon name="voice" />
      {text.byPhone}
    </a>
  );
}

/** What is wrong, with what can be done about it. */
export function Notice({ message, children }: { message: string; children?: ComponentChildren }): VNode {
  return (
    <div class="notice" role="alert">
      <Icon name="warning" />
      <p>{message}</p>
      {children}
    </div>
  );
}

/** It takes the focus when its page appears, since the button that had it is gone. */
export function PageHeading({ children }: { children: string }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    scrollTo(0, 0);
    heading.current?.focus({ preventScroll: true });
  }, []);
  return (
    <h1 ref={heading} tabIndex={-1} aria-live="polite">
      {children}
    </h1>
  );
}
