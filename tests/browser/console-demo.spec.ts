import { ConsolePage } from './console-support/console-page';
import { expect, test, WORKSTATION } from './console-support/fixtures';
import { CallerApp } from './support/caller-app';
import { NG112 } from './support/paths';
import { Program } from './support/process';

test('in the demo a newcomer sees the car on the map, and calls and answers in two tabs', async ({ openPage }) => {
  const demo = new Program(NG112, ['demo'], test.info().outputPath());

  try {
    await demo.waitForLog('until Ctrl-C');
    const [, appUrl, consoleUrl, name, password] = demo.log.match(/(\S+)\s+(\S+)\s+name: (\S+)\s+password: (\S+)/)!;
    const desk = await new ConsolePage(await openPage(consoleUrl, WORKSTATION)).logIn({ name, password });
    await expect(desk.rows('eCall queue')).toHaveCount(1);
    await expect(desk.page.locator('.pin.is-waiting')).toBeInViewport();

    const app = new CallerApp(await desk.page.context().newPage());
    await app.page.goto(appUrl);
    await app.call('voice');
    await desk.answer('Voice');
    await app.expectConnected();
    await expect.poll(async () => (await desk.received()).audioEnergy).toBeGreaterThan(0.005);
  } finally {
    await demo.stop();
  }
});
