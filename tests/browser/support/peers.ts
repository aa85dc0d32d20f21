// Real programs at the gateway's side.
import { expect } from '@playwright/test';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { onPath } from './paths';
import { freePorts, Program } from './process';
import { writeTone } from './sound';

/** A phone that answers at once with G.711, plays a tone and records what it hears. */
export async function startBaresip(folder: string) {
  const [port] = await freePorts(1);
  const modules = ['g711', 'aufile', 'aubridge', 'sndfile'].map((name) => `module ${name}.so`);
  writeTone(join(folder, 'speech.wav'), 8000, 90);
  writeFileSync(join(folder, 'accounts'), '<sip:112@127.0.0.1>;regint=0;answermode=auto;audio_codecs=PCMA/8000/1\n');
  const config = [
    `sip_listen 127.0.0.1:${port}`,
    'net_interface 127.0.0.1',
    'module_path /usr/lib/baresip/modules',
    ...modules,
    'module_tmp account.so',
    'module_app menu.so',
    'audio_source aufile,speech.wav',
    'audio_player aubridge,nowhere',
    'audio_alert aubridge,nowhere',
    'snd_path .',
  ];
  writeFileSync(join(folder, 'config'), `${config.join('\n')}\n`);
  const program = new Program('stdbuf', ['-o0', onPath('baresip'), '-f', folder], folder);
  await program.waitForLog('baresip is ready');

  /** The RMS of the last quarter second that it has heard, of 32,768. */
  function loudness() {
    const name = readdirSync(folder).find((file) => file.endsWith('-dec.wav'));
    const sound = name ? readFileSync(join(folder, name)).subarray(44).subarray(-4000) : Buffer.alloc(0);
    let energy = 0;
    for (let at = 0; at + 1 < sound.length; at += 2) energy += sound.readInt16LE(at) ** 2;
    return Math.sqrt(energy / 2000);
  }
  return { uri: `sip:112@127.0.0.1:${port}`, loudness, stop: () => program.stop() };
}

export async function startCoturn(folder: string) {
  const [port] = await freePorts(1);
  const secret = 'the-secret-of-the-test-coturn';
  const flags =
    `-n -L 127.0.0.1 -E 127.0.0.1 -p ${port} -r test --no-cli --no-tls --no-dtls --allow-loopback-peers ` +
    `--use-auth-secret --static-auth-secret ${secret} --log-file stdout --pidfile pid --db users --relay-threads 1`;
  mkdirSync(folder, { recursive: true });
  const program = new Program(onPath('turnserver'), flags.split(' '), folder);
  const accepts = () =>
    new Promise((resolve) => {
      const socket = connect(port, '127.0.0.1', () => resolve(!!socket.destroy())).on('error', () => resolve(false));
    });
  await expect.poll(accepts, { message: 'coturn' }).toBe(true);
  return { turn: { urls: [`turn:127.0.0.1:${port}?transport=tcp`], secret }, stop: () => program.stop('SIGKILL') };
}
