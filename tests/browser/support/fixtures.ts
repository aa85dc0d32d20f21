import { type BrowserContext, type BrowserContextOptions, expect, type Page, test as base } from '@playwright/test';
import { Cad } from './cad';
import { CallerApp, ZAGREB } from './caller-app';
import { chromiumOptions, collectFaults, recordConnections } from './chromium';
import { Gateway, type Settings } from './gateway';
import { startBaresip, startCoturn } from './peers';

export { expect };

const PHONE = { viewport: { width: 390, height: 780 }, geolocation: ZAGREB, permissions: ['geolocation'] };

interface Fixtures {
  cad: Cad;
  /** Starts a gateway that tells `cad` and knows CALL_TAKER. The settings are laid over that configuration. */
  serve: (settings?: Settings) => Promise<Gateway>;
  gateway: Gateway;
  /** Opens a page in a profile of its own. An uncaught error or a breach of its security policy fails the test. */
  openPage: (url: string, options?: BrowserContextOptions) => Promise<Page>;
  /** Opens the app on a phone in Zagreb. */
  openApp: (gateway: Gateway, options?: BrowserContextOptions) => Promise<CallerApp>;
  app: CallerApp;
  baresip: Awaited<ReturnType<typeof startBaresip>>;
  coturn: Awaited<ReturnType<typeof startCoturn>>;
}

export const test = base.extend<Fixtures>({
  launchOptions: [({}, use) => use(chromiumOptions()), { scope: 'worker' }],

  cad: async ({}, use) => {
    const cad = await new Cad().start();
    await use(cad);
    cad.stop();
  },

  serve: async ({ cad }, use, info) => {
    const gateways: Gateway[] = [];
    await use(async (settings = {}) => {
      const folder = info.outputPath(`gateway-${gateways.length + 1}`);
      const gateway = await Gateway.create(folder, { cad: { webhooks: [{ url: cad.url }] }, ...settings });
      gateways.push(gateway);
      gateway.addCallTaker();
      return gateway.start();
    });
    if (info.status !== info.expectedStatus) gateways.forEach((gateway) => console.log(gateway.log));
    await Promise.all(gateways.map((gateway) => gateway.stop()));
  },

  gateway: async ({ serve }, use) => use(await serve()),

  // It names `serve` so that the pages close before the gateways stop.
  openPage: async ({ browser, serve }, use) => {
    void serve;
    const contexts: BrowserContext[] = [];
    const faults: string[] = [];
    await use(async (url, options) => {
      const context = await browser.newContext(options);
      contexts.push(context);
      collectFaults(context, faults);
      await context.addInitScript(recordConnections);
      const page = await context.newPage();
      await page.goto(url);
      return page;
    });
    await Promise.all(contexts.map((context) => context.close()));
    expect(faults).toEqual([]);
  },

  openApp: async ({ openPage }, use) =>
    use(async (gateway, options) => new CallerApp(await openPage(gateway.appUrl, { ...PHONE, ...options }))),

  app: async ({ openApp, gateway }, use) => use(await openApp(gateway)),

  baresip: async ({}, use, info) => {
    const baresip = await startBaresip(info.outputPath('baresip'));
    await use(baresip);
    await baresip.stop();
  },

  coturn: async ({}, use, info) => {
    const coturn = await startCoturn(info.outputPath('coturn'));
    await use(coturn);
    await coturn.stop();
  },
});
