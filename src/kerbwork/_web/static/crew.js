"use strict";

// Show a crew its next stretch of work, and keep each tap on the phone until the app has stored it.
//
// The state is kept in localStorage. Taps may wait there across an upgrade, so its keys are fixed:
//   stretches  The steps still to do, or null before the app's first answer.
//   closing    The lines that say what to do after the last step.
//   done       The number of stops made.
//   isEarly    Whether the plan's day has not begun yet.
//   isOver     Whether that day has ended.
//   mostUnasked  For a van: the largest amount that is taken with no question.
//   run        The number of the run whose plan the stretches come from.
//   outbox     The taps that the app has not yet acknowledged.
//   dropped    The taps that the app would not take. They are kept here, and not sent again.
//   last       What Undo needs to take back the latest tap, or null.
(() => {
  const POLL_MS = 20000;
  const RETRY_MS = 4000;
  const REQUEST_TIMEOUT_MS = 30000;
  const DOUBLE_TAP_MS = 600;
  const MAX_TAPS_IN_REQUEST = 100;
  const MAX_TICKETS = 999;
  // With these statuses the app refuses the taps themselves, so sending them again cannot help.
  const REFUSALS_OF_TAPS = [400, 413, 422];
  const NEXT_COLOUR = "#0f5cb8";
  const LAST_COLOUR = "#8b939c";

  const byId = (id) => document.getElementById(id);
  const form = byId("tick");
  // A truck's page has no field for tickets or cash, and then this is null.
  const foundInput = byId("found");
  // Only a van's page has this field.
  const sealInput = byId("seal");
  const storageKey = `kerbwork-${document.body.dataset.store}`;
  let stateInMemory = { stretches: null, done: 0, isEarly: false, outbox: [], last: null };
  let messageFromApp = "";
  let atlas = null;
  // These are the items of the stretch that the map was last zoomed to, as text.
  let itemsInView = "";
  let isSending = false;
  let isOffline = false;
  let isLinkGone = false;
  let hasFailed = false;
  let tapsInRequest = MAX_TAPS_IN_REQUEST;
  let syncTimer = 0;
  let lastTapAt = -Infinity;

  // Return the state. It is read again each time, since another tab may have changed it.
  function readState() {
    try {
      return JSON.parse(localStorage.getItem(storageKey)) ?? stateInMemory;
    } catch {
      return stateInMemory;
    }
  }

  // Let a function change the state, and then store and show the result.
  function updateState(change) {
    stateInMemory = readState();
    change(stateInMemory);
    try {
      localStorage.setItem(storageKey, JSON.stringify(stateInMemory));
    } catch {
      // With storage switched off, taps last as long as the page.
    }
    render();
  }

  const listItems = (texts) => texts.map((textContent) => Object.assign(document.createElement("li"), { textContent }));
  const linesOf = (stretch) => stretch?.lines.map(Atlas.decodeLine) ?? [];

  // Make the page show the state, and zoom the map to the next stretch if that has changed.
  function render() {
    const { stretches, closing, done, isEarly, isOver, outbox, dropped, last } = readState();
    const [next, ...later] = isLinkGone ? [] : stretches ?? [];
    if (stretches) byId("title").textContent = next?.title ?? byId("title").dataset.none;
    else if (hasFailed || isLinkGone || messageFromApp) byId("title").textContent = byId("title").dataset.failed;
    byId("time").textContent = next?.time ?? "";
    byId("detail").textContent = next?.detail ?? "";
    byId("lead").replaceChildren(...listItems(next?.lead ?? closing ?? []));
    byId("later").hidden = !later.length;
    byId("later").querySelector("span").textContent = later[0]?.title ?? "";
    byId("later").querySelector("ol").replaceChildren(...listItems(later.map(({ time, title }) => `${time} ${title}`)));
    byId("done").textContent = done;
    byId("waiting").hidden = !(isOffline && outbox.length);
    byId("waiting").querySelector("b").textContent = outbox.length;
    byId("unreached").hidden = !(isOffline && !outbox.length);
    byId("early").hidden = !isEarly;
    byId("over").hidden = !isOver || isLinkGone;
    byId("gone").hidden = !isLinkGone;
    const trouble = messageFromApp || (dropped?.length ? document.body.dataset.dropped : "");
    byId("trouble").hidden = !trouble;
    byId("trouble").textContent = trouble;
    form.querySelector("fieldset").disabled = !next || isEarly;
    byId("undo").disabled = !last || isLinkGone || isOver;
    if (atlas && itemsInView !== String(next?.items)) {
      itemsInView = String(next?.items);
      atlas.fitTo([...linesOf(next), ...linesOf(last?.stretch)].flat(), 0.3);
    }
  }

  // Paint the last stretch in grey and the next in blue. A meter is painted as a dot.
  function paint() {
    const { stretches, last } = readState();
    const pixelsOf = (stretch) => linesOf(stretch).map((line) => Atlas.offsetRight(atlas.toPixels(line), 4));
    const nextLines = pixelsOf(stretches?.[0]);
    const lastLines = pixelsOf(last?.stretch);
    if (nextLines.every((line) => Atlas.lengthOf(line) < 1)) {
      atlas.stroke(lastLines.map(([pixel]) => Atlas.dot(pixel)), LAST_COLOUR, 14);
      atlas.stroke(nextLines.map(([pixel]) => Atlas.dot(pixel)), NEXT_COLOUR, 24);
    } else {
      atlas.stroke(lastLines, LAST_COLOUR, 5);
      atlas.stroke(nextLines, NEXT_COLOUR, 8);
      atlas.paintArrow(nextLines[0], NEXT_COLOUR, 9);
    }
  }

  // Drop the taps that the app has now stored, and take the route in its answer.
  function applyAnswer(state, answer, sentTaps) {
    // Just after a restart the app knows only the plan, while this route may come from the feed.
    if (answer.isProvisional && state.run === answer.run && state.stretches?.length) delete answer.stretches;
    const wasSent = (tap) => sentTaps.some(({ id, what }) => id === tap.id && what === tap.what);
    state.outbox = state.outbox.filter((tap) => !wasSent(tap));
    // The app's route does not yet know of any taps that were made meanwhile.
    if (!state.outbox.length) Object.assign(state, answer);
  }

  function nextSyncDelayMs() {
    if (hasFailed) return RETRY_MS;
    return readState().outbox.length && !isLinkGone ? 0 : POLL_MS;
  }

  // Send some taps, and return the status and the app's JSON, which a proxy's own refusal lacks.
  async function post(sentTaps) {
    const taps = sentTaps.map(({ at, ...tap }) => ({ ...tap, age_s: (Date.now() - at) / 1000 }));
    // Older phones have no AbortSignal.timeout.
    const request = new AbortController();
    const timer = setTimeout(() => request.abort(), REQUEST_TIMEOUT_MS);
    try {
      const response = await fetch("ticks", { method: "POST", body: JSON.stringify({ taps }), signal: request.signal });
      const isJson = response.headers.get("content-type")?.includes("json");
      return { status: response.status, answer: isJson ? await response.json() : null };
    } finally {
      clearTimeout(timer);
    }
  }

  // Find the tap that the app refuses by sending one at a time, so that it holds up no other.
  function setAside(state, sentTaps) {
    tapsInRequest = 1;
    if (sentTaps.length > 1) return;
    state.dropped = [...state.dropped ?? [], ...state.outbox.splice(0, 1)];
    state.last = null;
  }

  // Send the waiting taps, if there are any, fetch the route, and set the time to do it again.
  async function sync() {
    if (isSending) return;
    isSending = true;
    clearTimeout(syncTimer);
    const sentTaps = readState().outbox.slice(0, tapsInRequest);
    const { status, answer } = await post(sentTaps).catch(() => ({ status: 0, answer: null }));
    const isAnswered = status === 200 && answer;
    const areTapsRefused = answer && sentTaps.length && REFUSALS_OF_TAPS.includes(status);
    isLinkGone = status === 404;
    hasFailed = !(isAnswered || isLinkGone || areTapsRefused);
    const isRefusedByServer = hasFailed && !answer && status >= 400 && status < 500;
    isOffline = hasFailed && !isRefusedByServer;
    messageFromApp = isLinkGone || areTapsRefused ? "" : answer?.error ?? answer?.trouble ?? "";
    if (isRefusedByServer) messageFromApp = `${document.body.dataset.refused} ${status}`;
    updateState((state) => {
      if (isAnswered) applyAnswer(state, answer, sentTaps);
      if (areTapsRefused) setAside(state, sentTaps);
    });
    isSending = false;
    syncTimer = setTimeout(sync, nextSyncDelayMs());
  }

  // Check off the next stretch as done or as skipped, according to the button that was tapped.
  function onTap(event) {
    event.preventDefault();
    // A second touch so soon is a slip, and would check off the next stretch too.
    if (event.timeStamp - lastTapAt < DOUBLE_TAP_MS) return;
    lastTapAt = event.timeStamp;
    const what = event.submitter?.value ?? "done";
    const id = crypto.getRandomValues(new Uint32Array(3)).join("-");
    const found = what === "done" && foundInput?.value ? Number(foundInput.value.replace(",", ".")) : null;
    const isSurprising = found > Number(foundInput?.dataset.mostUnasked ?? readState().mostUnasked ?? Infinity);
    if (isSurprising && !confirm(`${foundInput.dataset.question} ${found}`)) return;
    updateState((state) => {
      const stretch = state.stretches.shift();
      state.outbox.push({ id, what, items: stretch.items, found, seal: sealInput?.value, at: Date.now() });
      state.last = { id, stretch, done: state.done, typed: foundInput?.value, seal: sealInput?.value };
      if (what === "done") state.done += stretch.items.length;
    });
    form.reset();
    sync();
  }

  // Take back the latest tap, and put its stretch and what was typed for it back on the page.
  function onUndo() {
    updateState((state) => {
      const { last } = state;
      state.outbox.push({ id: last.id, what: "undo", at: Date.now() });
      if (foundInput) foundInput.value = last.typed;
      if (sealInput) sealInput.value = last.seal ?? "";
      state.stretches.unshift(last.stretch);
      state.done = last.done;
      state.last = null;
    });
    sync();
  }

  async function loadMap() {
    const response = await fetch("map.json");
    atlas = new Atlas(await response.json());
    atlas.painters.push(paint);
    new ResizeObserver(() => atlas.map.invalidateSize()).observe(byId("map"));
    render();
  }

  form.addEventListener("submit", onTap);
  // Enter would otherwise check off the meter before its amount is typed.
  sealInput?.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    foundInput.focus();
  });
  byId("undo").addEventListener("click", onUndo);
  for (const button of form.querySelectorAll(".count button")) {
    button.addEventListener("click", () => {
      const tickets = (Number(foundInput.value) || 0) + Number(button.value);
      foundInput.value = Math.min(Math.max(tickets, 0), MAX_TICKETS);
    });
  }
  addEventListener("online", sync);
  addEventListener("storage", render);
  document.addEventListener("visibilitychange", () => {
    if (!document.hidden) sync();
  });

  // The service worker lets the page be opened again with no signal. Browsers need HTTPS for it.
  navigator.serviceWorker?.register("offline.js").catch(() => {});
  render();
  sync();
  // The page works without its map.
  loadMap().catch(() => {});
})();
