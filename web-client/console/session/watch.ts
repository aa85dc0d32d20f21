import type { Board } from '../model/board';
import { Problem, sleep } from './http';
import type { Login } from './login';
import { Observable } from './observable';

// The gateway answers within a second even if nothing has changed.
const PATIENCE_MS = 5000;
const RETRY_MS = 500;
const CLOCK_TOLERANCE_MS = 1000;

interface WatchHandlers {
  /** A state that has all of this call taker's own commands in it. */
  settled(board: Board): void;
  /** `board` is still the state from before the loss. */
  reconnected(): void;
  loggedOut(): void;
}

/** The poll for the gateway's state, which is also how the gateway knows that the call taker is there. */
export class Watch extends Observable {
  board?: Board;
  /** When the connection was lost, while it is. */
  lostAtMs?: number;
  private clockOffsetMs = 0;
  private commandsOpen = 0;
  private commandsDone = 0;

  constructor(
    private readonly login: Login,
    private readonly handlers: WatchHandlers,
    private readonly signal: AbortSignal,
  ) {
    super();
    void this.run();
  }

  /**
   * By the gateway's clock, so that waiting times are right on a workstation whose own is not. It moves in
   * steps of a second, so that all clocks on the page agree.
   */
  now(): number {
    return Math.floor(Date.now() / 1000) * 1000 + this.clockOffsetMs;
  }

  /** A state that crosses a claim or a release on the wire must not undo it. */
  async during(command: () => Promise<void>): Promise<void> {
    this.commandsOpen++;
    try {
      await command();
    } finally {
      this.commandsOpen--;
      this.commandsDone++;
    }
  }

  private async run(): Promise<void> {
    let query = '';

    while (!this.signal.aborted) {
      const commandsBefore = this.commandsDone;
      const options = { signal: this.signal, patienceMs: PATIENCE_MS };
      let board: Board;

      try {
        board = await this.login.request<Board>('GET', `console/state${query}`, options);
      } catch (error) {
        await this.recover(error);
        query = '';
        continue;
      }
      const isCrossed = commandsBefore !== this.commandsDone;
      query = isCrossed ? '' : `?version=${board.version}`;
      this.take(board, !isCrossed && this.commandsOpen === 0);
    }
  }

  private take(board: Board, isSettled: boolean): void {
    if (this.lostAtMs !== undefined) this.handlers.reconnected();
    this.lostAtMs = undefined;
    this.board = board;
    const offsetMs = Date.parse(board.now) - Date.now();
    if (Math.abs(offsetMs - this.clockOffsetMs) > CLOCK_TOLERANCE_MS) this.clockOffsetMs = offsetMs;
    if (isSettled) this.handlers.settled(board);
    this.changed();
  }

  /** A session that has ended while the gateway was in reach was meant to end, and is not renewed. */
  private async recover(error: unknown): Promise<void> {
    const isRefused = error instanceof Problem && error.status === 401;

    if (this.signal.aborted) return;
    if (isRefused && (this.lostAtMs === undefined || !(await this.login.renew()))) {
      this.handlers.loggedOut();
      return;
    }
    this.lostAtMs ??= this.now();
    this.changed();
    await sleep(RETRY_MS);
  }
}
