// One call taker's shift: which call they have, what they look at, and what they can do.
import { answerable, type Board } from '../model/board';
import { openDevice } from './devices';
import { Feed } from './feed';
import { messageOf, Problem } from './http';
import { Line } from './line';
import type { Login } from './login';
import { Observable } from './observable';
import { Speaker } from './speaker';
import { Summaries } from './summaries';
import { Watch } from './watch';

const RECLAIM_MS = 2000;

export type View = { page: 'overview' } | { page: 'history' } | { page: 'call'; id: string; from?: 'history' };

export class Desk extends Observable {
  view: View = { page: 'overview' };
  /** The call that this call taker has. */
  line?: Line;
  /** What went wrong last, until it is dismissed or the next call is answered. */
  notice?: string;
  microphoneProblem?: string;
  readonly watch: Watch;
  readonly speaker: Speaker;
  readonly summaries: Summaries;
  private readonly feeds = new Map<string, Feed>();
  private readonly shift = new AbortController();
  private silenced = new Set<string>();
  /** Calls that were put back here or failed, which a callback's reservation must not bring back by itself. */
  private readonly left = new Set<string>();

  constructor(
    readonly login: Login,
    private readonly onEnd: (notice?: string) => void,
  ) {
    super();
    const { signal } = this.shift;
    const handlers = {
      settled: (board: Board) => this.reconcile(board),
      reconnected: () => this.catchUp(),
      loggedOut: () => this.end('Your session has ended. Log in again to take calls.'),
    };

    this.speaker = new Speaker(signal);
    this.summaries = new Summaries(login);
    this.watch = new Watch(login, handlers, signal);
    for (const part of [this.speaker, this.summaries, this.watch]) part.subscribe(() => this.update());
    this.watch.subscribe(() => this.summaries.want(this.watch.board?.calls.map(({ id }) => id) ?? []));
    void this.checkMicrophone();
  }

  feed(id: string): Feed | undefined {
    return this.feeds.get(id);
  }

  show(view: View): void {
    this.view = view;
    this.update();
  }

  tell(notice: string | undefined): void {
    this.notice = notice;
    this.update();
  }

  /** Until another call comes. */
  silence(): void {
    this.silenced = new Set(this.watch.board?.calls.map(({ id }) => id));
    this.update();
  }

  /** At the start of a shift, so that the browser's question does not come with the first call. */
  async checkMicrophone(): Promise<void> {
    const { track, problem } = await openDevice('audio');

    this.speaker.wake();
    track?.stop();
    this.microphoneProblem = problem;
    this.update();
  }

  async answer(id: string): Promise<void> {
    if (this.line) return;
    const line: Line = new Line(id, () => void this.reconnect(line));

    line.subscribe(() => {
      this.update();
      this.speaker.wake();
    });
    this.line = line;
    this.notice = undefined;
    this.show({ page: 'call', id });
    await this.watch.during(async () => {
      try {
        await this.connect(line);
      } catch (error) {
        if (this.line !== line) return;
        this.left.add(id);
        this.drop();
        this.tell(`You do not have this call. ${messageOf(error)}`);
        // Whatever was claimed goes to a colleague at once.
        await this.login.request('POST', `console/calls/${id}/release`).catch(() => undefined);
      }
    });
  }

  putBack(id: string): Promise<void> {
    return this.leave(id, `console/calls/${id}/release`);
  }

  hangUp(id: string): Promise<void> {
    return this.leave(id, `calls/${id}/hangup`);
  }

  /** The new call is reserved for this call taker, and is taken when the state shows it. */
  async callBack(id: string, isUnconfirmed: boolean): Promise<void> {
    await this.login.request('POST', `calls/${id}/callback${isUnconfirmed ? '?unconfirmed=true' : ''}`);
  }

  async dismiss(id: string): Promise<void> {
    await this.attempt(() => this.login.request('POST', `console/calls/${id}/dismiss`));
  }

  async pause(paused: boolean): Promise<void> {
    await this.attempt(() => this.login.request('PUT', 'console/pause', { body: { paused } }));
  }

  /** The page is left at once, whether or not the gateway can be told. */
  logOut(): void {
    this.end();
    this.login.request('POST', 'console/logout').catch(() => undefined);
  }

  private async attempt(action: () => Promise<unknown>): Promise<void> {
    try {
      await action();
    } catch (error) {
      this.tell(messageOf(error));
    }
  }

  private async connect(line: Line): Promise<void> {
    const path = `console/calls/${line.callId}`;
    const { offer } = await this.login.request<{ offer: string | null }>('POST', `${path}/claim`);

    if (offer === null) return;
    const answer = await line.answer(offer, this.watch.board?.settings.ice_servers ?? []);
    await this.login.request('POST', `${path}/answer`, { body: { answer } });
  }

  private async reconnect(line: Line): Promise<void> {
    await this.watch.during(() => this.connect(line).catch(() => line.expectConnection(RECLAIM_MS)));
  }

  private async leave(id: string, path: string): Promise<void> {
    await this.watch.during(async () => {
      try {
        await this.login.request('POST', path);
      } catch (error) {
        if (!(error instanceof Problem && error.code === 'ended')) {
          this.tell(messageOf(error));
          return;
        }
      }
      this.left.add(id);
      if (this.line?.callId === id) this.drop();
    });
  }

  private drop(): void {
    this.line?.close();
    this.line = undefined;
    this.update();
  }

  /** A gateway that has restarted would otherwise count on a call taker who is on a break. */
  private catchUp(): void {
    for (const feed of this.feeds.values()) feed.askAgain();
    if (this.watch.board?.me.paused) void this.pause(true);
  }

  /** The gateway says which call is whose. This follows it after a reload, a hang-up or a lost connection. */
  private reconcile(board: Board): void {
    const held = this.line?.callId;

    if (held && held !== board.me.call) {
      if (board.calls.some(({ id }) => id === held)) this.notice = 'Your call went back to the queue.';
      this.drop();
    }
    for (const id of this.left) if (!board.calls.some((call) => call.id === id)) this.left.delete(id);

    const callback = answerable(board).find((call) => call.reserved_for && !this.left.has(call.id));
    const next = board.me.call ?? callback?.id;
    if (next) void this.answer(next);
  }

  /** Only the call on the screen and one's own are followed. */
  private updateFeeds(): void {
    const wanted = [this.line?.callId, this.view.page === 'call' ? this.view.id : undefined];

    for (const [id, feed] of this.feeds) {
      if (wanted.includes(id)) continue;
      feed.close();
      this.feeds.delete(id);
    }
    for (const id of wanted) {
      if (id && !this.feeds.has(id)) this.feeds.set(id, new Feed(this.login, id, () => this.onMessage(id)));
    }
  }

  private onMessage(id: string): void {
    if (id === this.line?.callId) this.speaker.chime();
  }

  private update(): void {
    const { board, lostAtMs } = this.watch;

    if (this.shift.signal.aborted) return;
    const isFree = board !== undefined && lostAtMs === undefined && !board.me.paused && !this.line;
    this.speaker.ring(isFree && answerable(board).some(({ id }) => !this.silenced.has(id)));
    this.speaker.play(this.line?.received.audio);
    this.updateFeeds();
    this.changed();
  }

  private end(notice?: string): void {
    this.shift.abort();
    this.line?.close();
    this.summaries.want([]);
    this.feeds.forEach((feed) => feed.close());
    this.login.forget();
    this.onEnd(notice);
  }
}
