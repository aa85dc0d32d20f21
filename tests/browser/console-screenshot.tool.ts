// Takes the README's picture of the console: a real video call of a drawn scene, while a car and a trunk call wait.
import { join } from 'node:path';
import { filmScene, FACE, ROADSIDE } from './console-support/scenes';
import { expect, test } from './console-support/fixtures';
import { ringFromTrunk } from './console-support/trunk';
import { BUILD, ROOT } from './support/paths';

const WALK = [[45.81295, 15.9765], [45.813, 15.9769], [45.81318, 15.97715], [45.8133, 15.9776]];

test('screenshot of the console', async ({ serve, openConsole, openApp, crash }) => {
  const regions = { file: join(BUILD, 'share/ng112/demo/regions.geojson'), kind: 'console', uri: 'sip:{code}@gw.test' };
  const gateway = await serve({ routing: { boundaries: [regions] } });
  const desk = await openConsole(gateway);
  const app = await openApp(gateway, { geolocation: { latitude: 45.8128, longitude: 15.9762, accuracy: 20 } });

  await filmScene(app.page, ROADSIDE);
  await filmScene(desk.page, FACE);
  await app.introduce('', '+447700900461');
  await app.call('video');
  await app.send('A car has hit a tree. The driver is still inside');
  await desk.answer('Video');
  crash(gateway, '--at', '45.49,15.55');
  await ringFromTrunk(gateway, '+447700900218');
  await desk.send('An ambulance is on its way. Is the driver awake?');
  await expect(desk.chat).toContainText('Delivered');
  await app.send('Yes, and she is talking');
  for (const [latitude, longitude] of WALK) {
    await app.moveTo(latitude, longitude, 25);
    await desk.button('Locate again').click();
    await expect(desk.location).toContainText(longitude.toFixed(5));
  }
  await expect.poll(async () => (await desk.received()).framesDecoded).toBeGreaterThan(30);
  await expect(desk.rows('eCall queue')).toContainText('+44');

  await desk.call.getByRole('heading').click();
  await desk.page.screenshot({ path: join(ROOT, 'docs/images/console.png') });
});
