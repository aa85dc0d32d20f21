import { de } from './de';
import { en, type Texts } from './en';
import { et } from './et';
import { hr } from './hr';
import { sv } from './sv';

const TEXTS = new Map<string, Texts>(Object.entries({ en, hr, et, sv, de }));

/** The first of the browser's languages that we have. */
export const language: string =
  navigator.languages.map((tag) => tag.toLowerCase().replace(/-.*/, '')).find((code) => TEXTS.has(code)) ?? 'en';

export const text: Texts = TEXTS.get(language) ?? en;
