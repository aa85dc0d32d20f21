import { defineConfig } from '@playwright/test';
import { join } from 'node:path';
import { BUILD } from './support/paths';

export default defineConfig({
  outputDir: join(BUILD, 'browser-results'),
  // A browser that encodes video takes a core to itself.
  workers: 1,
  timeout: 90_000,
  expect: { timeout: 20_000 },
  forbidOnly: !!process.env.CI,
  reporter: 'list',
  use: { actionTimeout: 20_000, locale: 'en-GB' },
  projects: [
    { name: 'tests', testMatch: '*.spec.ts' },
    // Benchmarks and screenshots, which use the same fixtures and are run by name.
    { name: 'tools', testMatch: '*.tool.ts' },
  ],
});
