// The page behind the login: the bar, the queues, and whatever the call taker looks at.
import type { JSX } from 'preact';
import { useEffect, useErrorBoundary, useLayoutEffect } from 'preact/hooks';
import { answerable, type Board } from '../model/board';
import type { Desk } from '../session/desk';
import { useObserved } from '../session/observable';
import { Banners } from './banners';
import { CallPage } from './call-page';
import { History } from './history';
import { Overview } from './overview';
import { Button, Note } from './parts';
import { Queues } from './queues';
import { TopBar } from './top-bar';

function titleOf(desk: Desk): string {
  const { board, lostAtMs } = desk.watch;
  const waiting = board ? answerable(board).length : 0;
  const parts = [waiting > 0 && `(${waiting}) waiting`, desk.line && 'In a call', board?.me.paused && 'Paused'];

  return [...(lostAtMs === undefined ? parts : ['No connection']), '112 console'].filter(Boolean).join(' · ');
}

/** Function keys, since they also work while the call taker is writing. */
function useShortcuts(desk: Desk): void {
  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      const oldest = desk.watch.board && answerable(desk.watch.board)[0];

      if (event.repeat) return;
      if (event.key === 'F2' && oldest) void desk.answer(oldest.id);
      else if (event.key === 'F8') desk.line?.toggle('audio');
      else return;
      event.preventDefault();
    }
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, [desk]);
}

/** A fault in drawing one page must leave the queues and the call's sound working. */
function Page({ desk, board }: { desk: Desk; board: Board }): JSX.Element {
  const [fault, retry] = useErrorBoundary((error) => reportError(error));
  const { view } = desk;
  const feed = view.page === 'call' && desk.feed(view.id);

  if (fault) {
    return (
      <Note tone="danger" action={<Button onClick={retry}>Try again</Button>}>
        This page could not be drawn. A call that you have goes on.
      </Note>
    );
  }
  if (feed) return <CallPage desk={desk} board={board} feed={feed} />;
  return view.page === 'history' ? <History desk={desk} /> : <Overview desk={desk} board={board} />;
}

export function Workplace({ desk }: { desk: Desk }): JSX.Element {
  useObserved(desk);
  useShortcuts(desk);
  const { board, lostAtMs } = desk.watch;
  const title = titleOf(desk);

  // Not useEffect, which waits for a frame that a hidden tab does not draw.
  useLayoutEffect(() => {
    document.title = title;
  }, [title]);

  return (
    <div class={`workplace ${lostAtMs === undefined ? '' : 'is-stale'}`}>
      <TopBar desk={desk} />
      {board && <Queues desk={desk} board={board} />}
      <main>
        <Banners desk={desk} />
        {board && <Page key={desk.view.page === 'call' ? desk.view.id : desk.view.page} desk={desk} board={board} />}
      </main>
    </div>
  );
}
