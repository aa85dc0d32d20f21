// Takes docs/images/app.png: the start page, and a chat through a real gateway. `make screenshots` runs it.
import { join } from 'node:path';
import { ApiCallTaker } from './support/call-taker';
import { expect, test } from './support/fixtures';
import { ROOT } from './support/paths';

const PHONE = { width: 390, height: 790 };

test('screenshot of the app', async ({ gateway, openApp, cad, page }) => {
  const taker = await ApiCallTaker.logIn(gateway);
  const app = await openApp(gateway, { viewport: PHONE });
  await expect(app.page.getByText('Location found')).toBeVisible();
  const start = await app.page.screenshot();

  await app.call('text');
  await taker.take();
  const { subject } = await cad.waitFor('call.started');
  const reply = async (text: string) => {
    await gateway.command(subject, 'messages', { text });
    await expect(app.chat).toContainText(text);
  };
  await reply('This is 112. What has happened?');
  await app.send('Smoke in the stairwell. I am on the third floor.');
  await reply('Help is on its way. Close your door and stay by a window.');
  await app.send('The door is closed');
  await expect(app.chat.getByText('Delivered')).toHaveCount(2);
  await taker.type();
  await expect(app.typingNotice).toBeVisible();
  await app.messageBox.blur();
  const chat = await app.page.screenshot();

  const framed = (png: Buffer) =>
    `<img src="data:image/png;base64,${png.toString('base64')}" style="border: 1px solid #aab3c0; border-radius: 18px">`;
  await page.setContent(`<main style="display: inline-flex; gap: 24px">${framed(start)}${framed(chat)}</main>`);
  await page.locator('main').screenshot({ path: join(ROOT, 'docs/images/app.png'), omitBackground: true });
});
