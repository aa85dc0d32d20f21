import { expect } from '@playwright/test';
import { CALL_TAKER, type Gateway } from './gateway';

/** A call taker who uses the console's API without a browser: they see the queue, and can take a text call. */
export class ApiCallTaker {
  private state: any = { calls: [] };

  private constructor(
    private readonly gateway: Gateway,
    private readonly token: string,
  ) {}

  static async logIn(gateway: Gateway) {
    const { status, json } = await gateway.request('POST', '/v1/console/login', CALL_TAKER);
    expect(status).toBe(200);
    const taker = new ApiCallTaker(gateway, json.token);
    await taker.poll('');
    void taker.follow();
    return taker;
  }

  get calls(): any[] {
    return this.state.calls;
  }

  async take() {
    await expect.poll(() => this.calls).toHaveLength(1);
    expect((await this.post('claim')).status).toBe(200);
  }

  async type() {
    expect((await this.post('typing')).status).toBe(200);
  }

  private post(what: string) {
    return this.gateway.request('POST', `/v1/console/calls/${this.calls[0].id}/${what}`, undefined, this.token);
  }

  private async poll(query: string) {
    const { status, json } = await this.gateway.request('GET', `/v1/console/state${query}`, undefined, this.token);
    if (status !== 200) throw new Error(`the state is refused with ${status}`);
    this.state = json;
  }

  private async follow() {
    try {
      for (;;) await this.poll(`?version=${this.state.version}`);
    } catch {
      // The gateway has stopped.
    }
  }
}
