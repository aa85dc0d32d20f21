// A call's events as the lines of its timeline.
import { originalSource } from '../model/call';
import type { CallEvent } from '../model/events';
import { likeliestPoint } from '../model/geometry';
import { CLASS_NAMES, ending, sentence, type Tone } from './call';
import { accuracy, address, coordinates, sourceName } from './place';
import { stopwatch } from './time';

interface Wording {
  title: string;
  detail?: string;
  steps?: string[];
  tone?: Tone;
}

export interface Entry extends Wording {
  key: string;
  time: string;
}

function describe(event: CallEvent, isFromWeb: boolean): Wording | null {
  switch (event.type) {
    case 'ng112.call.started': {
      const { class: callClass, direction, web, warnings, disagreement } = event.data;
      const name = callClass === 'ecall' ? 'eCall' : `${CLASS_NAMES[callClass]} call`;
      return {
        title: direction === 'callback' ? 'Callback placed' : `${name} came in${web ? ' from the web' : ''}`,
        detail: [disagreement ?? '', ...(warnings ?? [])].filter(Boolean).map(sentence).join(' '),
      };
    }
    case 'ng112.call.reclassified':
      return { title: `Now counts as ${CLASS_NAMES[event.data.class]}${event.data.test ? ' (test)' : ''}` };
    case 'ng112.call.routed':
      return {
        title: `Routed to ${event.data.name ?? event.data.uri}`,
        steps: (event.data.steps ?? []).map((step) => step.text),
      };
    case 'ng112.call.held':
      return { title: 'Held: no one takes the call', detail: sentence(event.data.reason ?? ''), tone: 'danger' };
    case 'ng112.call.answered':
      return { title: `Answered by ${event.data.call_taker ?? `the ${event.data.by}`}`, tone: 'good' };
    case 'ng112.call.returned':
      return { title: 'Back in the queue', detail: sentence(event.data.reason ?? ''), tone: 'caution' };
    case 'ng112.call.interrupted':
      return { title: 'The caller’s connection was interrupted', tone: 'caution' };
    case 'ng112.call.resumed':
      return { title: 'The caller is back' };
    case 'ng112.call.ended':
      return {
        title: ending(event.data.reason),
        detail: `After ${stopwatch(event.data.duration_ms)}${event.data.answered ? '' : ', unanswered'}.`,
        tone: event.data.answered ? 'neutral' : 'danger',
      };
    case 'ng112.location.updated': {
      const { location, source } = event.data;
      const point = likeliestPoint(location);
      return {
        title: `Location: ${sourceName(originalSource(source, isFromWeb)).toLowerCase()}`,
        detail: point ? `${coordinates(point)}, ${accuracy(location)}` : address(location.civic ?? {}),
      };
    }
    case 'ng112.location.failed':
      return { title: 'No new location', detail: event.data.detail ?? '', tone: 'caution' };
    case 'ng112.msd.received':
      return {
        title: `Vehicle data received (MSD ${String(event.data.msd.message_id)})`,
        detail: event.data.transport === 'inband' ? 'By the in-band modem.' : '',
      };
    case 'ng112.msd.failed':
      return { title: 'Vehicle data failed', detail: sentence(event.data.reason), tone: 'caution' };
    case 'ng112.vehicle.found':
      return { title: 'Vehicle found in the registry' };
    case 'ng112.vehicle.failed':
      return { title: 'No record from the vehicle registry', detail: event.data.detail ?? '' };
    case 'ng112.message.received':
      return { title: 'The caller wrote', detail: event.data.text ?? '' };
    case 'ng112.message.sent':
      return { title: `${event.data.call_taker ?? 'Dispatch'} wrote`, detail: event.data.text };
    case 'ng112.media.changed':
      return { title: `The caller went to ${event.data.video ? 'video' : event.data.audio ? 'voice' : 'text'}` };
    default:
      return null;
  }
}

/** A moving caller sends a position every few seconds, so each run of them is one line with the last. */
export function timelineOf(events: CallEvent[]): Entry[] {
  const entries: Entry[] = [];
  const isFromWeb = events.some((event) => event.type === 'ng112.call.started' && event.data.web);
  let run = { title: '', count: 0 };

  for (const event of events) {
    const wording = describe(event, isFromWeb);
    if (!wording) continue;
    const repeats = event.type === 'ng112.location.updated' && wording.title === run.title;
    run = { title: wording.title, count: repeats ? run.count + 1 : 1 };
    if (repeats) entries.pop();
    const title = repeats ? `${wording.title} (last of ${String(run.count)})` : wording.title;
    entries.push({ ...wording, title, key: event.sequence, time: event.time });
  }
  return entries;
}
