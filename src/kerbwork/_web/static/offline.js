"use strict";

// This service worker keeps a copy of one crew's page, for when the phone has no signal.
const FILES = ["./", "map.json", "leaflet.js", "leaflet.css", "atlas.js", "report.css", "crew.css", "crew.js"];
// Where there is a copy to fall back on, the network gets this long to answer.
const NETWORK_TIMEOUT_MS = 5000;

// Copy the page's files into a cache of their own, and take over at once.
async function install() {
  // A phone follows one link at a time, so the copies of earlier days can go.
  for (const name of await caches.keys()) await caches.delete(name);
  const cache = await caches.open(registration.scope);
  await cache.addAll(FILES);
  await skipWaiting();
}

// Answer from the network and update the copy, or from the copy if the network or the app fails.
async function fetchOrUseCopy(request) {
  const cache = await caches.open(registration.scope);
  const copy = await cache.match(request.url);
  try {
    const options = copy ? { signal: AbortSignal.timeout(NETWORK_TIMEOUT_MS) } : {};
    const response = await fetch(request.url, options);
    // A link that no longer works must not leave its page on the phone.
    if (response.status === 404) await caches.delete(registration.scope);
    if (response.ok) await cache.put(request.url, response.clone());
    return response.status >= 500 && copy ? copy : response;
  } catch {
    return copy ?? Response.error();
  }
}

addEventListener("install", (event) => event.waitUntil(install()));
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
addEventListener("fetch", (event) => {
  if (event.request.method === "GET") event.respondWith(fetchOrUseCopy(event.request));
});
