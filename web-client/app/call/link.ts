import { Observable } from '../observable';
import { Connection, type ConnectionHandlers, type Invitation } from './connection';
import { Line } from './line';

/** How long each step of an attempt may take: the line, the answer, the media. It grows, for the slowest networks. */
const PATIENCE_MS = [6000, 10_000, 20_000];
const PAUSE_MS = [0, 1000, 2000, 4000];
/** A phone that finds a network hours later must not call by itself. */
const GIVE_UP_MS = 5 * 60_000;
const MOST_REFUSALS = 3;

export interface LinkHandlers extends Pick<ConnectionHandlers, 'opened' | 'frame' | 'track' | 'ended'> {
  invitation(): Omit<Invitation, 'waitsForRelay'>;
  retrying(): void;
  gaveUp(): void;
}

const step = (values: number[], index: number): number => values[Math.min(index, values.length - 1)] ?? 0;

/** Keeps a call connected: it makes a connection, and a new one whenever that fails. */
export class Link extends Observable {
  connection?: Connection;
  /** Attempts that have failed since it last worked. */
  failures = 0;
  private nextLine?: Line;
  private timer?: number;
  private downSince = Date.now();
  private refusals = 0;
  private mediaHasFailed = false;
  private isClosed = false;

  constructor(private readonly handlers: LinkHandlers) {
    super();
  }

  /** The old connection stays until the new line is open, since its media may be flowing well. */
  connect(line = new Line()): void {
    if (this.isClosed) return line.drop();
    this.dropNextLine();
    this.nextLine = line;
    this.allowTime();
    const follow = (): void => {
      if (line === this.nextLine && line.state === 'open') this.invite(line);
      else if (line === this.nextLine && line.state === 'closed') this.fail();
      else if (line === this.connection?.line && line.state === 'closed') this.loseLine();
    };
    line.subscribe(follow);
    follow();
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
    this.dropNextLine();
    const connection = this.connection;
    this.connection = undefined;
    connection?.hangUp();
  }

  private invite(line: Line): void {
    this.nextLine = undefined;
    this.dropConnection();
    this.allowTime();
    const invitation = { ...this.handlers.invitation(), waitsForRelay: this.mediaHasFailed };
    const handlers: ConnectionHandlers = {
      ...this.handlers,
      answered: () => this.allowTime(),
      opened: () => this.succeed(),
      refused: () => (++this.refusals < MOST_REFUSALS ? this.lose() : this.handlers.gaveUp()),
      lost: () => this.lose(),
    };
    try {
      // Browsers throw on an ICE server that they cannot parse, so every third attempt does without.
      const iceServers = this.failures % 3 === 2 ? [] : invitation.iceServers;
      this.connection = new Connection(line, { ...invitation, iceServers }, handlers);
    } catch {
      line.drop();
      this.fail();
    }
    this.changed();
  }

  private succeed(): void {
    if (!this.nextLine) clearTimeout(this.timer);
    this.failures = this.refusals = 0;
    this.handlers.opened();
    this.changed();
  }

  private loseLine(): void {
    if (this.connection?.isOpen) this.fail();
    else this.lose();
  }

  private lose(): void {
    this.mediaHasFailed ||= this.connection?.isAnswered === true && !this.connection.isOpen;
    this.dropConnection();
    if (this.nextLine) this.changed();
    else this.fail();
  }

  private fail(): void {
    this.dropNextLine();
    if (this.failures === 0 || this.connection?.isOpen) this.downSince = Date.now();
    this.after(step(PAUSE_MS, this.failures++), () => {
      if (Date.now() - this.downSince > GIVE_UP_MS) return this.handlers.gaveUp();
      this.handlers.retrying();
      this.connect();
    });
    this.changed();
  }

  private allowTime(): void {
    this.after(step(PATIENCE_MS, this.failures), () => (this.nextLine ? this.fail() : this.lose()));
  }

  private after(delayMs: number, action: () => void): void {
    clearTimeout(this.timer);
    this.timer = window.setTimeout(action, delayMs);
  }

  private dropNextLine(): void {
    const line = this.nextLine;
    this.nextLine = undefined;
    line?.drop();
  }

  private dropConnection(): void {
    const connection = this.connection;
    this.connection = undefined;
    connection?.drop();
  }
}
