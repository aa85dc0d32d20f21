import type { JSX } from 'preact';
import type { Desk } from '../session/desk';
import type { Tone } from '../words/call';
import { timeOfDay } from '../words/time';
import { Badge, Button, useNow } from './parts';

function statusOf(desk: Desk): [Tone, string] {
  const { board, lostAtMs } = desk.watch;

  if (lostAtMs !== undefined) return ['danger', 'No connection'];
  if (!board) return ['neutral', 'Connecting'];
  if (desk.line) return ['neutral', 'In a call'];
  return board.me.paused ? ['caution', 'Paused'] : ['good', 'Ready'];
}

export function TopBar({ desk }: { desk: Desk }): JSX.Element {
  const { view, watch } = desk;
  const me = watch.board?.me;
  const [tone, status] = statusOf(desk);
  const isHistory = view.page === 'history' || (view.page === 'call' && view.from === 'history');

  return (
    <header class="top-bar">
      <h1 class="brand">
        <span class="brand-mark">112</span> Console
      </h1>
      <nav aria-label="Pages">
        <button type="button" aria-current={!isHistory} onClick={() => desk.show({ page: 'overview' })}>
          Live calls
        </button>
        <button type="button" aria-current={isHistory} onClick={() => desk.show({ page: 'history' })}>
          Past calls
        </button>
      </nav>
      {desk.speaker.isRinging && (
        <Button icon="bellOff" look="quiet" onClick={() => desk.silence()}>
          Silence
        </Button>
      )}
      <span class="figures muted">{timeOfDay(useNow(watch))}</span>
      <span class="me" role="status">
        <strong>{me?.name}</strong> <Badge tone={tone}>{status}</Badge>
      </span>
      {me && (
        <Button look="quiet" onClick={() => void desk.pause(!me.paused)}>
          {me.paused ? 'Resume' : 'Pause'}
        </Button>
      )}
      <Button
        look="quiet"
        unavailable={desk.line && watch.lostAtMs === undefined && 'Hang up or put the call back first.'}
        onClick={() => desk.logOut()}
      >
        Log out
      </Button>
    </header>
  );
}
