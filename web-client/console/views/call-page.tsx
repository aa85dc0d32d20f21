// One call, whether it waits, is this call taker's or a colleague's, or is over.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Board, QueuedCall } from '../model/board';
import type { Call } from '../model/call';
import type { Desk } from '../session/desk';
import type { Feed } from '../session/feed';
import type { Line } from '../session/line';
import { useObserved } from '../session/observable';
import { CallHead } from './call-head';
import { Chat } from './chat';
import { Button, Note } from './parts';
import { Stage } from './stage';
import { Tabs, type Tab } from './tabs';
import { Timeline } from './timeline';
import { Vehicle } from './vehicle';
import { Whereabouts } from './whereabouts';

/** A call as this call taker meets it. */
export interface Situation {
  desk: Desk;
  board: Board;
  call: Call;
  /** Its place in the console, unless it is over or went elsewhere. */
  queued?: QueuedCall;
  /** Set if it is their own. */
  line?: Line;
}

function CallNotes({ call, queued, line }: Situation): JSX.Element {
  const microphone = line?.devices.audio?.problem;
  const camera = line?.devices.video?.problem;
  const isAway = queued?.caller_away ?? call.isInterrupted;
  const retry = <Button onClick={() => void line?.openDevices()}>Try again</Button>;
  const isOnText = call.callerSends && !call.callerSends.audio && !call.end && !isAway;

  return (
    <div class="banners">
      {isAway && (
        <Note>
          <strong>The caller’s connection is interrupted.</strong> Stay on the call: it goes on if they come back.
        </Note>
      )}
      {(microphone ?? camera) && (
        <Note tone={microphone ? 'danger' : 'caution'} action={retry}>
          <strong>The caller cannot {[microphone && 'hear', camera && 'see'].filter(Boolean).join(' or ')} you.</strong>{' '}
          {microphone} {camera}
        </Note>
      )}
      {isOnText && <Note>The caller sends no sound now. Use the chat.</Note>}
      {call.start?.disagreement && <Note>{call.start.disagreement}</Note>}
    </div>
  );
}

export function CallPage({ desk, board, feed }: { desk: Desk; board: Board; feed: Feed }): JSX.Element {
  useObserved(feed);
  const { call } = feed;
  const queued = board.calls.find(({ id }) => id === call.id);
  const line = desk.line?.callId === call.id ? desk.line : undefined;
  const situation = { desk, board, call, queued, line };
  const [isEnlarged, setEnlarged] = useState(false);
  const hasPicture = line && queued?.video;
  const tabs: Tab[] = [];

  if (feed.isMissing && !call.start && !queued) return <Note>The gateway no longer has this call.</Note>;
  if (call.start?.class === 'ecall') tabs.push({ name: 'Vehicle', panel: <Vehicle {...situation} /> });
  if (call.start?.web) {
    tabs.push({ name: 'Chat', count: call.messages.length, panel: <Chat {...situation} feed={feed} /> });
  }
  tabs.push({ name: 'Timeline', panel: <Timeline call={call} /> });

  const isPast = desk.view.page === 'call' && desk.view.from === 'history';
  return (
    <div class="page">
      <CallHead {...situation} />
      <CallNotes {...situation} />
      <div class={`call-body ${hasPicture ? 'has-picture' : ''} ${isEnlarged ? 'is-enlarged' : ''}`}>
        {hasPicture && <Stage line={line} call={call} isEnlarged={isEnlarged} onEnlarge={setEnlarged} />}
        <Tabs label="About the call" tabs={tabs} first={isPast ? 'Timeline' : undefined} />
        <Whereabouts {...situation} />
      </div>
    </div>
  );
}
