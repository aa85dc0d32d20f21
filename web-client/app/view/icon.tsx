import type { VNode } from 'preact';

const HANDSET =
  'M5.5 3.5h3l1.7 4.6-2.2 1.7a12.5 12.5 0 0 0 6.2 6.2l1.7-2.2 4.6 1.7v3a2 2 0 0 1-2.2 2A16 16 0 0 1 3.5 5.7a2 2 0 0 1 2-2.2z';
const MICROPHONE = 'M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM5.5 11a6.5 6.5 0 0 0 13 0M12 17.5V21';

/** Strokes on a grid of 24. */
const PATHS = {
  voice: HANDSET,
  video: 'M4.5 6h9a2 2 0 0 1 2 2v8a2 2 0 0 1-2 2h-9a2 2 0 0 1-2-2V8a2 2 0 0 1 2-2zM15.5 10.5l6-3v9l-6-3',
  text: 'M5 4h14a2 2 0 0 1 2 2v9a2 2 0 0 1-2 2h-8l-4.5 4v-4H5a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2zM7.5 8.7h9M7.5 12.3h5.5',
  end: 'M2.5 12.5c5-5 14-5 19 0l-1 3.5-4.5-1v-2.8a13 13 0 0 0-8 0V15l-4.5 1z',
  microphone: MICROPHONE,
  muted: `${MICROPHONE}M4 3l16 18`,
  switch: 'M4 10.5a8.2 8.2 0 0 1 15-3M19.5 3.5V8H15M20 13.5a8.2 8.2 0 0 1-15 3M4.5 20.5V16H9',
  send: 'M12 19V5M6 11l6-6 6 6',
  place: 'M12 21c-4.5-4.2-7-7.6-7-11a7 7 0 0 1 14 0c0 3.4-2.5 6.8-7 11zM9.7 10a2.3 2.3 0 1 0 4.6 0 2.3 2.3 0 1 0-4.6 0',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  warning: 'M12 3.5l9.5 16.5h-19zM12 10v4.5M12 17.2v.1',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
