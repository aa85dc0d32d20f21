import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Plugin, transformWithEsbuild } from 'vite';

/** Builds the service worker, once it is known which files it must keep. */
export function serviceWorker(source: string, folder: string): Plugin {
  return {
    name: 'service-worker',
    async writeBundle() {
      const names = readdirSync(folder, { recursive: true, encoding: 'utf8' })
        .filter((name) => statSync(join(folder, name)).isFile())
        .filter((name) => !name.endsWith('.png')) // the system keeps an installed app's icons
        .sort();
      const hash = names.reduce((sum, name) => sum.update(readFileSync(join(folder, name))), createHash('sha256'));
      const define = {
        RELEASE: JSON.stringify(hash.digest('hex').slice(0, 16)),
        FILES: JSON.stringify(names.map((name) => (name === 'index.html' ? '/' : `/${name}`))),
      };
      const options = { define, minify: true, format: 'iife', target: 'safari15' } as const;
      const { code } = await transformWithEsbuild(readFileSync(source, 'utf8'), source, options);
      writeFileSync(join(folder, 'service-worker.js'), code);
    },
  };
}
