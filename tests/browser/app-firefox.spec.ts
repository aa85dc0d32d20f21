import puppeteer from 'puppeteer-core';
import { readStats, recordConnections } from './support/chromium';
import { expect, test } from './support/fixtures';
import { onPath } from './support/paths';

const PREFERENCES = {
  'media.navigator.streams.fake': true,
  'media.navigator.permission.disabled': true,
  'media.navigator.video.default_fps': 10,
  // Firefox pairs a loopback address only with another, and has one only with all three of these.
  'media.peerconnection.ice.loopback': true,
  'permissions.default.camera': 1,
  'permissions.default.microphone': 1,
  'media.peerconnection.ice.obfuscate_host_addresses': false,
  'permissions.default.geo': 2,
  'intl.accept_languages': 'en',
  // Every name is this machine, so that it calls no outside host.
  'network.dns.forceResolve': '127.0.0.1',
  'network.proxy.type': 0,
  'network.trr.mode': 5,
};

test('a video call from Firefox connects, with sound and chat both ways', async ({ baresip, serve, cad }) => {
  const gateway = await serve({ routing: { default: { kind: 'pbx', uri: baresip.uri } } });
  const firefox = await puppeteer.launch({
    browser: 'firefox',
    executablePath: onPath('firefox-esr'),
    extraPrefsFirefox: PREFERENCES,
    timeout: 60_000,
  });
  try {
    const page = await firefox.newPage();
    const words = () => page.evaluate(() => document.body.innerText);
    await page.goto(gateway.appUrl);
    await page.evaluate(recordConnections);
    await page.locator('.call-button.video').click();
    await expect.poll(words).toContain('Connected to 112');
    const { subject, data } = await cad.waitFor('call.started');
    expect(data.class).toBe('video');

    await expect.poll(baresip.loudness).toBeGreaterThan(100);
    const heard = async () => (await page.evaluate(readStats)).find(({ type, kind }) => type === 'inbound-rtp' && kind === 'audio');
    await expect.poll(async () => (await heard())?.packetsReceived ?? 0).toBeGreaterThan(25);

    await page.type('.composer input', 'From Firefox\n');
    await cad.waitFor('message.received', ({ text }) => text === 'From Firefox');
    await gateway.command(subject, 'messages', { text: 'To Firefox' });
    await expect.poll(words).toContain('To Firefox');
  } finally {
    await firefox.close();
  }
});
