import type { Summary } from '../model/board';
import type { Login } from './login';
import { Observable } from './observable';

const FRESH_MS = 3000;
const MAX_CALLS = 100;

/**
 * Who calls and from where, for the queues and the map. A browser has only six connections to a server, so
 * these are fetched in turn on one, and not followed as the call on the screen is.
 */
export class Summaries extends Observable {
  private readonly known = new Map<string, { summary?: Summary; askedMs: number }>();
  private wanted: string[] = [];
  private isFetching = false;

  constructor(private readonly login: Login) {
    super();
  }

  get(id: string): Summary | undefined {
    return this.known.get(id)?.summary;
  }

  want(ids: string[]): void {
    this.wanted = ids.slice(0, MAX_CALLS);
    for (const id of this.known.keys()) if (!ids.includes(id)) this.known.delete(id);
    if (!this.isFetching) void this.fetchDue();
  }

  /** New calls go first. A round ends with the calls that were stale at its start. */
  private async fetchDue(): Promise<void> {
    const staleMs = performance.now() - FRESH_MS;
    const next = (): string | undefined =>
      this.wanted.find((id) => !this.known.has(id)) ??
      this.wanted.find((id) => (this.known.get(id)?.askedMs ?? 0) < staleMs);

    this.isFetching = true;
    for (let id = next(); id !== undefined; id = next()) {
      const summary = await this.login.request<Summary>('GET', `calls/${id}`).catch(() => undefined);
      const before = this.get(id);
      this.known.set(id, { summary: summary ?? before, askedMs: performance.now() });
      if (JSON.stringify(summary ?? before) !== JSON.stringify(before)) this.changed();
    }
    this.isFetching = false;
  }
}
