import { emptyCall, withEvents, type Call } from '../model/call';
import type { CallEvent } from '../model/events';
import { Problem, sleep } from './http';
import type { Login } from './login';
import { Observable } from './observable';

const WAIT_S = 20;
const RETRY_MS = 1000;

export interface Outgoing {
  text: string;
  /** The gateway's, once it has taken the message. */
  id?: number;
  failure?: string;
}

/** One call's events as they come, and what the call taker writes to it. */
export class Feed extends Observable {
  call: Call;
  isMissing = false;
  outbox: Outgoing[] = [];
  draft = '';
  private poll = new AbortController();
  private isClosed = false;
  private sending = Promise.resolve();

  constructor(
    private readonly login: Login,
    id: string,
    private readonly onMessage: () => void,
  ) {
    super();
    this.call = emptyCall(id);
    void this.follow();
  }

  close(): void {
    this.isClosed = true;
    this.poll.abort();
  }

  /** After a lost connection, the request under way may be on a socket that will never answer. */
  askAgain(): void {
    this.poll.abort();
  }

  /** Messages leave one at a time, so that they arrive in the order of writing. */
  send(text: string): void {
    const message: Outgoing = { text };

    this.outbox = [...this.outbox, message];
    this.changed();
    this.sending = this.sending.then(() => this.post(message));
  }

  resend(message: Outgoing): void {
    this.outbox = this.outbox.filter((other) => other !== message);
    this.send(message.text);
  }

  private async post(message: Outgoing): Promise<void> {
    try {
      const path = `calls/${this.call.id}/messages`;
      const body = { text: message.text };
      message.id = (await this.login.request<{ id: number }>('POST', path, { body })).id;
    } catch (error) {
      message.failure = (error as Problem).message;
    }
    this.settle();
  }

  private settle(): void {
    this.outbox = this.outbox.filter(
      ({ id }) => id === undefined || !this.call.messages.some((message) => message.id === id),
    );
    this.changed();
  }

  /** It goes on after the call's end, since the vehicle registry may answer later. */
  private async follow(): Promise<void> {
    while (!this.isClosed) {
      const cursor = this.call.events.at(-1)?.sequence;
      const path = `calls/${this.call.id}/events?wait=${WAIT_S}${cursor ? `&cursor=${cursor}` : ''}`;
      const askedMs = performance.now();

      this.poll = new AbortController();
      try {
        const options = { signal: this.poll.signal, patienceMs: (WAIT_S + 5) * 1000 };
        const { events } = await this.login.request<{ events: CallEvent[] }>('GET', path, options);
        this.call = withEvents(this.call, events);
        this.isMissing = false;
        this.settle();
        if (cursor && events.some(({ type }) => type === 'ng112.message.received')) this.onMessage();
        if (events.length === 0 && performance.now() - askedMs < RETRY_MS) await sleep(RETRY_MS);
      } catch (error) {
        this.isMissing = error instanceof Problem && error.status === 404;
        this.changed();
        await sleep(RETRY_MS);
      }
    }
  }
}
