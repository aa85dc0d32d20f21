import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** Writes a WAV file of a tone whose pitch steps four times a second, since browsers remove a steady one as noise. */
export function writeTone(path: string, rate: number, seconds: number) {
  const wav = Buffer.alloc(44 + 2 * rate * seconds);
  wav.write('RIFF....WAVEfmt ....................data');
  wav.writeUInt32LE(wav.length - 8, 4);
  wav.writeUInt32LE(16, 16);
  wav.writeUInt16LE(1, 20); // PCM
  wav.writeUInt16LE(1, 22); // mono
  wav.writeUInt32LE(rate, 24);
  wav.writeUInt32LE(2 * rate, 28);
  wav.writeUInt16LE(2, 32);
  wav.writeUInt16LE(16, 34);
  wav.writeUInt32LE(wav.length - 44, 40);
  for (let n = 0; n < rate * seconds; n++) {
    const hertz = [520, 660, 780, 1040][Math.floor((4 * n) / rate) % 4];
    wav.writeInt16LE(Math.round(10_000 * Math.sin((2 * Math.PI * hertz * n) / rate)), 44 + 2 * n);
  }
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, wav);
  return path;
}
