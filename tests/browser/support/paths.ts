import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

export const ROOT = resolve(__dirname, '../../..');
export const BUILD = join(ROOT, 'build');
export const NG112 = resolve(ROOT, process.env.NG112 ?? 'build/ng112');
export const APP_FOLDER = join(BUILD, 'share/ng112/web/app');

export function onPath(program: string): string {
  const path = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, program)).find(existsSync);
  if (!path) throw new Error(`${program} is not installed; 'make browser' installs it`);
  return path;
}
