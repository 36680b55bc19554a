"use strict";

// Shows the next stretch, and keeps each tap on the phone until the app has stored it.
(() => {
  const POLL_MS = 20000;
  const RETRY_MS = 4000;
  const SLIP_MS = 600;
  const byId = (id) => document.getElementById(id);
  const [form, found] = [byId("tick"), byId("found")];
  const storeName = `kerbwork-${document.body.dataset.store}`;
  let unstored = { stretches: null, done: 0, isEarly: false, outbox: [], last: null };
  let trouble = "";
  let [atlas, framed, isSending, isCutOff, isGone, timer, tappedAt] = [null, "", false, false, false, 0, -Infinity];

  // Read afresh each time, since another tab may have changed it.
  function state() {
    try {
      return JSON.parse(localStorage.getItem(storeName)) ?? unstored;
    } catch {
      return unstored;
    }
  }

  function change(action) {
    unstored = state();
    action(unstored);
    try {
      localStorage.setItem(storeName, JSON.stringify(unstored));
    } catch {
      // With storage switched off, taps last as long as the page.
    }
    show();
  }

  const items = (texts) => texts.map((textContent) => Object.assign(document.createElement("li"), { textContent }));
  const linesOf = (stretch) => stretch?.lines.map(Atlas.places) ?? [];

  function show() {
    const { stretches, closing, done, isEarly, outbox, last } = state();
    const [next, ...later] = isGone ? [] : stretches ?? [];
    if (stretches) byId("title").textContent = next?.title ?? byId("title").dataset.none;
    for (const name of ["time", "detail"]) byId(name).textContent = next?.[name] ?? "";
    byId("lead").replaceChildren(...items(next?.lead ?? closing ?? []));
    byId("later").hidden = !later.length;
    byId("later").querySelector("span").textContent = later[0]?.title ?? "";
    byId("later").querySelector("ol").replaceChildren(...items(later.map(({ time, title }) => `${time} ${title}`)));
    byId("done").textContent = done;
    byId("waiting").hidden = !(isCutOff && outbox.length);
    byId("waiting").querySelector("b").textContent = outbox.length;
    byId("early").hidden = !isEarly;
    byId("gone").hidden = !isGone;
    Object.assign(byId("trouble"), { hidden: !trouble, textContent: trouble });
    form.querySelector("fieldset").disabled = !next || isEarly;
    byId("undo").disabled = !last || isGone;
    if (atlas && framed !== String(next?.items)) {
      framed = String(next?.items);
      atlas.show([...linesOf(next), ...linesOf(last?.stretch)].flat(), 0.3);
    }
  }

  function paint() {
    const { stretches, last } = state();
    const pixels = (stretch) => linesOf(stretch).map((line) => Atlas.offset(atlas.pixels(line), 4));
    const lines = pixels(stretches?.[0]);
    const isPoint = lines.every((line) => Atlas.along(line, 0).length < 1);
    const dotted = (some) => some.map((line) => (isPoint ? Atlas.dot(line[0]) : line));
    atlas.stroke(dotted(pixels(last?.stretch)), "#8b939c", isPoint ? 14 : 5);
    atlas.stroke(dotted(lines), "#0f5cb8", isPoint ? 24 : 8);
    if (!isPoint) atlas.arrow(lines[0], "#0f5cb8", 9);
  }

  async function send() {
    if (isSending) return;
    isSending = true;
    clearTimeout(timer);
    const sent = state().outbox.slice(0, 100);
    try {
      const taps = sent.map(({ at, ...tap }) => ({ ...tap, age_s: (Date.now() - at) / 1000 }));
      const answer = await fetch("ticks", { method: "POST", body: JSON.stringify({ taps }), signal: AbortSignal.timeout(30000) });
      isGone = answer.status === 404;
      isCutOff = !answer.ok && !isGone;
      const said = await answer.json();
      const news = answer.ok ? said : null;
      trouble = isGone ? "" : said.error ?? said.trouble ?? "";
      change((own) => {
        if (!news) return;
        // Just after a restart the app knows only the plan, while this route may come from the feed.
        if (news.isProvisional && own.run === news.run && own.stretches?.length) delete news.stretches;
        own.outbox = own.outbox.filter((tap) => !sent.some(({ id, what }) => id === tap.id && what === tap.what));
        // The app's route does not yet know of any taps that were made meanwhile.
        if (!own.outbox.length) Object.assign(own, news);
      });
    } catch {
      isCutOff = true;
      show();
    }
    isSending = false;
    const pause = isCutOff ? RETRY_MS : state().outbox.length && !isGone ? 0 : POLL_MS;
    timer = setTimeout(send, pause);
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    // A second touch so soon is a slip, and would tick off the next stretch too.
    if (event.timeStamp - tappedAt < SLIP_MS) return;
    tappedAt = event.timeStamp;
    const what = event.submitter?.value ?? "done";
    const id = crypto.getRandomValues(new Uint32Array(3)).join("-");
    const amount = what === "done" && found?.value ? Number(found.value.replace(",", ".")) : null;
    if (amount > Number(found?.dataset.mostUnasked) && !confirm(`${found.dataset.question} ${amount}`)) return;
    change((own) => {
      const stretch = own.stretches.shift();
      own.outbox.push({ id, what, items: stretch.items, found: amount, at: Date.now() });
      own.last = { id, stretch, done: own.done, typed: found?.value };
      if (what === "done") own.done += stretch.items.length;
    });
    form.reset();
    send();
  });
  byId("undo").addEventListener("click", () => {
    change((own) => {
      own.outbox.push({ id: own.last.id, what: "undo", at: Date.now() });
      if (found) found.value = own.last.typed;
      own.stretches.unshift(own.last.stretch);
      Object.assign(own, { done: own.last.done, last: null });
    });
    send();
  });
  for (const button of form.querySelectorAll(".count button")) {
    button.addEventListener("click", () => {
      found.value = Math.min(Math.max((Number(found.value) || 0) + Number(button.value), 0), 999);
    });
  }
  addEventListener("online", send);
  addEventListener("storage", show);
  document.addEventListener("visibilitychange", () => document.hidden || send());

  // Browsers allow this over HTTPS only. It lets the page be opened again with no signal.
  navigator.serviceWorker?.register("offline.js").catch(() => {});
  show();
  send();
  fetch("map.json").then((answer) => answer.json()).then((data) => {
    atlas = new Atlas(data);
    atlas.painters.push(paint);
    new ResizeObserver(() => atlas.map.invalidateSize()).observe(byId("map"));
    show();
  }).catch(() => {});
})();
