import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { expectAccessible } from './support/accessibility';
import { expect, test } from './support/fixtures';

test('an SMS link confirms the number, for as long as it stays the same', async ({ serve, openApp, cad }) => {
  const messages: string[] = [];
  const operator = createServer(async (request, response) => {
    messages.push(decodeURIComponent(`${request.url} ${await text(request)}`));
    response.end();
  });
  await once(operator.listen(0, '127.0.0.1').unref(), 'listening');
  const url = `http://127.0.0.1:${(operator.address() as AddressInfo).port}/?to={number}&text={text}`;
  const sms = { url, secret: 'the-secret-of-the-test-links', hourly_per_number: 1 };
  const gateway = await serve({ web: { public_url: 'http://127.0.0.1', sms } });
  const app = await openApp(gateway);
  const answer = app.page.getByRole('status');

  await app.introduce('Maja', '070 123 45 67');
  await app.button('Confirm by SMS').click();
  await expect(answer).toContainText('country code');
  await app.introduce('Maja', '+46 70 123 45 67');
  await app.button('Confirm by SMS').click();
  await expect(answer).toContainText('Open the link');
  await app.button('Confirm by SMS').click();
  await expect(answer).toContainText('Too many tries');

  // A phone opens the link in a new tab.
  await expect.poll(() => messages).toHaveLength(1);
  const tab = await app.page.context().newPage();
  await tab.goto(gateway.appUrl + /#confirm=[\w.-]+/.exec(messages[0])![0]);
  await expect(tab).toHaveURL(gateway.appUrl);
  await tab.close();
  await expect(answer).toHaveText('Number confirmed');
  await expectAccessible(app.page);
  await app.call('text');
  await cad.waitFor('call.started', ({ caller }) => caller.number === '+46701234567' && caller.confirmed);

  await app.hangUp();
  await app.button('Back to the start').click();
  await app.introduce('Maja', '+46709999999');
  await app.page.goto(`${gateway.appUrl}#confirm=46701111111.9999999999.strangers`);
  await expect(app.page).toHaveURL(gateway.appUrl);
  await app.call('text');
  await cad.waitFor('call.started', ({ caller }) => caller.number === '+46709999999' && !caller.confirmed);
  operator.close();
});
