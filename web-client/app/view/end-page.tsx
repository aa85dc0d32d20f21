import type { VNode } from 'preact';
import type { App } from '../app';
import type { Call } from '../call/call';
import { text } from '../text';
import { ChatLog } from './chat';
import { Icon } from './icon';
import { PageHeading, PhoneLink } from './parts';

/** The chat stays in view, since it may hold instructions. */
export function EndPage({ app, call }: { app: App; call: Call }): VNode {
  const hasFailed = call.phase === 'failed';
  return (
    <main class="page over">
      <header class="prompt">
        <span class="disc">
          <Icon name={hasFailed ? 'warning' : 'end'} />
        </span>
        <PageHeading>{text[call.phase]}</PageHeading>
        <p>{hasFailed ? text.failedHint : text.endedHint}</p>
      </header>
      {call.chat.messages.length > 0 && <ChatLog call={call} />}
      {hasFailed && <PhoneLink look="primary" />}
      <button type="button" class={hasFailed ? 'button' : 'button primary'} onClick={() => app.dial(call.record.kind)}>
        {text.again}
      </button>
      <button type="button" class="button" onClick={() => app.leaveCall()}>
        {text.back}
      </button>
      {!hasFailed && <PhoneLink look="plain" />}
    </main>
  );
}
