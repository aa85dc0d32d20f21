import type { ComponentChildren, JSX } from 'preact';
import { answerable, type AbandonedCall, type Board, type QueuedCall } from '../model/board';
import type { CallClass } from '../model/events';
import type { Desk } from '../session/desk';
import { callerTitle, CLASS_NAMES } from '../words/call';
import { moment, stopwatch } from '../words/time';
import { Icon } from './icons';
import { Button, ClassMark, Elapsed, useNow } from './parts';

const QUEUES: CallClass[] = ['voice', 'video', 'text', 'ecall'];
const LONG_WAIT_MS = 20_000;

interface RowProps {
  desk: Desk;
  id: string;
  title: string;
  icon?: CallClass;
  isWaiting?: boolean;
  action?: ComponentChildren;
  children: ComponentChildren;
}

function Row({ desk, id, title, icon, isWaiting, action, children }: RowProps): JSX.Element {
  const isShown = desk.view.page === 'call' && desk.view.id === id;

  return (
    <li class={`row ${isWaiting ? 'is-waiting' : ''} ${isShown ? 'is-shown' : ''}`}>
      <button type="button" class="look" aria-current={isShown} onClick={() => desk.show({ page: 'call', id })}>
        {icon && <Icon name={icon} />}
        <span class="lines">
          {icon && <span class="visually-hidden">{CLASS_NAMES[icon]}: </span>}
          <strong>{title}</strong> <small>{children}</small>
        </span>
      </button>
      {action}
    </li>
  );
}

function WaitingRow({ desk, board, call }: { desk: Desk; board: Board; call: QueuedCall }): JSX.Element {
  const summary = desk.summaries.get(call.id);
  const title = summary ? callerTitle(summary.caller, call.class) : CLASS_NAMES[call.class];
  const waitedMs = useNow(desk.watch) - Date.parse(call.since);
  const remarks = [
    summary?.test && 'test',
    call.reserved_for && `callback for ${call.reserved_for}`,
    call.caller_away ? 'interrupted' : call.caller_typing && 'typing',
    call.destination,
  ];
  const answer = !desk.line && answerable(board).includes(call) && (
    <Button look="answer" label={`Answer ${title}`} onClick={() => void desk.answer(call.id)}>
      Answer
    </Button>
  );

  return (
    <Row desk={desk} id={call.id} title={title} isWaiting action={answer}>
      <span class={`figures wait ${waitedMs >= LONG_WAIT_MS ? 'is-long' : ''}`}>{stopwatch(waitedMs)}</span>
      {remarks.filter(Boolean).map((remark) => ` · ${remark}`)}
    </Row>
  );
}

function TakenRow({ desk, call }: { desk: Desk; call: QueuedCall }): JSX.Element {
  const title = callerTitle(desk.summaries.get(call.id)?.caller, call.class);

  return (
    <Row desk={desk} id={call.id} title={title} icon={call.class}>
      <Elapsed watch={desk.watch} since={call.since} /> · with{' '}
      {call.id === desk.line?.callId ? 'you' : call.call_taker}
    </Row>
  );
}

function AbandonedRow({ desk, call }: { desk: Desk; call: AbandonedCall }): JSX.Element {
  const remark = call.later_call_id
    ? 'has a later call'
    : call.caller?.number
      ? `waited ${stopwatch(Date.parse(call.ended_at) - Date.parse(call.started_at))}`
      : 'no number';

  return (
    <Row desk={desk} id={call.id} title={callerTitle(call.caller, call.class)} icon={call.class}>
      <span class="figures">{moment(call.ended_at)}</span> · {remark}
    </Row>
  );
}

function Group({ name, queue, rows }: { name: string; queue?: CallClass; rows: JSX.Element[] }): JSX.Element {
  return (
    <section class={`group ${queue ? 'queue' : ''}`} aria-label={queue ? `${name} queue` : name}>
      <h2>
        {queue && <ClassMark of={queue} />}
        {name} <span class={`count ${rows.length > 0 ? 'has-calls' : ''}`}>{rows.length}</span>
      </h2>
      {rows.length > 0 && <ul>{rows}</ul>}
    </section>
  );
}

export function Queues({ desk, board }: { desk: Desk; board: Board }): JSX.Element {
  const waiting = board.calls.filter((call) => call.state === 'waiting');
  const taken = board.calls.filter((call) => call.state !== 'waiting');

  return (
    <aside class="queues" aria-label="Queues">
      <p class="visually-hidden" role="status">
        {waiting.length === 1 ? '1 call is waiting' : `${waiting.length} calls are waiting`}
      </p>
      {QUEUES.map((queue) => (
        <Group
          key={queue}
          name={CLASS_NAMES[queue]}
          queue={queue}
          rows={waiting
            .filter((call) => call.class === queue)
            .map((call) => (
              <WaitingRow key={call.id} desk={desk} board={board} call={call} />
            ))}
        />
      ))}
      <Group
        name="In progress"
        rows={taken.map((call) => (
          <TakenRow key={call.id} desk={desk} call={call} />
        ))}
      />
      <Group
        name="Abandoned"
        rows={board.abandoned.map((call) => (
          <AbandonedRow key={call.id} desk={desk} call={call} />
        ))}
      />
    </aside>
  );
}
