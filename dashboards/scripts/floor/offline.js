// The service worker. It keeps a copy of the shop floor's page and its files, so that it opens in the cold room too.
const CACHE = "nvpipe-floor";
const PATIENCE_MILLISECONDS = 4000;
/** @type {any} The type check knows only a page's globals. */
const worker = self;

async function keepPage() {
  const response = await fetch("/floor", { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS), redirect: "manual" });
  if (response.status >= 500) throw new Error("The proxy can't reach the app.");
  if (!response.ok) return response;
  const cache = await caches.open(CACHE);
  const files = [...new Set((await response.clone().text()).match(/(?<=(?:href|src)=")\/assets\/[^"]+/g))];
  await cache.addAll(files);
  await cache.put("/floor", response.clone());
  for (const old of await cache.keys()) if (![...files, "/floor"].includes(new URL(old.url).pathname)) await cache.delete(old);
  return response;
}

worker.addEventListener("install", (event) => event.waitUntil(keepPage().then(() => worker.skipWaiting())));
worker.addEventListener("fetch", (event) => {
  const path = new URL(event.request.url).pathname;
  if (path === "/floor") event.respondWith(keepPage().catch(() => caches.match("/floor")));
  else if (path.startsWith("/assets/")) event.respondWith(caches.match(path).then((kept) => kept ?? fetch(event.request)));
});
