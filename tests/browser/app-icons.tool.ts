// Draws the app's PNG icons from its SVG: scripts/web-client playwright --project=tools app-icons
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from './support/fixtures';
import { ROOT } from './support/paths';

const FOLDER = join(ROOT, 'web-client/app/public');

test('icons', async ({ page }) => {
  // The system rounds the corners itself.
  const square = readFileSync(join(FOLDER, 'icon.svg'), 'utf8').replace(/ rx="\d+"/, '');
  await page.setContent(`<body style="margin: 0; line-height: 0">${square}</body>`);
  for (const size of [192, 512]) {
    await page.setViewportSize({ width: size, height: size });
    await page.screenshot({ path: join(FOLDER, `icon-${size}.png`) });
  }
});
