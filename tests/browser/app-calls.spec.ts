import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { ApiCallTaker } from './support/call-taker';
import { ZAGREB } from './support/caller-app';
import { readStats } from './support/chromium';
import { expect, test } from './support/fixtures';

test('a voice call ends at baresip, while chat and positions go to the CAD', async ({ baresip, serve, openApp, cad }) => {
  const gateway = await serve({ routing: { default: { kind: 'pbx', uri: baresip.uri } } });
  const app = await openApp(gateway);
  await app.introduce('Đurđa "Đ" Šimić', '00385 (91) 123-4567');
  await expect(app.page.getByText('Location found')).toBeVisible();
  await app.call('voice');
  await app.expectConnected();

  const started = await cad.waitFor('call.started');
  expect(started.data).toMatchObject({
    class: 'voice',
    caller: { name: 'Đurđa "Đ" Šimić', number: '+385911234567', asserted: false, confirmed: false },
  });
  await cad.waitFor('location.updated', (data) => data.source === 'pidf-lo' && data.location.latitude === ZAGREB.latitude);

  const before = (await app.received()).audioEnergy;
  await expect.poll(async () => (await app.received()).audioEnergy).toBeGreaterThan(before + 0.02);
  await expect.poll(baresip.loudness).toBeGreaterThan(300);
  await app.button('Mute').click();
  await expect.poll(baresip.loudness).toBeLessThan(30);
  await app.button('Unmute').click();
  await expect.poll(baresip.loudness).toBeGreaterThan(300);

  await app.send('Third floor');
  await cad.waitFor('message.received', ({ text }) => text === 'Third floor');
  await app.moveTo(45.82, 15.99);
  await cad.waitFor('location.updated', (data) => data.source === 'browser' && data.location.latitude === 45.82);
  expect((await gateway.command(started.subject, 'location-requests?wait=20')).status).toBe(200);

  await app.hangUp();
  expect((await cad.waitFor('call.ended')).data.reason).toBe('caller-hung-up');
});

test('markup in a chat stays text, and each side sees typing and delivery', async ({ app, gateway, cad }) => {
  const markup = '<img src=x onerror="document.title=1"><b>bold</b> &amp; 🚑';
  const taker = await ApiCallTaker.logIn(gateway);
  await app.call('text');
  await taker.take();
  await app.expectConnected();

  await app.messageBox.fill('<');
  await expect.poll(() => taker.calls[0].caller_typing).toBe(true);
  await app.send(markup);
  await expect(app.chat.getByText('Delivered')).toBeVisible();
  const { subject, data } = await cad.waitFor('message.received');
  expect(data.text).toBe(markup);

  await taker.type();
  await expect(app.typingNotice).toBeVisible();
  await gateway.command(subject, 'messages', { text: markup });
  await cad.waitFor('message.delivered');
  await expect(app.chat.getByText(markup, { exact: true })).toHaveCount(2);
  await expect(app.chat.locator('img, b')).toHaveCount(0);

  await gateway.command(subject, 'hangup');
  await expect(app.status).toHaveText('The call has ended');
  await expect(app.chat.getByText(markup, { exact: true })).toHaveCount(2);
});

test('a call goes through coturn when nothing else is allowed', async ({ coturn, serve, openApp, cad }) => {
  const app = await openApp(await serve({ web: { turn: coturn.turn } }));
  await app.waitForSettings();
  await app.page.evaluate(() => {
    const page = window as any;
    page.RTCPeerConnection = new Proxy(page.RTCPeerConnection, {
      construct: (target, [settings]) => new target({ ...settings, iceTransportPolicy: 'relay' }),
    });
  });
  await app.call('voice');
  await app.send('By relay');
  await cad.waitFor('message.received', ({ text }) => text === 'By relay');
  await expect.poll(async () => (await app.received()).audioEnergy).toBeGreaterThan(0);

  const candidates = (await app.page.evaluate(readStats)).filter(({ type }) => type === 'local-candidate');
  expect(new Set(candidates.map(({ relayProtocol }) => relayProtocol))).toEqual(new Set(['tcp']));
});

test('a call waits for neither a dead TURN server nor a position', async ({ serve, openApp, cad }) => {
  const silent = createSocket('udp4').bind(0, '127.0.0.1').unref();
  await once(silent, 'listening');
  const asked = once(silent, 'message');
  const turn = { urls: [`turn:127.0.0.1:${silent.address().port}`], secret: 'a-secret-that-no-one-checks' };
  const app = await openApp(await serve({ web: { turn } }));
  await app.page.addInitScript(() => {
    navigator.geolocation.watchPosition = navigator.geolocation.getCurrentPosition = () => 1;
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) {
      (window as any).gatheringAtInvite ??= (window as any).peerConnections[0].iceGatheringState;
      send.call(this, message);
    };
  });
  await app.waitForSettings();
  await app.page.reload();

  await app.call('voice');
  expect((await cad.waitFor('call.started')).data.caller).toMatchObject({ name: null, number: null });
  await expect(app.page.getByText('Finding your location')).toBeVisible();
  expect(await app.page.evaluate(() => (window as any).gatheringAtInvite)).not.toBe('complete');
  await asked;
  silent.close();
});

test('a video call asks for the rear camera, and switches without a new offer', async ({ app, cad }) => {
  const sentCamera = () =>
    app.page.evaluate(() => (window as any).peerConnections[0].getSenders()[1].track?.label as string);
  await app.page.evaluate(() => {
    const getUserMedia = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = (wanted) => getUserMedia(((window as any).wanted = wanted));
  });
  await app.call('video');
  expect((await cad.waitFor('call.started')).data.class).toBe('video');
  expect(await app.page.evaluate(() => (window as any).wanted.video.facingMode)).toBe('environment');

  await expect.poll(sentCamera).toBe('fake_device_0');
  await app.button('Switch camera').click();
  await expect.poll(sentCamera).toBe('fake_device_1');
});
