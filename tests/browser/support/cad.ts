import { expect } from '@playwright/test';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export interface CallEvent {
  id: string;
  type: string;
  /** The call's id. */
  subject: string;
  data: any;
}

/** A dispatch system: it takes the gateway's webhooks. Types are named without the leading "ng112.". */
export class Cad {
  readonly events: CallEvent[] = [];
  private readonly server = createServer(async (request, response) => {
    const event = JSON.parse(await text(request).catch(() => 'null'));
    if (event && !this.events.some(({ id }) => id === event.id)) this.events.push(event);
    response.writeHead(204).end();
  });

  get url() {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/events`;
  }

  async start() {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return this;
  }

  all(type: string) {
    return this.events.filter((event) => event.type === `ng112.${type}`);
  }

  async waitFor(type: string, matches: (data: any) => boolean = () => true) {
    const find = () => this.all(type).find((event) => matches(event.data));
    await expect.poll(find, { message: `the event ${type}`, intervals: [25] }).toBeDefined();
    return find()!;
  }

  stop() {
    this.server.close().closeAllConnections();
  }
}
