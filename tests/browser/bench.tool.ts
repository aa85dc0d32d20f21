// Measures button press to ringing in the console, and the app's first load. scripts/bench-web prints the result.
import type { Locator } from '@playwright/test';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ConsolePage } from './console-support/console-page';
import { firstLoadBytes } from './support/first-load';
import { expect, test } from './support/fixtures';
import { BUILD } from './support/paths';

const ROUNDS = Number(process.env.ROUNDS ?? 9);
const QUEUES = { voice: 'Voice queue', video: 'Video queue', text: 'Text queue' };

// Each page notes its own moment, so that the time of driving them does not count.
const notePress = (button: Locator) =>
  button.evaluateHandle((element) => ({
    at: new Promise<number>((resolve) => element.addEventListener('pointerdown', () => resolve(Date.now()))),
  }));

const noteRinging = (queue: Locator) =>
  queue.evaluateHandle((element) => ({
    at: new Promise<number>((resolve) => {
      const observer = new MutationObserver(() => element.querySelector('li') && resolve(Date.now()));
      observer.observe(element, { childList: true, subtree: true });
    }),
  }));

test('bench', async ({ gateway, app, openPage }) => {
  test.setTimeout(ROUNDS * 60_000);
  const desk = await new ConsolePage(await openPage(gateway.consoleUrl)).logIn();
  const pressToRinging: Record<string, object> = {};
  for (const kind of ['voice', 'video', 'text'] as const) {
    const times: number[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      // A caller's page is newly loaded, and they take a moment to read it.
      await app.page.reload();
      await app.page.waitForTimeout(1000);
      const press = await notePress(app.callButton(kind));
      const ringing = await noteRinging(desk.region(QUEUES[kind]));
      await app.callButton(kind).click();
      times.push((await ringing.evaluate(({ at }) => at)) - (await press.evaluate(({ at }) => at)));
      await expect(app.status).toHaveText('Waiting for a call taker');
      await app.hangUp();
      await expect(desk.rows(QUEUES[kind])).toHaveCount(0);
    }
    times.sort((a, b) => a - b);
    pressToRinging[kind] = { median: times[Math.floor(ROUNDS / 2)], max: times[ROUNDS - 1] };
  }
  const result = { rounds: ROUNDS, press_to_ringing_ms: pressToRinging, first_load_bytes: await firstLoadBytes(gateway) };
  writeFileSync(join(BUILD, 'bench-web.json'), `${JSON.stringify(result)}\n`);
});
