import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import type { Message } from '../model/call';
import type { Feed, Outgoing } from '../session/feed';
import { timeOfDay } from '../words/time';
import type { Situation } from './call-page';
import { Icon } from './icons';
import { useNow } from './parts';

const TYPING_INTERVAL_MS = 2000;
const TYPING_NOTICE_MS = 4000;
const NEAR_END_PX = 40;
// The gateway takes 4,096 bytes, and a UTF-16 unit is at most three of them.
const MAX_MESSAGE_LENGTH = 1365;

function Bubble({ message }: { message: Message }): JSX.Element {
  const { from, text, time, author, delivered } = message;

  return (
    <div class={`message from-${from}`}>
      <p dir="auto">{text}</p>
      <small>
        {from === 'caller' ? 'Caller' : (author ?? 'Dispatch')} · <span class="figures">{timeOfDay(time)}</span>
        {from === 'psap' && (delivered ? ' · Delivered' : ' · Sent')}
        {delivered && <Icon name="check" />}
      </small>
    </div>
  );
}

function PendingBubble({ feed, message }: { feed: Feed; message: Outgoing }): JSX.Element {
  return (
    <div class={`message from-psap ${message.failure ? 'has-failed' : ''}`}>
      <p dir="auto">{message.text}</p>
      <small>
        {message.failure ? `Not sent. ${message.failure} ` : 'Sending'}
        {message.failure && (
          <button type="button" class="link" onClick={() => feed.resend(message)}>
            Send again
          </button>
        )}
      </small>
    </div>
  );
}

/** The gateway's notice outlasts the message that was being typed. */
function TypingNotice({ desk, call, queued }: Situation): JSX.Element {
  const last = call.messages.filter(({ from }) => from === 'caller').at(-1);
  const quietMs = useNow(desk.watch) - (last ? Date.parse(last.time) : 0);

  return (
    <p class="typing" role="status">
      {queued?.caller_typing && quietMs > TYPING_NOTICE_MS && 'The caller is typing…'}
    </p>
  );
}

function Composer({ desk, call, feed }: Situation & { feed: Feed }): JSX.Element {
  const field = useRef<HTMLInputElement>(null);
  const toldTypingMs = useRef(-Infinity);

  useEffect(() => {
    const isOnTabs = document.activeElement?.role === 'tab';
    if (field.current) field.current.value = feed.draft;
    if (call.start?.class === 'text' && !isOnTabs) field.current?.focus();
  }, []);

  function noteTyping(text: string): void {
    feed.draft = text;
    if (performance.now() - toldTypingMs.current < TYPING_INTERVAL_MS) return;
    toldTypingMs.current = performance.now();
    desk.login.request('POST', `console/calls/${call.id}/typing`).catch(() => undefined);
  }

  function send(event: Event): void {
    event.preventDefault();
    if (!field.current?.value.trim()) return;
    feed.send(field.current.value.trim());
    feed.draft = field.current.value = '';
    toldTypingMs.current = -Infinity;
  }

  return (
    <form class="composer" onSubmit={send}>
      <input
        ref={field}
        aria-label="Message to the caller"
        placeholder="Write to the caller"
        autocomplete="off"
        dir="auto"
        maxLength={MAX_MESSAGE_LENGTH}
        onInput={(event) => noteTyping(event.currentTarget.value)}
      />
      <button class="button primary">
        <Icon name="send" />
        Send
      </button>
    </form>
  );
}

export function Chat(props: Situation & { feed: Feed }): JSX.Element {
  const { call, queued, line, feed } = props;
  const log = useRef<HTMLDivElement>(null);
  const isAtEnd = useRef(true);

  // A call taker who has scrolled back to read is left there, until they write.
  useLayoutEffect(() => {
    if (isAtEnd.current || feed.outbox.length > 0) log.current?.scrollTo(0, log.current.scrollHeight);
  }, [call.messages, feed.outbox, line, queued?.video]);

  return (
    <>
      <div
        ref={log}
        class="scrolls messages"
        role="log"
        aria-label="Messages"
        tabIndex={0}
        onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
          isAtEnd.current = scrollHeight - scrollTop - clientHeight < NEAR_END_PX;
        }}
      >
        {call.messages.length + feed.outbox.length === 0 && <p class="empty">No messages.</p>}
        {call.messages.map((message) => (
          <Bubble key={message.key} message={message} />
        ))}
        {feed.outbox.map((message, index) => (
          <PendingBubble key={index} feed={feed} message={message} />
        ))}
      </div>
      <TypingNotice {...props} />
      {line && <Composer {...props} />}
      {!line && queued?.state === 'waiting' && <p class="composer muted">Answer the call to write back.</p>}
    </>
  );
}
