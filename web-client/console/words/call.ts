import type { CallClass, Caller } from '../model/events';

export type Tone = 'neutral' | 'good' | 'caution' | 'danger';

export const CLASS_NAMES: Record<CallClass, string> = {
  voice: 'Voice',
  video: 'Video',
  text: 'Text',
  ecall: 'eCall',
};

const ENDINGS: Record<string, string> = {
  'caller-hung-up': 'The caller hung up',
  'caller-cancelled': 'The caller gave up',
  'caller-vanished': 'The caller’s connection was lost',
  'destination-hung-up': 'The call taker hung up',
  'destination-vanished': 'The answering side stopped responding',
  'caller-busy': 'The number was busy',
  'caller-unreachable': 'The caller did not answer',
  'cleared-down': 'Ended by the PSAP',
  'no-destination': 'No one could take the call',
  'no-common-codec': 'The caller’s audio could not be used',
  'test-completed': 'The test was completed',
  'gateway-error': 'The gateway could not carry the call',
  'gateway-stopped': 'The gateway was shut down',
  'gateway-restarted': 'The gateway failed during the call',
};

export function ending(reason: string): string {
  return ENDINGS[reason] ?? reason;
}

export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.!?]$/.test(text) ? '' : '.');
}

export function callerTitle(caller: Caller | null | undefined, callClass?: CallClass): string {
  const name = caller?.name?.trim() ?? '';
  return name !== '' ? name : (caller?.number ?? (callClass === 'ecall' ? 'Vehicle' : 'Unknown caller'));
}

/** How far the number can be relied on. Only on the web does a caller type it. */
export function standingOf(caller: Caller, isFromWeb: boolean): { text: string; tone: Tone } {
  if (!caller.number) return { text: 'No number', tone: 'caution' };
  if (caller.asserted) return { text: 'Asserted by the network', tone: 'good' };
  if (caller.confirmed) return { text: 'Confirmed by SMS', tone: 'good' };
  return { text: isFromWeb ? 'Typed, not confirmed' : 'Not asserted', tone: 'caution' };
}

const LANGUAGE_NAMES = new Intl.DisplayNames('en', { type: 'language' });

function languageName(tag: string): string {
  try {
    return LANGUAGE_NAMES.of(tag) ?? tag;
  } catch {
    return tag; // the header is the caller's, and need not hold language tags
  }
}

/** "hr-HR,hr;q=0.9,en" is "Croatian, English". */
export function languages(acceptLanguage: string): string {
  const tags = acceptLanguage.split(',').map((range) => range.trim().split(/[-;]/)[0] ?? '');
  return [...new Set(tags.filter((tag) => tag !== '' && tag !== '*').map(languageName))].slice(0, 3).join(', ');
}
