import type { JSX } from 'preact';
import { useId, useRef } from 'preact/hooks';
import { messageOf, Problem } from '../session/http';
import type { Situation } from './call-page';
import { Button, useAction } from './parts';

/** The gateway refuses a number that was merely typed, until the call taker has chosen to dial it. */
export function CallBack({ desk, call }: Situation): JSX.Element {
  const question = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  const dialling = useAction();
  const number = call.start?.caller.number;

  function dial(isUnconfirmed: boolean): void {
    question.current?.close();
    dialling.run(() =>
      desk.callBack(call.id, isUnconfirmed).catch((error: unknown) => {
        if (error instanceof Problem && error.code === 'not-confirmed') question.current?.showModal();
        else desk.tell(`The caller was not called back. ${messageOf(error)}`);
      }),
    );
  }

  function obstacle(): string | false {
    if (!number) return 'The call came without a number.';
    if (!call.end) return 'The caller is still on the line.';
    if (desk.line) return 'You have a call already.';
    return dialling.isBusy && 'Dialling';
  }

  return (
    <>
      <Button icon="voice" look={call.end ? 'primary' : 'plain'} unavailable={obstacle()} onClick={() => dial(false)}>
        Call back
      </Button>
      <dialog ref={question} class="card" aria-labelledby={titleId}>
        <h2 id={titleId}>Dial a number that is not confirmed?</h2>
        <p>
          The caller typed <bdi class="number">{number}</bdi>. No one has checked it, so it may be someone else’s.
        </p>
        <div class="actions">
          <Button onClick={() => question.current?.close()}>Cancel</Button>
          <Button icon="voice" look="primary" onClick={() => dial(true)}>
            Dial it
          </Button>
        </div>
      </dialog>
    </>
  );
}
