import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Call } from '../model/call';
import { timeOfDay } from '../words/time';
import { timelineOf } from '../words/timeline';

export function Timeline({ call }: { call: Call }): JSX.Element {
  const entries = useMemo(() => timelineOf(call.events), [call.events]);

  return (
    <div class="scrolls" tabIndex={0} role="group" aria-label="Events">
      <ol class="timeline">
        {entries.map(({ key, time, title, detail, steps, tone }) => (
          <li key={key} class={tone}>
            <time class="figures" dateTime={time}>
              {timeOfDay(time)}
            </time>
            <div>
              <strong>{title}</strong>
              {detail && <p dir="auto">{detail}</p>}
              {steps && (
                <ol aria-label="Routing steps">
                  {steps.map((step, index) => (
                    <li key={index}>{step}</li>
                  ))}
                </ol>
              )}
            </div>
          </li>
        ))}
      </ol>
      <p class="call-id">
        Call id <code>{call.id}</code>
      </p>
    </div>
  );
}
