const DEFAULT_PATIENCE_MS = 10_000;

/** `status` is 0 if no answer came. The message is for the call taker. */
export class Problem extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export interface RequestOptions {
  body?: object;
  signal?: AbortSignal;
  patienceMs?: number;
}

export type Method = 'GET' | 'POST' | 'PUT';

async function problemOf(response: Response): Promise<Problem> {
  // A proxy's error page is no JSON.
  const { cause, detail } = (await response.json().catch(() => ({}))) as { cause?: string; detail?: string };
  return new Problem(response.status, cause ?? '', detail ?? `The gateway answered ${response.status}.`);
}

export async function request<Answer>(
  method: Method,
  path: string,
  token: string | null,
  { body, signal, patienceMs = DEFAULT_PATIENCE_MS }: RequestOptions = {},
): Promise<Answer> {
  const deadline = AbortSignal.timeout(patienceMs);

  try {
    const response = await fetch(`/v1/${path}`, {
      method,
      headers: {
        ...(token && { Authorization: `Bearer ${token}` }),
        ...(body && { 'Content-Type': 'application/json' }),
      },
      body: body && JSON.stringify(body),
      cache: 'no-store',
      signal: signal ? AbortSignal.any([signal, deadline]) : deadline,
    });
    if (!response.ok) throw await problemOf(response);
    return (await response.json()) as Answer;
  } catch (error) {
    throw error instanceof Problem ? error : new Problem(0, '', 'The gateway cannot be reached.');
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function sleep(durationMs: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, durationMs));
}
