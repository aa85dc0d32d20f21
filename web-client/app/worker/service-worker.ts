// Serves the app from the cache without asking the network, so that it starts at once even when the site hangs.
// A new release changes this file, and the browser then fetches all of that release for the next start.

// The build fills these in.
declare const RELEASE: string;
declare const FILES: string[];

const worker = self as unknown as ServiceWorkerGlobalScope;
const cacheName = `ng112-${RELEASE}`;

async function install(): Promise<void> {
  const cache = await caches.open(cacheName);
  // A name in assets/ changes with its content, so the copy that the page has just loaded will do.
  const modeFor = (path: string): RequestCache => (path.startsWith('/assets/') ? 'default' : 'no-cache');
  await cache.addAll(FILES.map((path) => new Request(path, { cache: modeFor(path) })));
  await worker.skipWaiting();
}

async function activate(): Promise<void> {
  const older = (await caches.keys()).filter((name) => name.startsWith('ng112-') && name !== cacheName);
  await Promise.all(older.map((name) => caches.delete(name)));
  await worker.clients.claim();
}

async function respond(request: Request, path: string): Promise<Response> {
  const cached = await caches.match(path, { cacheName, ignoreVary: true }).catch(() => undefined);
  return cached ?? fetch(request);
}

worker.addEventListener('install', (event) => event.waitUntil(install()));
worker.addEventListener('activate', (event) => event.waitUntil(activate()));
worker.addEventListener('fetch', (event) => {
  const { origin, pathname } = new URL(event.request.url);
  const path = pathname === '/index.html' ? '/' : pathname;
  if (event.request.method === 'GET' && origin === location.origin && FILES.includes(path)) {
    event.respondWith(respond(event.request, path));
  }
});
