// A call taker's session with the gateway. Its token is the tab's own, and outlasts a reload.
import { Problem, request, type Method, type RequestOptions } from './http';

const TOKEN_KEY = 'ng112.token';
const LOCK_PATIENCE_MS = 1500;

interface Credentials {
  name: string;
  password: string;
}

/**
 * A duplicated tab inherits the token, and the two would take the call from each other. A lock that lasts as
 * long as the page settles whose it is, and also keeps the browser from freezing the tab.
 */
function own(token: string): Promise<boolean> {
  if (!('locks' in navigator)) return Promise.resolve(true);
  return new Promise((resolve) => {
    navigator.locks
      .request(`ng112.${token}`, { signal: AbortSignal.timeout(LOCK_PATIENCE_MS) }, () => {
        resolve(true);
        return new Promise(() => undefined);
      })
      .catch(() => resolve(false));
  });
}

async function fetchToken(credentials: Credentials): Promise<string> {
  const { token } = await request<{ token: string }>('POST', 'console/login', null, { body: credentials });

  sessionStorage.setItem(TOKEN_KEY, token);
  await own(token);
  return token;
}

export class Login {
  private constructor(
    private token: string,
    /** In the page's memory only, so that a gateway that restarts is staffed again at once. */
    private readonly credentials?: Credentials,
  ) {}

  static async open(credentials: Credentials): Promise<Login> {
    return new Login(await fetchToken(credentials), credentials);
  }

  static async restore(): Promise<Login | null> {
    const token = sessionStorage.getItem(TOKEN_KEY);
    return token && (await own(token)) ? new Login(token) : null;
  }

  /** False if only the call taker can log in again. */
  async renew(): Promise<boolean> {
    if (!this.credentials) return false;
    try {
      this.token = await fetchToken(this.credentials);
    } catch (error) {
      if (error instanceof Problem && error.status === 401) return false;
    }
    return true;
  }

  forget(): void {
    sessionStorage.removeItem(TOKEN_KEY);
  }

  request<Answer>(method: Method, path: string, options?: RequestOptions): Promise<Answer> {
    return request<Answer>(method, path, this.token, options);
  }
}
