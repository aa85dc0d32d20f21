import type { BrowserContext, LaunchOptions, Page } from '@playwright/test';
import { join } from 'node:path';
import { BUILD, onPath } from './paths';
import { writeTone } from './sound';

/** Debian's Chromium with a fake camera and microphone, which calls no outside host. */
export function chromiumOptions({ allowsMedia = true } = {}): LaunchOptions {
  return {
    executablePath: onPath('chromium'),
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--no-proxy-server',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.*',
      // mDNS would announce the browser's candidates on the machine's network.
      '--disable-features=WebRtcHideLocalIpsWithMdns,MediaRouter',
      '--allow-loopback-in-peer-connection',
      '--use-fake-device-for-media-stream=device-count=2,fps=10',
      `--use-file-for-fake-audio-capture=${writeTone(join(BUILD, 'browser-tone.wav'), 48_000, 1)}`,
      allowsMedia ? '--use-fake-ui-for-media-stream' : '--deny-permission-prompts',
    ],
  };
}

/** Runs in a page before its own scripts, and keeps its connections where a test can find them. */
export function recordConnections() {
  const page = window as any;
  page.peerConnections = [];
  page.RTCPeerConnection = new Proxy(page.RTCPeerConnection, {
    construct(target, args) {
      page.peerConnections.push(new target(...args));
      return page.peerConnections.at(-1);
    },
  });
}

/** Runs in a page: the statistics of its latest connection. */
export async function readStats(): Promise<any[]> {
  const connection = (window as any).peerConnections.at(-1);
  return connection ? [...(await connection.getStats()).values()] : [];
}

/** What a page's latest connection has received so far. */
export async function received(page: Page) {
  const inbound = (await page.evaluate(readStats)).filter(({ type }) => type === 'inbound-rtp');
  const sum = (field: string) => inbound.reduce((total, stream) => total + (stream[field] ?? 0), 0) as number;
  return { audioEnergy: sum('totalAudioEnergy'), framesDecoded: sum('framesDecoded') };
}

/** Collects uncaught errors and breaches of the content security policy. */
export function collectFaults(context: BrowserContext, faults: string[]) {
  context.on('weberror', (error) => faults.push(String(error.error().stack)));
  context.on('console', (message) => {
    if (/Content Security Policy|Trusted ?(Type|HTML|Script)/i.test(message.text())) faults.push(message.text());
  });
}
