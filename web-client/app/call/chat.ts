import { Observable } from '../observable';
import type { Frame } from './connection';

/** In UTF-16 units. Even with every one escaped, a frame stays under the gateway's 64 KiB. */
export const LONGEST_MESSAGE = 4000;

const TYPING_SHOWN_MS = 4000;
const TYPING_SENT_MS = 2000;
const RESEND_MS = 2000;

export interface Message {
  from: 'caller' | 'gateway';
  id: number;
  text: string;
  isDelivered: boolean;
}

/** The conversation. A caller's message is sent again on each new connection until the gateway has stored it. */
export class Chat extends Observable {
  peerIsTyping = false;
  private typingTimer?: number;
  private resendTimer?: number;
  private typingSentAt = -Infinity;

  constructor(
    readonly messages: Message[],
    private readonly transmit: (frame: Frame) => void,
  ) {
    super();
  }

  send(text: string): void {
    const id = this.messages.length + 1;
    // Half an emoji, as cutting a text can leave, is not valid JSON to the gateway.
    const whole = text.replace(/\p{Cs}/gu, '\ufffd');
    this.messages.push({ from: 'caller', id, text: whole, isDelivered: false });
    this.typingSentAt = -Infinity;
    this.changed();
    this.transmit({ type: 'message', id, text: whole });
  }

  noteTyping(): void {
    if (performance.now() - this.typingSentAt < TYPING_SENT_MS) return;
    this.typingSentAt = performance.now();
    this.transmit({ type: 'typing' });
  }

  resend(): void {
    for (const { id, text, isDelivered } of this.messages) {
      if (!isDelivered) this.transmit({ type: 'message', id, text });
    }
  }

  take({ type, id, text }: Frame): void {
    if (type === 'message' && typeof text === 'string') this.receive(Number(id), text);
    else if (type === 'typing') this.showTyping(true);
    else if (type === 'delivered') this.markDelivered(id);
    else if (type === 'refused') {
      clearTimeout(this.resendTimer);
      this.resendTimer = window.setTimeout(() => this.resend(), RESEND_MS);
    }
  }

  private receive(id: number, text: string): void {
    // The text counts too: if a resume has started a new call, the gateway's numbers start again.
    const isRepeat = this.messages.some((known) => known.from === 'gateway' && known.id === id && known.text === text);
    if (!isRepeat) this.messages.push({ from: 'gateway', id, text, isDelivered: true });
    this.showTyping(false);
    this.transmit({ type: 'delivered', id });
  }

  private markDelivered(id: unknown): void {
    const message = this.messages.find((known) => known.from === 'caller' && known.id === id);
    if (message) message.isDelivered = true;
    this.changed();
  }

  private showTyping(isTyping: boolean): void {
    clearTimeout(this.typingTimer);
    if (isTyping) this.typingTimer = window.setTimeout(() => this.showTyping(false), TYPING_SHOWN_MS);
    this.peerIsTyping = isTyping;
    this.changed();
  }
}
