"use strict";

// This service worker keeps a copy of one crew's page, for when the phone has no signal.
const FILES = ["./", "map.json", "leaflet.js", "leaflet.css", "atlas.js", "report.css", "crew.css", "crew.js"];
// Where there is a copy to fall back on, the network gets this long to answer.
const NETWORK_TIMEOUT_MS = 5000;
// A copy that has not been opened for this long is of a link that has run out.
const COPY_LIFE_MS = 14 * 24 * 3600 * 1000;

// Delete the copies of old links. Today's must stay when tomorrow's link is opened.
async function deleteOldCopies() {
  for (const scope of await caches.keys()) {
    const page = await (await caches.open(scope)).match(scope);
    const age = Date.now() - Date.parse(page?.headers.get("date"));
    if (age > COPY_LIFE_MS) await caches.delete(scope);
  }
}

// Copy the page's files into a cache of their own, and take over at once.
async function install() {
  await deleteOldCopies();
  const cache = await caches.open(registration.scope);
  await cache.addAll(FILES);
  await skipWaiting();
}

// Answer from the network and update the copy, or from the copy if the network or the app fails.
async function fetchOrUseCopy(request) {
  const cache = await caches.open(registration.scope);
  const copy = await cache.match(request.url);
  try {
    // Older phones have no AbortSignal.timeout.
    const fetching = new AbortController();
    const timer = copy && setTimeout(() => fetching.abort(), NETWORK_TIMEOUT_MS);
    const response = await fetch(request.url, { signal: fetching.signal });
    // A link that no longer works must not leave its page on the phone.
    if (response.status === 404) await caches.delete(registration.scope);
    if (response.ok) await cache.put(request.url, response.clone());
    clearTimeout(timer);
    return (response.status >= 500 || response.status === 429) && copy ? copy : response;
  } catch {
    return copy ?? Response.error();
  }
}

addEventListener("install", (event) => event.waitUntil(install()));
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
addEventListener("fetch", (event) => {
  if (event.request.method === "GET") event.respondWith(fetchOrUseCopy(event.request));
});
