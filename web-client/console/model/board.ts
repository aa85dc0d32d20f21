// The answers of docs/console-api.md and of /v1/calls, as far as the console reads them.
import type { CallClass, Caller, LocationUpdate, Route } from './events';

export interface QueuedCall {
  id: string;
  class: CallClass;
  destination: string | null;
  since: string;
  state: 'waiting' | 'claimed' | 'taken';
  call_taker: string | null;
  reserved_for: string | null;
  audio: boolean;
  video: boolean;
  caller_typing: boolean;
  caller_away: boolean;
}

export interface CallTaker {
  name: string;
  paused: boolean;
  call: string | null;
}

export interface AbandonedCall {
  id: string;
  class: CallClass;
  started_at: string;
  ended_at: string;
  later_call_id: string | null;
  caller: Caller | null;
}

export interface Tiles {
  url: string;
  attribution: string | null;
}

export interface Board {
  version: number;
  now: string;
  me: CallTaker;
  calls: QueuedCall[];
  call_takers: CallTaker[];
  abandoned: AbandonedCall[];
  settings: { tiles: Tiles | null; ice_servers: RTCIceServer[] };
}

export interface Summary {
  id: string;
  state: 'active' | 'ended';
  class: CallClass;
  test: boolean;
  direction: 'incoming' | 'callback';
  started_at: string;
  answered_at: string | null;
  ended_at: string | null;
  end_reason: string | null;
  caller: Caller | null;
  route: Route | null;
  locations: Record<string, LocationUpdate> | null;
}

/** The calls that this call taker may answer, the oldest first. */
export function answerable(board: Board): QueuedCall[] {
  return board.calls.filter(
    (call) => call.state === 'waiting' && (call.reserved_for ?? board.me.name) === board.me.name,
  );
}
