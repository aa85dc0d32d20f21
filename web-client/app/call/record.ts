// What a reloaded page needs to go on with its call. It is kept for this tab alone, and only during the call.
import { load, save } from '../storage';
import type { Message } from './chat';
import type { Kind } from './step-down';

/** A tab that is restored later than this must not call by itself. */
const RESUMABLE_MS = 2 * 60_000;

export interface CallRecord {
  secret: string;
  /** The caller's choice. */
  kind: Kind;
  /** What the first INVITE offered. A resume offers the same, since the call taker has no other media. */
  offered?: Kind;
  startedAt: number;
  isMuted: boolean;
  messages: Message[];
  draft: string;
}

export function newRecord(kind: Kind): CallRecord {
  const bytes = crypto.getRandomValues(new Uint8Array(24));
  const secret = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
  return { secret, kind, startedAt: Date.now(), isMuted: false, messages: [], draft: '' };
}

export function keepRecord(record: CallRecord | null): void {
  save('sessionStorage', 'call', record && { ...record, savedAt: Date.now() });
}

export function interruptedRecord(): CallRecord | undefined {
  const stored = load('sessionStorage', 'call');
  const isWhole = typeof stored.secret === 'string' && Array.isArray(stored.messages);
  if (isWhole && Date.now() - Number(stored.savedAt) < RESUMABLE_MS) return stored as unknown as CallRecord;
  keepRecord(null);
  return undefined;
}
