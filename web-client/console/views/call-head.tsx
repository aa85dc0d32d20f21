// Who calls, how the call stands, and what can be done with it.
import type { JSX } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { answerable } from '../model/board';
import { callerTitle, CLASS_NAMES, ending, languages, standingOf } from '../words/call';
import { moment, stopwatch } from '../words/time';
import { CallBack } from './call-back';
import type { Situation } from './call-page';
import { Badge, Button, ClassMark, Elapsed, useHeading } from './parts';

function Status({ desk, call, queued, line }: Situation): JSX.Element {
  const since = queued?.since ?? call.start?.time;
  const clock = since && <Elapsed watch={desk.watch} since={since} />;

  if (call.end) {
    return (
      <Badge tone={call.end.answered ? 'neutral' : 'danger'}>
        {call.end.answered ? 'Ended' : 'Unanswered'} after {stopwatch(call.end.durationMs)}
      </Badge>
    );
  }
  if (line) {
    const isUp = line.isConnected || (queued?.state === 'taken' && !queued.audio && !queued.video);
    if (!isUp) return <Badge tone="caution">Connecting</Badge>;
    if (call.start?.direction === 'callback' && !call.answer) return <Badge tone="caution">Ringing {clock}</Badge>;
    return <Badge tone="good">Connected {clock}</Badge>;
  }
  if (queued?.state === 'waiting') return <Badge tone="danger">Waiting {clock}</Badge>;
  return (
    <Badge>
      {queued ? `With ${queued.call_taker}` : 'In progress'} {clock}
    </Badge>
  );
}

function OwnActions({ desk, call, queued, line }: Situation): JSX.Element {
  const isMuted = line?.isOff('audio');

  return (
    <>
      {queued?.audio && (
        <Button
          icon={isMuted ? 'microphoneOff' : 'microphone'}
          look={isMuted ? 'engaged' : 'plain'}
          shortcut="F8"
          onClick={() => line?.toggle('audio')}
        >
          {isMuted ? 'Unmute' : 'Mute'}
        </Button>
      )}
      <Button icon="putBack" onClick={() => void desk.putBack(call.id)}>
        Put back
      </Button>
      <Button icon="hangUp" look="danger" onClick={() => void desk.hangUp(call.id)}>
        {call.start?.class === 'ecall' ? 'Clear down' : 'Hang up'}
      </Button>
    </>
  );
}

function OtherActions(situation: Situation): JSX.Element {
  const { desk, board, call } = situation;
  const isFromHistory = desk.view.page === 'call' && desk.view.from === 'history';
  const close = (): void => desk.show({ page: isFromHistory ? 'history' : 'overview' });

  return (
    <>
      {answerable(board).some(({ id }) => id === call.id) && (
        <Button
          icon="voice"
          look="answer"
          unavailable={desk.line && 'You have a call already.'}
          onClick={() => void desk.answer(call.id)}
        >
          Answer
        </Button>
      )}
      {call.end && <CallBack {...situation} />}
      {board.abandoned.some(({ id }) => id === call.id) && (
        <Button icon="check" onClick={() => void desk.dismiss(call.id)}>
          Mark as handled
        </Button>
      )}
      <Button icon="close" look="quiet" label="Close" onClick={close} />
    </>
  );
}

function Identity({ desk, board, call }: Situation): JSX.Element | null {
  if (!call.start) return null;
  const { caller, web, linked_call_id: earlier, direction, class: callClass, time } = call.start;
  const standing = standingOf(caller, Boolean(web) || direction === 'callback');
  const later = board.abandoned.find(({ id }) => id === call.id)?.later_call_id;
  const link = (id: string, text: string): JSX.Element => (
    <button type="button" class="link" onClick={() => desk.show({ page: 'call', id })}>
      {text}
    </button>
  );

  return (
    <p class="identity">
      {caller.number !== callerTitle(caller) && caller.number && <bdi class="number">{caller.number}</bdi>}
      <Badge tone={standing.tone}>{standing.text}</Badge>
      {caller.privacy && !web && <Badge>Asked to be withheld</Badge>}
      <span>
        {CLASS_NAMES[callClass]}
        {direction === 'callback' ? ' callback' : web && ', web'}
        {web?.languages && <span title="The browser’s languages"> ({languages(web.languages)})</span>}
        {call.end && ` · ${moment(time)} · ${ending(call.end.reason)}`}
      </span>
      {earlier && link(earlier, 'Earlier call')}
      {later && link(later, 'Later call')}
    </p>
  );
}

export function CallHead(situation: Situation): JSX.Element {
  const { call, queued, line } = situation;
  const callClass = call.start?.class ?? queued?.class ?? 'voice';
  const title = call.start ? callerTitle(call.start.caller, callClass) : 'Call';
  const heading = useHeading();

  // The button that answered or ended the call is gone, and the focus with it.
  useLayoutEffect(() => heading.current?.focus(), [line]);

  return (
    <section class={`card page-head call-head ${line ? 'is-own' : ''}`} aria-label="Call">
      <ClassMark of={callClass} />
      <div class="who">
        <div class="title">
          <h2 ref={heading} tabIndex={-1} title={title}>
            {title}
          </h2>
          {(call.start ?? queued) && <Status {...situation} />}
          {line?.isOff('audio') && <Badge tone="caution">You are muted</Badge>}
          {call.start?.test && <Badge tone="caution">Test: do not dispatch</Badge>}
        </div>
        <Identity {...situation} />
      </div>
      <div class="actions">{line ? <OwnActions {...situation} /> : <OtherActions {...situation} />}</div>
    </section>
  );
}
