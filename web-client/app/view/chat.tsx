import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Call } from '../call/call';
import { LONGEST_MESSAGE, type Message } from '../call/chat';
import { text } from '../text';
import { Icon } from './icon';

function Bubble({ message, isOver }: { message: Message; isOver: boolean }): VNode {
  const isOwn = message.from === 'caller';
  const undelivered = isOver ? text.notDelivered : text.sending;
  return (
    <div class={isOwn ? 'message own' : 'message'}>
      <span class={isOwn ? 'visually-hidden' : 'note'}>{isOwn ? text.you : '112'}</span>
      <p dir="auto">{message.text}</p>
      {isOwn && (
        <span class={message.isDelivered ? 'note' : 'note undelivered'}>
          {message.isDelivered && <Icon name="check" />}
          {message.isDelivered ? text.delivered : undelivered}
        </span>
      )}
    </div>
  );
}

export function ChatLog({ call }: { call: Call }): VNode {
  const log = useRef<HTMLDivElement>(null);
  const { messages } = call.chat;
  const showLatest = (): void => log.current?.scrollTo(0, log.current.scrollHeight);
  useLayoutEffect(showLatest, [messages.length]);
  useLayoutEffect(() => {
    // The keyboard and the notices take room from it.
    const observer = new ResizeObserver(showLatest);
    if (log.current) observer.observe(log.current);
    return () => observer.disconnect();
  }, []);
  return (
    <div ref={log} class="log" role="log" aria-label={text.chat} tabIndex={messages.length > 0 ? 0 : undefined}>
      {messages.map((message, index) => (
        <Bubble key={index} message={message} isOver={call.isOver} />
      ))}
    </div>
  );
}

export function Composer({ call }: { call: Call }): VNode {
  const input = useRef<HTMLInputElement>(null);
  const send = (event: Event): void => {
    const words = call.record.draft.trim();
    event.preventDefault();
    call.setDraft('');
    if (words) call.chat.send(words);
    input.current?.focus(); // so that a phone's keyboard stays
  };
  return (
    <form class="composer" onSubmit={send}>
      <p class="typing" role="status">
        {call.chat.peerIsTyping && `${text.typing}…`}
      </p>
      <input
        ref={input}
        type="text"
        dir="auto"
        aria-label={text.message}
        placeholder={text.messageHint}
        autocomplete="off"
        enterkeyhint="send"
        maxLength={LONGEST_MESSAGE}
        value={call.record.draft}
        onInput={(event) => call.setDraft(event.currentTarget.value)}
      />
      <button type="submit" aria-label={text.send}>
        <Icon name="send" />
      </button>
    </form>
  );
}
