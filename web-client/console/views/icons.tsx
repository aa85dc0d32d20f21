import type { JSX } from 'preact';

const PHONE = 'M5 4h4l2 5-2.5 1.5a11 11 0 0 0 5 5L15 13l5 2v4a1 1 0 0 1-1 1A16 16 0 0 1 4 5a1 1 0 0 1 1-1Z';
const CAMERA = 'M4 6h10a1 1 0 0 1 1 1v10a1 1 0 0 1-1 1H4a1 1 0 0 1-1-1V7a1 1 0 0 1 1-1Zm11 4.5L21 7v10l-6-3.5';
const MICROPHONE = 'M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0Zm-3.5 5a6.5 6.5 0 0 0 13 0M12 17.5V21';
const BELL = 'M4 17h16l-2-3v-4a6 6 0 0 0-12 0v4Zm6 3.5h4';
const STRUCK = 'M3 3l18 18';

export const ICON_PATHS = {
  voice: PHONE,
  video: CAMERA,
  text: 'M5 4h14a1 1 0 0 1 1 1v10a1 1 0 0 1-1 1h-9l-6 4.5V5a1 1 0 0 1 1-1Zm3 4.5h8M8 12h5',
  ecall: 'M3 17v-5l2.5-6h13l2.5 6v5Zm0-5h18M5.5 17v2.5m13-2.5v2.5M6.5 14.5h1m9 0h1',
  hangUp: 'M2.5 12.5c5-5 14-5 19 0l-1.5 3.5-4.5-1.5v-3a12 12 0 0 0-7 0v3L4 16Z',
  microphone: MICROPHONE,
  microphoneOff: MICROPHONE + STRUCK,
  cameraOff: CAMERA + STRUCK,
  bellOff: BELL + STRUCK,
  putBack: 'M9 5 4 10l5 5m-5-5h11a5 5 0 0 1 0 10h-3',
  refresh: 'M20 4v5h-5m5 0a8.5 8.5 0 1 0 .5 4',
  target: 'M12 5a7 7 0 1 0 0 14 7 7 0 0 0 0-14Zm0-3v6m0 8v6M2 12h6m8 0h6',
  plus: 'M12 5v14M5 12h14',
  minus: 'M5 12h14',
  close: 'M6 6l12 12M18 6 6 18',
  check: 'm5 12.5 4.5 4.5L19 7',
  warning: 'M12 3.5 22 20H2Zm0 6.5v4.5m0 2.7v.1',
  send: 'M4 4l17 8-17 8 3-8Zm3 8h7',
  copy: 'M9 9h11v11H9Zm-4 6H4V4h11v1',
  enlarge: 'M4 9V4h5m6 0h5v5m0 6v5h-5m-6 0H4v-5',
  rotate: 'M4 11h10v9H4Zm5-6h5a6 6 0 0 1 6 6v2m-2.5-2 2.5 2.5 2.5-2.5',
  pause: 'M9 5v14m6-14v14',
};

export type IconName = keyof typeof ICON_PATHS;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={ICON_PATHS[name]} />
    </svg>
  );
}
