// eCalls in the console, and what its map is drawn from.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, test } from './console-support/fixtures';
import { expectAccessible } from './support/accessibility';
import { NG112 } from './support/paths';
import { freePorts } from './support/process';

const TILE = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>';

function district(name: string) {
  const path = test.info().outputPath('district.geojson');
  const ring = [[15.5, 45.5], [16.5, 45.5], [16.5, 46.2], [15.5, 46.2], [15.5, 45.5]];
  const geometry = { type: 'Polygon', coordinates: [ring] };

  writeFileSync(path, JSON.stringify({ type: 'Feature', properties: { name }, geometry }));
  return { boundaries: [{ file: path, kind: 'console', uri: 'sip:district@gw.test' }] };
}

test('an eCall shows on the map, is told in words, gives a new MSD, and is cleared down and called back', async ({
  serve,
  openConsole,
  crash,
  cad,
}) => {
  const [port] = await freePorts(1);
  const gateway = await serve({ routing: district('<i>Middle</i>'), sip: { callback_trunk: `sip:127.0.0.1:${port}` } });
  const desk = await openConsole(gateway);
  const msd = { vin: 'ZZZAAAAAA00000001', automatic: true, latitude: 45.9, longitude: 16.1, heading: 90 };
  const details = { position_trusted: false, occupants: 3, vehicle_type: 'N1', propulsion: ['diesel', 'electric'] };
  const hex = execFileSync(NG112, ['msd', 'encode', '-'], { input: JSON.stringify({ ...msd, ...details }) });
  crash(gateway, '--msd', hex.toString().trim(), '--listen', `udp:127.0.0.1:${port}`, '--callback', '60');

  await expect(desk.page.locator('path.area')).toBeVisible();
  await expect(desk.page.locator('.area-name')).toHaveText('<i>Middle</i>');
  await expect(desk.page.locator('.pin.is-waiting')).toBeVisible();
  await expectAccessible(desk.page);
  await desk.page.locator('.pin').click();
  const vehicle = desk.page.getByRole('tabpanel', { name: 'Vehicle' });
  await expect(vehicle).toContainText('Triggered automatically');
  await expect(vehicle).toContainText(/Van\s*Occupants\s*3\s*Runs on\s*Diesel, electric.*East \(90°\)/);
  await expect(vehicle.getByRole('status').first()).toContainText(/position/i);
  await expect(desk.location).toContainText(/45\.90000, 16\.10000.*Uncertain/);
  await expect(desk.page.locator('.has-heading')).toHaveCSS('rotate', '90deg');

  await desk.answer('eCall');
  await expect.poll(async () => (await desk.received()).audioEnergy).toBeGreaterThan(0.005);
  await desk.button('New MSD').click();
  await expect(vehicle).toContainText('MSD 2, received');
  await expectAccessible(desk.page);

  await desk.button('Clear down').click();
  expect((await cad.waitFor('call.ended')).data.reason).toBe('cleared-down');
  await expect(desk.call).toContainText('Ended after');
  await desk.call.getByRole('button', { name: 'Call back' }).click();
  await desk.expectConnected();
  await expect(vehicle).toContainText('MSD 3, received');
});

test('the map takes its tiles from the configured server, and draws the boundaries when that fails', async ({
  serve,
  openConsole,
}) => {
  let isUp = true;
  const server = createServer((_, response) => {
    response.writeHead(isUp ? 200 : 503, { 'Content-Type': 'image/svg+xml' }).end(isUp ? TILE : '');
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/{z}/{x}/{y}.svg`;
  const tiles = { url, attribution: '<b>Our survey</b>' };
  const desk = await openConsole(await serve({ routing: district('Middle'), console: { tiles } }));

  await expect(desk.page.locator('img.leaflet-tile-loaded').first()).toBeVisible();
  await expect(desk.page.getByText('<b>Our survey</b>')).toBeVisible();
  await expect(desk.page.locator('path.area')).toBeAttached();
  await expect(desk.page.locator('path.area')).toBeHidden();

  isUp = false;
  await desk.button('Zoom in').click();
  await expect(desk.page.getByText('The tile server does not answer')).toBeVisible();
  await expect(desk.page.locator('path.area')).toBeVisible();
});
