import { Observable } from '../observable';
import { Line } from './line';

const RETRY_MS = 5000;

/** Holds a line open while the start page is in view, so that a call saves the handshakes of TCP, TLS and WebSocket. */
export class Standby extends Observable {
  /** The last attempt to open a line failed. */
  isUnreachable = false;
  private line?: Line;
  private unsubscribe?: () => void;
  private retry?: number;

  start(): void {
    if (this.line && this.line.state !== 'closed') return;
    this.stop();
    const line = (this.line = new Line());
    this.unsubscribe = line.subscribe(() => {
      this.isUnreachable = !line.hasOpened;
      // The spread keeps a gateway that comes back from being met by everyone at once.
      if (line.state === 'closed') this.retry = window.setTimeout(() => this.start(), RETRY_MS * (0.5 + Math.random()));
      this.changed();
    });
  }

  stop(): void {
    this.release()?.drop();
  }

  /** The line that is held, or else a new one. */
  take(): Line {
    const line = this.release();
    this.isUnreachable = false;
    if (line && line.state !== 'closed') return line;
    line?.drop();
    return new Line();
  }

  private release(): Line | undefined {
    const line = this.line;
    clearTimeout(this.retry);
    this.unsubscribe?.();
    this.line = undefined;
    return line;
  }
}
