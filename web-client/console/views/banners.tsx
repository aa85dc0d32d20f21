// What the call taker must know whichever page they are on.
import type { JSX } from 'preact';
import type { Desk } from '../session/desk';
import type { Feed } from '../session/feed';
import { useObserved } from '../session/observable';
import { callerTitle } from '../words/call';
import { timeOfDay } from '../words/time';
import { Button, Note } from './parts';

function OwnCall({ desk, feed }: { desk: Desk; feed: Feed }): JSX.Element {
  useObserved(feed);
  const { id, start, messages } = feed.call;
  const last = messages.at(-1);
  const back = (
    <Button look="primary" onClick={() => desk.show({ page: 'call', id })}>
      Back to your call
    </Button>
  );

  return (
    <Note tone="good" action={back}>
      You are in a call with <bdi>{callerTitle(start?.caller, start?.class)}</bdi>.
      {last?.from === 'caller' && <strong> Their last message has no reply.</strong>}
    </Note>
  );
}

export function Banners({ desk }: { desk: Desk }): JSX.Element {
  const { line, view, notice, microphoneProblem } = desk;
  const { board, lostAtMs } = desk.watch;
  const elsewhere = line && !(view.page === 'call' && view.id === line.callId) && desk.feed(line.callId);

  return (
    <div class="banners">
      {lostAtMs !== undefined && (
        <Note tone="danger">
          <strong>No connection to the gateway since {timeOfDay(lostAtMs)}.</strong> This page is out of date. The
          console keeps trying.
        </Note>
      )}
      {desk.speaker.isBlocked && (
        <Note tone="danger">
          <strong>The browser keeps this page silent.</strong> Click anywhere or press a key to hear calls.
        </Note>
      )}
      {notice && (
        <Note action={<Button icon="close" look="quiet" label="Dismiss" onClick={() => desk.tell(undefined)} />}>
          {notice}
        </Note>
      )}
      {microphoneProblem && !line && (
        <Note action={<Button onClick={() => void desk.checkMicrophone()}>Check again</Button>}>
          {microphoneProblem} You can answer, listen and write, but callers will not hear you.
        </Note>
      )}
      {board?.me.paused && !line && <Note>You are paused: calls do not ring here, and may overflow.</Note>}
      {elsewhere && <OwnCall desk={desk} feed={elsewhere} />}
    </div>
  );
}
