import { ApiCallTaker } from './support/call-taker';
import { expect, test } from './support/fixtures';

test('a reload in mid-call keeps the call, its sound and its chat', async ({ baresip, serve, openApp, cad }) => {
  const gateway = await serve({ routing: { default: { kind: 'pbx', uri: baresip.uri } } });
  const app = await openApp(gateway);
  await app.call('voice');
  await app.expectConnected();
  await app.send('Before');
  const { subject } = await cad.waitFor('message.received');
  await gateway.command(subject, 'messages', { text: 'Understood' });
  await expect(app.chat).toContainText('Understood');
  await app.button('Mute').click();
  await expect.poll(baresip.loudness).toBeLessThan(30);
  await app.messageBox.fill('Aft');

  await app.page.reload();
  await cad.waitFor('call.resumed');
  await app.expectConnected();
  await expect(app.messageBox).toHaveValue('Aft');
  await app.button('Unmute').click();
  await expect.poll(baresip.loudness).toBeGreaterThan(300);
  await expect.poll(async () => (await app.received()).audioEnergy).toBeGreaterThan(0.02);
  await app.send('After');
  await expect(app.chat.locator('p')).toHaveText(['Before', 'Understood', 'After']);
  await cad.waitFor('message.received', ({ text }) => text === 'After');

  await app.hangUp();
  await cad.waitFor('call.ended');
  expect(cad.all('call.started')).toHaveLength(1);
  expect(cad.all('call.answered')).toHaveLength(1);
  expect(cad.all('message.received')).toHaveLength(2);
  await app.page.reload();
  await expect(app.callButton('voice')).toBeVisible();
});

test('a dead connection or a new network resumes with the same call taker, and loses no message', async ({ app, gateway, cad }) => {
  const taker = await ApiCallTaker.logIn(gateway);
  await app.call('text');
  await taker.take();
  await app.expectConnected();
  const { subject } = await cad.waitFor('call.started');

  // The network swallows a message each way, and then ICE gives up. JsSIP answers that with a BYE, if it is let.
  await app.page.evaluate(() => {
    const [dying] = (window as any).peerConnections;
    const send = RTCDataChannel.prototype.send;
    RTCDataChannel.prototype.send = function (data: any) {
      if ((window as any).peerConnections.at(-1) !== dying) send.call(this, data);
    };
  });
  await app.send('Are you there?');
  await gateway.command(subject, 'messages', { text: 'Where are you?' });
  await expect(app.chat).toContainText('Where are you?');
  await expect(app.chat).toContainText('Sending…');
  await app.page.evaluate(() => {
    const [dying] = (window as any).peerConnections;
    Object.defineProperty(dying, 'iceConnectionState', { value: 'failed' }).dispatchEvent(new Event('iceconnectionstatechange'));
  });
  await expect(app.chat).toContainText('Delivered');
  await cad.waitFor('message.delivered');
  await expect(app.chat.locator('p')).toHaveText(['Are you there?', 'Where are you?']);

  await app.page.evaluate(() => dispatchEvent(new Event('online')));
  await expect.poll(() => cad.all('call.resumed')).toHaveLength(2);
  await app.send('Still here');
  await cad.waitFor('message.received', ({ text }) => text === 'Still here');
  expect(taker.calls).toMatchObject([{ id: subject, state: 'taken', call_taker: 'ana' }]);
  expect(cad.all('call.started')).toHaveLength(1);
});

test('it starts while its site is down, offers the phone, and calls when the site is back', async ({ app, gateway, cad }) => {
  await app.introduce('Maja', '+46701234567');
  await app.page.waitForFunction(() => navigator.serviceWorker.controller);
  await gateway.stop();

  await app.page.context().setOffline(true);
  await app.page.reload();
  await expect(app.page.getByRole('alert')).toContainText('No internet');
  await expect(app.phoneLink).toHaveAttribute('href', 'tel:112');
  await expect(app.page.getByLabel('Your name')).toHaveValue('Maja');

  await app.page.context().setOffline(false);
  await app.page.reload();
  // A machine with loopback alone is never online.
  const isOnline = await app.page.evaluate(() => navigator.onLine);
  await expect(app.page.getByRole('alert')).toContainText(isOnline ? 'cannot be reached' : 'No internet');
  await app.callButton('text').click();
  await app.send('Written meanwhile');
  await expect(app.status).toHaveText('Calling 112…');
  await expect(app.phoneLink).toBeVisible();

  await gateway.start();
  await cad.waitFor('message.received', ({ text }) => text === 'Written meanwhile');
  expect((await cad.waitFor('call.started')).data.caller).toMatchObject({ name: 'Maja', number: '+46701234567' });
});

test('a tab that is restored much later does not call by itself', async ({ app }) => {
  await app.call('text');
  await app.page.addInitScript(() => {
    const now = Date.now;
    Date.now = () => now() + 3_600_000;
  });
  await app.page.reload();
  await expect(app.callButton('text')).toBeVisible();
});
