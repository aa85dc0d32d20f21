import { UA, WebSocketInterface } from 'jssip';
import { Observable } from '../observable';

/** The gateway takes any host, and JsSIP's grammar refuses some real ones. */
export const SIP_DOMAIN = 'ng112.invalid';

/** JsSIP says BYE when a connection fails. That would end the call, which we mean to resume. */
class HoldingSocket extends WebSocketInterface {
  mayHangUp = false;

  override send(message: string): boolean {
    return (!this.mayHangUp && /^(BYE|CANCEL) /.test(message)) || super.send(message);
  }
}

/** One WebSocket to the gateway, with its SIP user agent. A closed one is replaced, never opened again. */
export class Line extends Observable {
  state: 'opening' | 'open' | 'closed' = 'opening';
  hasOpened = false;
  readonly agent: UA;
  private readonly socket = new HoldingSocket(`${location.origin.replace(/^http/, 'ws')}/sip`);

  constructor() {
    super();
    this.agent = new UA({
      sockets: [this.socket],
      uri: `sip:anonymous@${SIP_DOMAIN}`,
      register: false,
      session_timers: false,
      user_agent: 'ng112 app',
    });
    this.agent.on('connected', () => {
      this.state = 'open';
      this.hasOpened = true;
      this.changed();
    });
    this.agent.on('disconnected', () => this.markClosed());
    this.agent.start();
  }

  /** Ends the call on it with a BYE or CANCEL, and then closes. */
  hangUp(): void {
    this.socket.mayHangUp = true;
    this.agent.stop();
  }

  /** Closes it and its peer connection without a word, so that the call stands. */
  drop(): void {
    this.socket.disconnect();
    this.agent.stop();
    this.markClosed();
  }

  private markClosed(): void {
    if (this.state === 'closed') return;
    this.state = 'closed';
    // JsSIP plans to reconnect after this event. Stopping the agent would prevent that too, but would stop the media.
    queueMicrotask(() => (this.agent as unknown as { transport: { disconnect(): void } }).transport.disconnect());
    this.changed();
  }
}
