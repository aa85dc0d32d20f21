import { readdirSync } from 'node:fs';
import { get } from 'node:http';
import { buffer } from 'node:stream/consumers';
import type { Gateway } from './gateway';
import { APP_FOLDER } from './paths';

/** The bytes that the gateway sends for every file of the app, compressed. A first load takes no more. */
export async function firstLoadBytes(gateway: Gateway) {
  const files = readdirSync(APP_FOLDER, { recursive: true, encoding: 'utf8' }).filter((name) => /\.(?!gz$)\w+$/.test(name));
  let total = 0;
  for (const name of [...files, 'config.json']) {
    total += await new Promise<number>((resolve, reject) => {
      get(gateway.appUrl + name, { headers: { 'Accept-Encoding': 'gzip' } }, async (response) => {
        if (response.statusCode === 200) resolve((await buffer(response)).length);
        else reject(new Error(`${name} is answered with ${response.statusCode}`));
      }).on('error', reject);
    });
  }
  return total;
}
