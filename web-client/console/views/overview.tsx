// Between calls: every live call on the map, and who is on duty.
import type { JSX } from 'preact';
import type { Pin } from '../map/pins';
import { answerable, type Board, type QueuedCall } from '../model/board';
import { rankOf } from '../model/call';
import { likeliestPoint } from '../model/geometry';
import type { Desk } from '../session/desk';
import { callerTitle } from '../words/call';
import { MapView } from './map-view';
import { Badge, Button, Elapsed, useHeading } from './parts';

function pinsOf(desk: Desk, call: QueuedCall): Pin[] {
  const summary = desk.summaries.get(call.id);
  // A browser's later positions outrank its first, which came as PIDF-LO.
  const [best] = Object.values(summary?.locations ?? {}).sort((one, other) => rankOf(other) - rankOf(one));
  const point = best && likeliestPoint(best.location);
  const label = callerTitle(summary?.caller, call.class);

  return point ? [{ id: call.id, point, label, class: call.class, isWaiting: call.state === 'waiting' }] : [];
}

function headline(waiting: number): string {
  return `${waiting > 1 ? `${waiting} calls are` : waiting === 1 ? '1 call is' : 'No call is'} waiting`;
}

export function Overview({ desk, board }: { desk: Desk; board: Board }): JSX.Element {
  const isCurrent = desk.watch.lostAtMs === undefined;
  const waiting = isCurrent ? answerable(board) : [];
  const [oldest] = waiting;

  return (
    <div class="page">
      <div class="card page-head">
        <div class="who">
          <h2 ref={useHeading()} tabIndex={-1}>
            {isCurrent ? headline(waiting.length) : 'Calls may be waiting'}
          </h2>
          <p class="muted">
            {oldest ? (
              <>
                The longest wait is <Elapsed watch={desk.watch} since={oldest.since} />.
              </>
            ) : (
              isCurrent && 'A new call rings here and shows on the map.'
            )}
          </p>
        </div>
        {oldest && !desk.line && (
          <Button icon="voice" look="answer" shortcut="F2" onClick={() => void desk.answer(oldest.id)}>
            Answer next <kbd aria-hidden="true">F2</kbd>
          </Button>
        )}
      </div>
      <div class="card grows">
        <MapView
          desk={desk}
          tiles={board.settings.tiles}
          pins={board.calls.flatMap((call) => pinsOf(desk, call))}
        />
        <section class="staff" aria-label="On duty" hidden={!isCurrent}>
          <h3>On duty</h3>
          <ul>
            {board.call_takers.map(({ name, paused, call }, index) => (
              <li key={index}>
                {name}{' '}
                <Badge tone={call ? 'neutral' : paused ? 'caution' : 'good'}>
                  {call ? 'In a call' : paused ? 'Paused' : 'Ready'}
                </Badge>
              </li>
            ))}
          </ul>
        </section>
      </div>
    </div>
  );
}
