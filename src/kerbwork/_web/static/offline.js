"use strict";

// A service worker, which keeps a copy of one crew's page for when there is no signal.
const FILES = ["./", "map.json", "leaflet.js", "leaflet.css", "atlas.js", "report.css", "crew.css", "crew.js"];
const PATIENCE_MS = 5000;

async function install() {
  // A phone follows one link at a time, so the copies of earlier days can go.
  for (const name of await caches.keys()) await caches.delete(name);
  await (await caches.open(registration.scope)).addAll(FILES);
  await skipWaiting();
}

async function answer(request) {
  const cache = await caches.open(registration.scope);
  const kept = await cache.match(request.url);
  try {
    const fresh = await fetch(request.url, kept && { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (fresh.status === 404) await caches.delete(registration.scope);
    if (fresh.ok) await cache.put(request.url, fresh.clone());
    return fresh.status >= 500 && kept ? kept : fresh;
  } catch {
    return kept ?? Response.error();
  }
}

addEventListener("install", (event) => event.waitUntil(install()));
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
addEventListener("fetch", (event) => {
  if (event.request.method === "GET") event.respondWith(answer(event.request));
});
