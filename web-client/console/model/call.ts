// What is known of one call, folded from its events.
import type { Briefing, CallEvent, LocationUpdate, Msd, Point, Route, Start } from './events';
import { pointOf } from './geometry';

export interface Message {
  key: string;
  time: string;
  text: string;
  from: 'caller' | 'psap';
  id?: number;
  author?: string | null;
  delivered?: boolean;
}

/** The latest word of one source on where the caller is, and the way there. */
export interface Fix extends LocationUpdate {
  time: string;
  track: Point[];
}

export interface Call {
  id: string;
  events: CallEvent[];
  start?: Start & { time: string };
  route?: Route;
  answer?: { time: string; callTaker: string | null };
  end?: { time: string; reason: string; durationMs: number; answered: boolean };
  messages: Message[];
  /** Best first. */
  fixes: Fix[];
  locationFailure?: string | undefined;
  briefing?: Briefing & { time: string };
  msdFailure?: { reason: string; salvaged: Msd | null } | undefined;
  registry?: { record: unknown } | { failure: string };
  callerSends?: { audio: boolean; video: boolean };
  isInterrupted: boolean;
}

const MAX_TRACK_POINTS = 2000;

export function emptyCall(id: string): Call {
  return { id, events: [], messages: [], fixes: [], isInterrupted: false };
}

/** A browser's first position comes as a PIDF-LO, but is not the network's word. */
export function originalSource(source: string, isFromWeb: boolean): string {
  return source === 'pidf-lo' && isFromWeb ? 'browser' : source;
}

/** As in routing: the device's own position beats the network's only if the device trusts it. */
export function rankOf(update: LocationUpdate): number {
  const isOwn = update.source === 'msd' || update.source === 'browser';
  return (pointOf(update.location) ? 4 : 0) + (update.trusted ? 2 : 0) + (isOwn ? 1 : 0);
}

function addFix(call: Call, update: LocationUpdate, time: string): void {
  const source = originalSource(update.source, Boolean(call.start?.web));
  const earlier = call.fixes.find((fix) => fix.source === source);
  const point = pointOf(update.location);
  const track = [...(earlier?.track ?? []), ...(point ? [point] : [])].slice(-MAX_TRACK_POINTS);
  const fix = { ...update, source, time, track };

  call.fixes = [fix, ...call.fixes.filter((other) => other !== earlier)].sort(
    (one, other) => rankOf(other) - rankOf(one),
  );
  call.locationFailure = undefined;
}

function apply(call: Call, event: CallEvent): void {
  const { time, sequence: key } = event;

  switch (event.type) {
    case 'ng112.call.started':
      call.start = { ...event.data, time };
      break;
    case 'ng112.call.reclassified':
      if (call.start) call.start = { ...call.start, ...event.data };
      break;
    case 'ng112.call.routed':
      call.route = event.data;
      break;
    case 'ng112.call.answered':
      call.answer = { time, callTaker: event.data.call_taker ?? null };
      break;
    case 'ng112.call.interrupted':
    case 'ng112.call.resumed':
      call.isInterrupted = event.type === 'ng112.call.interrupted';
      break;
    case 'ng112.call.ended': {
      const { reason, duration_ms: durationMs, answered } = event.data;
      call.end = { time, reason, durationMs, answered };
      call.isInterrupted = false;
      break;
    }
    case 'ng112.location.updated':
      addFix(call, event.data, time);
      break;
    case 'ng112.location.failed':
      call.locationFailure = event.data.detail ?? 'No location was found.';
      break;
    case 'ng112.msd.received':
      call.briefing = { ...event.data, time };
      call.msdFailure = undefined;
      break;
    case 'ng112.msd.failed':
      call.msdFailure = {
        reason: event.data.reason,
        salvaged: event.data.msd ?? call.msdFailure?.salvaged ?? null,
      };
      break;
    case 'ng112.vehicle.found':
      call.registry = { record: event.data.record };
      break;
    case 'ng112.vehicle.failed':
      call.registry = { failure: event.data.detail ?? 'The registry gave no answer.' };
      break;
    case 'ng112.message.received':
      call.messages = [...call.messages, { key, time, from: 'caller', text: event.data.text ?? '' }];
      break;
    case 'ng112.message.sent': {
      const { text, id, call_taker: author } = event.data;
      call.messages = [...call.messages, { key, time, from: 'psap', text, id, author }];
      break;
    }
    case 'ng112.message.delivered':
      call.messages = call.messages.map((message) =>
        message.id === event.data.id ? { ...message, delivered: true } : message,
      );
      break;
    case 'ng112.media.changed':
      call.callerSends = event.data;
      break;
    default:
      break;
  }
}

/** Events that the call has already are passed over, so a repeated answer does no harm. */
export function withEvents(call: Call, events: CallEvent[]): Call {
  const last = call.events.at(-1)?.sequence ?? '';
  const fresh = events.filter((event) => event.sequence > last);

  if (fresh.length === 0) return call;
  const next = { ...call, events: [...call.events, ...fresh] };
  for (const event of fresh) apply(next, event);
  return next;
}
