// This service worker lets the user reload a scoring page, or open one in a new tab, while the app is out of reach.
//
// The worker keeps copies of the scripts, the style sheets and each visit's scoring page. That page has no scores in
// it: its script draws every sheet from the device's copy of the visit. The worker always asks the server first, and
// uses a copy only if that request fails or takes too long. For a page with no copy, it shows a notice that reloads
// itself until the app is back. Entries and photos are not handled here: the outbox keeps them.

const CACHE_NAME = "app";
const VISIT_PAGE_PATTERN = /^(\/visits\/\w+)(\/score)?$/;
const SCORING_PATIENCE_MS = 3000;
// A large visit's own page can be slow, and its copy is only the list of components.
const VISIT_PATIENCE_MS = 10000;
// After a page has timed out, its scripts come from their copies at once. They would each time out too.
const AWAY_MS = 5000;
const OUT_OF_REACH_PAGE = `<!doctype html><html lang="en"><meta charset="utf-8"><meta http-equiv="refresh" content="3">
<title>Out of reach</title><link rel="stylesheet" href="/static/app.css"><main><h1>The app is out of reach</h1>
<p>Start it again on the laptop, and this page will come back. \
Entries that were not sent are kept in this browser.`;

let awayUntil = 0;

function onFetch(event) {
  const request = event.request;
  const url = new URL(request.url);
  const visitPage = url.pathname.match(VISIT_PAGE_PATTERN);
  const opensPage = request.mode === "navigate";
  // Other requests go straight to the server, so that the outbox sees when they fail.
  if (request.method !== "GET") {
    return;
  }
  if (url.pathname.startsWith("/static/") && !url.search) {
    const patienceMs = Date.now() < awayUntil ? 0 : SCORING_PATIENCE_MS;
    event.respondWith(answer(request, { copyPath: url.pathname, shouldKeep: true, patienceMs }));
  } else if (visitPage && visitPage[2]) {
    event.respondWith(answer(request, { copyPath: url.pathname, shouldKeep: true, patienceMs: SCORING_PATIENCE_MS }));
  } else if (visitPage && opensPage) {
    event.respondWith(answer(request, { copyPath: `${visitPage[1]}/score`, patienceMs: VISIT_PATIENCE_MS }));
  } else if (opensPage) {
    event.respondWith(fetch(request).catch(outOfReachPage));
  }
}

async function answer(request, { copyPath, shouldKeep, patienceMs }) {
  const cache = await caches.open(CACHE_NAME);
  const fromServer = fetch(request).then(async (response) => {
    if (shouldKeep && response.ok && !response.redirected) {
      // The body of a response can be read only once, so the cache gets a clone.
      await cache.put(copyPath, response.clone());
    }
    return response;
  });
  const orNothing = fromServer.catch(() => null);
  const copy = await cache.match(copyPath);
  if (!copy) {
    return (await orNothing) ?? (request.mode === "navigate" ? outOfReachPage() : Response.error());
  }
  const timeout = new Promise((resolve) => setTimeout(resolve, patienceMs, null));
  const response = await Promise.race([orNothing, timeout]);
  if (request.mode === "navigate") {
    awayUntil = response ? 0 : Date.now() + AWAY_MS;
  }
  return response ?? copy;
}

function outOfReachPage() {
  return new Response(OUT_OF_REACH_PAGE, { headers: { "Content-Type": "text/html" } });
}

async function activate() {
  // The worker of release 0.1 kept whole pages, with their scores, under this name.
  await caches.delete("pages");
  // Take over the pages that are already open, so that the very first page can be reloaded too.
  await clients.claim();
}

// Replace an older worker at once, without waiting for its tabs to close.
addEventListener("install", (event) => event.waitUntil(skipWaiting()));
addEventListener("activate", (event) => event.waitUntil(activate()));
addEventListener("fetch", onFetch);
