import type { ComponentChildren, JSX } from 'preact';
import { useId, useState } from 'preact/hooks';

export interface Tab {
  name: string;
  count?: number;
  panel: ComponentChildren;
}

const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };

export function Tabs({ label, tabs, first }: { label: string; tabs: Tab[]; first?: string }): JSX.Element {
  const [chosen, choose] = useState(first);
  const id = useId();
  const current = tabs.find(({ name }) => name === chosen) ?? tabs[0];

  function step(event: KeyboardEvent, from: number): void {
    const next = tabs.at((from + (STEPS[event.key] ?? 0)) % tabs.length);

    if (!next || !(event.key in STEPS)) return;
    choose(next.name);
    document.getElementById(id + next.name)?.focus();
  }

  return (
    <div class="card tabs">
      <div role="tablist" aria-label={label}>
        {tabs.map((tab, index) => (
          <button
            key={tab.name}
            id={id + tab.name}
            type="button"
            role="tab"
            aria-selected={tab === current}
            aria-controls={id}
            tabIndex={tab === current ? 0 : -1}
            onClick={() => choose(tab.name)}
            onKeyDown={(event) => step(event, index)}
          >
            {tab.name} {Boolean(tab.count) && <span class="count">{tab.count}</span>}
          </button>
        ))}
      </div>
      <div id={id} role="tabpanel" aria-labelledby={current && id + current.name}>
        {current?.panel}
      </div>
    </div>
  );
}
