// Storage can be forbidden, full or damaged. None of that may stop a call.

type Area = 'localStorage' | 'sessionStorage';

/** The stored object, whose fields the reader must check, or an empty one. */
export function load(area: Area, key: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(window[area].getItem(`ng112.${key}`) ?? '{}') };
  } catch {
    return {};
  }
}

/** Stores the object; null removes it. */
export function save(area: Area, key: string, value: object | null): void {
  try {
    if (value) window[area].setItem(`ng112.${key}`, JSON.stringify(value));
    else window[area].removeItem(`ng112.${key}`);
  } catch {
    // It is then remembered only until the page closes.
  }
}

export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : '';
}
