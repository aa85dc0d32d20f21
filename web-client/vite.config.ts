// `vite build --mode app` and `--mode console` each build one page. They share no file, being served on two ports.
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';
import { precompress } from './tools/precompress';
import { serviceWorker } from './tools/service-worker';

const path = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

export default defineConfig(({ mode: page }) => {
  const outDir = path(`../build/share/ng112/web/${page}`);
  return {
    root: path(page),
    base: page === 'console' ? '/console/' : '/',
    logLevel: 'warn',
    esbuild: { jsx: 'automatic', jsxImportSource: 'preact' },
    build: {
      outDir,
      emptyOutDir: true,
      target: ['es2020', 'safari15'],
      // The content security policy allows nothing inline.
      assetsInlineLimit: 0,
      modulePreload: { polyfill: false },
      reportCompressedSize: false,
    },
    plugins: [page === 'app' && serviceWorker(path('app/worker/service-worker.ts'), outDir), precompress(outDir)],
  };
});
