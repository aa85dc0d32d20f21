// Calls from the caller's app to the console, with real media.
import type { Locator } from '@playwright/test';
import type { ConsolePage } from './console-support/console-page';
import { expect, test } from './console-support/fixtures';
import { expectAccessible } from './support/accessibility';
import type { CallerApp } from './support/caller-app';
import { readStats } from './support/chromium';

type Side = CallerApp | ConsolePage;

/** From now on, so that the ringing tone does not count. Silence and comfort noise stay far below this. */
async function expectSound(side: Side) {
  const before = (await side.received()).audioEnergy;
  await expect.poll(async () => (await side.received()).audioEnergy - before).toBeGreaterThan(0.005);
}

async function expectPicture(side: Side) {
  const before = (await side.received()).framesDecoded;
  await expect.poll(async () => (await side.received()).framesDecoded - before).toBeGreaterThan(5);
}

async function expectSilence(side: Side) {
  const level = async () => (await side.page.evaluate(readStats)).find(({ type }) => type === 'inbound-rtp').audioLevel;
  await expect.poll(level).toBeLessThan(0.001);
}

async function placeOf(locator: Locator) {
  await expect(locator).toBeVisible();
  return locator.evaluate((element) => element.getBoundingClientRect().toJSON());
}

test('a voice call rings, is heard both ways, moves on the map, and is muted and hung up', async ({ desk, app, cad }) => {
  await app.introduce('Test Caller', '+385911234567');
  await app.call('voice');
  await expect(desk.rows('Voice queue')).toContainText(/Test Caller\s*0:\d\d/);
  await expect(desk.page).toHaveTitle(/^\(1\) waiting/);
  await desk.button('Silence').click();
  await expect(desk.button('Silence')).toBeHidden();

  await desk.answer('Voice');
  await app.expectConnected();
  await expect(desk.call).toContainText(/\+385911234567\s*Typed, not confirmed/);
  await Promise.all([expectSound(desk), expectSound(app)]);

  await expect(desk.location).toContainText(/45\.81310, 15\.97720\s*within 12 m/);
  const before = await placeOf(desk.marker);
  await app.moveTo(45.8133, 15.9778);
  await desk.button('Locate again').click();
  await expect(desk.location).toContainText('45.81330, 15.97780');
  await expect.poll(async () => (await placeOf(desk.marker)).x - before.x).toBeGreaterThan(30);
  expect((await placeOf(desk.marker)).y).toBeLessThan(before.y);
  await expect(desk.page.locator('path.track')).toBeVisible();

  await desk.button('Mute').click();
  await expectSilence(app);
  await desk.button('Unmute').click();
  await expectSound(app);

  await desk.button('Hang up').click();
  await expect(app.status).toHaveText('The call has ended');
  await expect(desk.call).toContainText('Ended after');
  expect((await cad.waitFor('call.answered')).data.call_taker).toBe('ana');
});

test('a video call is seen and heard both ways, also after the console is reloaded', async ({ desk, app, cad }) => {
  await app.call('video');
  await desk.answer('Video');
  await Promise.all([expectPicture(desk), expectPicture(app), expectSound(desk), expectSound(app)]);
  const caller = await placeOf(desk.page.getByLabel('The caller’s picture'));
  expect(caller.width).toBeGreaterThan(3 * (await placeOf(desk.page.getByLabel('Your picture'))).width);
  await app.send('It is the red house');
  await expect(desk.chat).toContainText('It is the red house');
  await expectAccessible(desk.page);

  await desk.page.reload();
  await desk.expectConnected();
  await expect(desk.chat).toContainText('It is the red house');
  await Promise.all([expectPicture(desk), expectPicture(app), expectSound(desk), expectSound(app)]);
  expect(cad.all('call.returned')).toEqual([]);

  await app.hangUp();
  await expect(desk.call).toContainText('The caller hung up');
});

