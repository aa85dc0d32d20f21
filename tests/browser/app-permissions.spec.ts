import { expectAccessible } from './support/accessibility';
import { chromiumOptions } from './support/chromium';
import { expect, test } from './support/fixtures';

test.use({ launchOptions: chromiumOptions({ allowsMedia: false }) });

test('with every permission denied, a video call becomes a chat with advice', async ({ gateway, openApp, cad }) => {
  const app = await openApp(gateway, { permissions: [] });
  await app.call('video');
  await expect(app.page.getByRole('alert')).toContainText('The microphone is blocked');
  await expect(app.page.getByText('No location. Tell 112 where you are.')).toBeVisible();
  await expect(app.phoneLink).toHaveAttribute('href', 'tel:112');
  await expectAccessible(app.page);

  const started = await cad.waitFor('call.started');
  expect(started.data.class).toBe('text');
  await app.send('Ilica 1');
  await cad.waitFor('message.received', ({ text }) => text === 'Ilica 1');
  expect((await gateway.command(started.subject, 'location-requests?wait=20')).json.cause).toBe('no-location');

  // The call taker has no sound from this call, so the app must not ask the caller to speak.
  await app.page.context().grantPermissions(['microphone', 'camera']);
  await app.page.reload();
  await cad.waitFor('call.resumed');
  await expect(app.status).toHaveText('Waiting for a call taker');
  await expect(app.button('Mute')).toHaveCount(0);
});

test('without the camera, a video call becomes a voice call', async ({ gateway, openApp, cad }) => {
  const app = await openApp(gateway, { permissions: ['microphone'] });
  await app.call('video');
  await expect(app.page.getByRole('alert')).toContainText('The camera is blocked');
  expect((await cad.waitFor('call.started')).data.class).toBe('voice');
});

test('an unanswered question does not hold up the call, and a late yes counts', async ({ gateway, openApp, cad }) => {
  const app = await openApp(gateway, { permissions: ['microphone'] });
  await app.page.evaluate(() => {
    const getUserMedia = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    const allowed = new Promise((resolve) => ((window as any).allow = resolve));
    navigator.mediaDevices.getUserMedia = (wanted) => allowed.then(() => getUserMedia(wanted));
  });
  await app.call('voice');
  await expect(app.page.getByRole('alert')).toContainText('Choose “Allow”');
  await cad.waitFor('media.changed', ({ audio }) => !audio);

  await app.page.evaluate(() => (window as any).allow());
  await cad.waitFor('media.changed', ({ audio }) => audio);
  await expect(app.page.getByRole('alert')).toHaveCount(0);
});
