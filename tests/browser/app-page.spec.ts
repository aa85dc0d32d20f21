import type { Page } from '@playwright/test';
import { expectAccessible } from './support/accessibility';
import { firstLoadBytes } from './support/first-load';
import { expect, test } from './support/fixtures';

const SMALL_PHONE = { viewport: { width: 320, height: 568 } };

async function expectToFit(page: Page) {
  const outside = await page.evaluate(() =>
    [...document.querySelectorAll('main, main *')]
      .filter((element) => element.getBoundingClientRect().right > innerWidth || element.getBoundingClientRect().left < -1)
      .map((element) => `${element.tagName}: ${element.textContent}`),
  );
  expect(outside).toEqual([]);
}

test('every page fits 320 px and passes axe-core', async ({ gateway, openApp }) => {
  const app = await openApp(gateway, SMALL_PHONE);
  const check = async () => {
    await expectToFit(app.page);
    await expectAccessible(app.page);
  };
  for (const kind of ['voice', 'video', 'text'] as const) await expect(app.callButton(kind)).toBeInViewport({ ratio: 1 });
  await check();
  for (const kind of ['voice', 'video', 'text'] as const) {
    await app.call(kind);
    await app.send('W'.repeat(200));
    await expect(app.chat).toContainText('Delivered');
    await expect(app.button('End call')).toBeInViewport({ ratio: 1 });
    await check();
    await app.button('End call').click();
    if (kind === 'text') await check();
    await app.button('Yes, end the call').click();
    if (kind === 'text') await check();
    await app.button('Back to the start').click();
  }
});

test('a whole call is made by keyboard', async ({ app, cad }) => {
  const press = async (...keys: string[]) => {
    for (const key of keys) await app.page.keyboard.press(key);
  };
  await expect(app.status).toBeFocused();
  await press('Tab', 'Tab', 'Tab', 'Enter');
  await expect(app.status).toHaveText('Waiting for a call taker');
  await expect(app.status).toBeFocused();
  await press('Tab', 'H', 'i', 'Enter');
  await cad.waitFor('message.received', ({ text }) => text === 'Hi');

  await press('Tab', 'Tab', 'Enter');
  await expect(app.button('Stay in the call')).toBeFocused();
  await press('Escape');
  await expect(app.button('End call')).toBeFocused();
  await press('Enter', 'Shift+Tab', 'Enter');
  await expect(app.status).toHaveText('The call has ended');
  expect((await cad.waitFor('call.ended')).data.reason).toBe('caller-hung-up');
});

test('the browser chooses the language, and the gateway hears of it', async ({ gateway, openApp, cad }) => {
  const languages = [
    ['hr-HR', 'hr', 'Poruke'],
    ['et', 'et', 'Tekstivestlus'],
    ['sv-FI', 'sv', 'Textchatt'],
    ['de-AT', 'de', 'Text-Chat'],
    ['fr-FR', 'en', 'Text chat'],
  ];
  for (const [locale, language, textChat] of languages) {
    const app = await openApp(gateway, { ...SMALL_PHONE, locale });
    await expect(app.page.locator('html')).toHaveAttribute('lang', language);
    await expectToFit(app.page);
    await app.page.getByRole('button', { name: textChat }).click();
    await cad.waitFor('call.started', ({ web }) => web.languages.toLowerCase().includes(locale.slice(0, 2)));
    await app.page.close();
  }
});

test('it calls with storage forbidden', async ({ app, cad }) => {
  await app.page.addInitScript(() => {
    for (const area of ['localStorage', 'sessionStorage']) {
      Object.defineProperty(window, area, { get: () => { throw new DOMException('denied', 'SecurityError'); } });
    }
  });
  await app.page.reload();
  await app.introduce('<b>Ivo</b> \\', 'none');
  await app.call('text');
  expect((await cad.waitFor('call.started')).data.caller).toMatchObject({ name: '<b>Ivo</b> \\', number: null });
});

test('Chromium finds it installable, and all of it is under 120 KB', async ({ app, gateway }) => {
  const devtools = await app.page.context().newCDPSession(app.page);
  const { installabilityErrors } = await devtools.send('Page.getInstallabilityErrors');
  // A test's profile is a private one, in which nothing installs.
  expect(installabilityErrors.filter(({ errorId }) => errorId !== 'in-incognito')).toEqual([]);
  const { errors, data } = await devtools.send('Page.getAppManifest');
  expect(errors).toEqual([]);
  for (const { src } of JSON.parse(data!).icons) {
    await app.page.evaluate((src) => Object.assign(new Image(), { src }).decode(), src);
  }
  expect(await firstLoadBytes(gateway)).toBeLessThan(120_000);
});
