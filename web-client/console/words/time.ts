const CLOCK = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });
const DAY = new Intl.DateTimeFormat('en-GB', { day: 'numeric', month: 'short', year: 'numeric' });

/** 0:07, 12:30 or 1:02:03. */
export function stopwatch(durationMs: number): string {
  const seconds = Math.max(0, Math.floor(durationMs / 1000));
  const minutes = Math.floor(seconds / 60);
  const twoDigits = (count: number): string => String(count % 60).padStart(2, '0');

  return minutes < 60
    ? `${String(minutes)}:${twoDigits(seconds)}`
    : `${String(Math.floor(minutes / 60))}:${twoDigits(minutes)}:${twoDigits(seconds)}`;
}

export function timeOfDay(time: string | number): string {
  return CLOCK.format(new Date(time));
}

/** The time of day, with the date unless that is today's. */
export function moment(time: string | number): string {
  const day = DAY.format(new Date(time));
  return day === DAY.format(new Date()) ? timeOfDay(time) : `${day}, ${timeOfDay(time)}`;
}

export function age(durationMs: number): string {
  const seconds = Math.floor(durationMs / 1000);

  if (seconds < 5) return 'just now';
  if (seconds < 60) return `${String(seconds)} s ago`;
  if (seconds < 7200) return `${String(Math.floor(seconds / 60))} min ago`;
  return `${String(Math.floor(seconds / 3600))} h ago`;
}