test('a text call shows what was written while it waited, and chats both ways', async ({ desk, app }) => {
  await app.call('text');
  await app.send('I cannot speak');
  await desk.lookAt('Text queue');
  await expect(desk.chat).toContainText('I cannot speak');
  await expect(desk.messageBox).toBeHidden();
  await expectAccessible(desk.page);

  await desk.call.getByRole('button', { name: 'Answer' }).click();
  await app.expectConnected();
  await desk.messageBox.pressSequentially('Wh');
  await expect(app.typingNotice).toBeVisible();
  await desk.send('Where are you?');
  await expect(app.chat).toContainText('Where are you?');
  await expect(desk.chat).toContainText(/Where are you\?\s*ana · [\d:]+ · Delivered/);
  await expect(async () => {
    await app.messageBox.press('T');
    await expect(desk.page.getByText('The caller is typing')).toBeVisible({ timeout: 500 });
  }).toPass({ intervals: [0], timeout: 20_000 });
  await app.send('Trešnjevka, 3. kat');
  await expect(desk.chat.locator('p')).toHaveText(['I cannot speak', 'Where are you?', 'Trešnjevka, 3. kat']);

  await desk.page.route('**/messages', (route) => route.abort(), { times: 1 });
  await desk.send('Stay there');
  await expect(desk.chat).toContainText(/Stay there\s*Not sent/);
  await expectAccessible(desk.page);
  await desk.button('Send again').click();
  await expect(app.chat).toContainText('Stay there');
});

test('a call taker with no microphone or camera answers, is told so, and sees and hears', async ({ desk, app }) => {
  await desk.page.addInitScript(() => {
    navigator.mediaDevices.getUserMedia = () => Promise.reject(new DOMException('none', 'NotFoundError'));
  });
  await desk.page.reload();
  await expect(desk.page.getByText('callers will not hear you')).toBeVisible();

  await app.call('video');
  await desk.answer('Video');
  await expect(desk.page.getByRole('alert')).toContainText(
    'The caller cannot hear or see you. No microphone was found. No camera was found.',
  );
  await Promise.all([expectPicture(desk), expectSound(desk)]);
});

test('markup in a name and a message stays text in every view', async ({ desk, app }) => {
  const name = '<img src=x id=planted><b>N</b>';
  const message = '<script id=planted>alert(1)</script> &amp; <a href=//x.test>link</a>';
  const expectText = async (place: Locator, text: string) => {
    await expect(place).toContainText(text);
    await expect(desk.page.locator('#planted')).toHaveCount(0);
  };

  await app.introduce(name, '+385911234567');
  await app.call('text');
  await app.send(message);
  await expectText(desk.rows('Text queue'), name);
  await expectText(desk.page.locator('.leaflet-tooltip'), name);
  await desk.answer('Text');
  await expectText(desk.call, name);
  await expectText(desk.chat, message);
  await desk.send(message);
  await expect(app.chat.getByText(message)).toHaveCount(2);

  await desk.button('Hang up').click();
  await expect(desk.call).toContainText('Ended after');
  await desk.button('Past calls').click();
  await expectText(desk.page.getByRole('table'), name);
  await desk.button(name).click();
  await expectText(desk.timeline, message);
});

test('a call is taken, answered in writing and ended by keyboard alone', async ({ openPage, gateway, app }) => {
  const page = await openPage(gateway.consoleUrl);
  const focused = page.locator(':focus');
  const tabTo = async (name: string, key = 'Tab') => {
    for (let presses = 0; presses < 30 && (await focused.allInnerTexts())[0]?.trim() !== name; presses++) {
      await page.keyboard.press(key);
    }
    await expect(focused).toHaveText(name);
  };

  await expect(page.getByLabel('Name')).toBeFocused();
  await page.keyboard.type('ana');
  await page.keyboard.press('Tab');
  await page.keyboard.type('a long test password\n');
  await expect(focused).toHaveText('No call is waiting');

  await app.call('text');
  await expect(page).toHaveTitle(/waiting/);
  await page.keyboard.press('F2');
  await expect(focused).toHaveAccessibleName('Message to the caller');
  await page.keyboard.type('Help is coming\n');
  await expect(app.chat).toContainText('Help is coming');

  await page.keyboard.press('Shift+Tab');
  await page.keyboard.press('Shift+Tab');
  await page.keyboard.press('ArrowRight');
  await expect(page.getByRole('tabpanel')).toContainText('Answered by ana');
  await tabTo('Hang up', 'Shift+Tab');
  await page.keyboard.press('Enter');
  await expect(app.status).toHaveText('The call has ended');
  await expect(focused).toHaveText('Unknown caller');
  await tabTo('Log out', 'Shift+Tab');
  await page.keyboard.press('Space');
  await expect(page.getByLabel('Name')).toBeFocused();
});
