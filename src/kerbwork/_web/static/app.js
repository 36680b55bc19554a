"use strict";

// Sends forms, so that an error can appear beside its cause and a change can be saved in place.
(() => {
  const SILENT_AFTER_MS = 15000;
  const headers = { "Kerbwork-Script": "1" };
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

  // The answer has the next `url`, or a `trouble` as HTML that the server has escaped.
  async function ask(url, options = {}) {
    try {
      return await (await fetch(url, { ...options, headers })).json();
    } catch {
      const message = element("div", { textContent: document.body.dataset.silent });
      return { trouble: `<div class="troubles" role="alert">${message.outerHTML}</div>`, isSilent: true };
    }
  }

  function showTrouble(cause, html) {
    const box = element("div", { className: "beside", innerHTML: html });
    cause.after(box);
    box.scrollIntoView({ block: "nearest" });
  }

  function clearTroubles() {
    for (const box of document.querySelectorAll(".beside")) box.remove();
  }

  // Makes `old` like `fresh`, but leaves the focus, the scrolling and what is opened as they are.
  function update(old, fresh) {
    if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
    if (old.nodeType !== Node.ELEMENT_NODE) return old.nodeValue !== fresh.nodeValue && old.replaceWith(fresh);
    if ("keep" in old.dataset) return;
    if (old.open) fresh.open = true;
    const isBeingTyped = old === document.activeElement && old.getAttribute("value") === fresh.getAttribute("value");
    for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
    for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    if (old.nodeName === "INPUT") {
      old.checked = fresh.checked;
      if (!isBeingTyped && old.form?.matches("[data-saves]")) old.value = fresh.value;
    }
    const [olds, freshes] = [[...old.childNodes], [...fresh.childNodes]];
    freshes.forEach((child, i) => (olds[i] ? update(olds[i], child) : old.append(child)));
    for (const child of olds.slice(freshes.length)) child.remove();
  }

  async function refresh(url, signal) {
    const answer = await fetch(url, { signal });
    // A proxy answers so when the app behind it has stopped.
    if (signal && answer.status >= 500) throw new Error(answer.statusText);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (!page.getElementById("live")) return location.assign(url);
    if (waiting > 1) return; // The next change brings a newer page.
    update(document.getElementById("live"), page.getElementById("live"));
    document.dispatchEvent(new Event("day:changed"));
  }

  async function send(form, body, cause) {
    // Planning with a time that was refused would plan with the old one.
    const refused = document.querySelector("[data-saves] + .beside");
    if (refused && !("stay" in form.dataset)) return refused.scrollIntoView({ block: "nearest" });
    const { url, trouble } = await ask(form.getAttribute("action"), { method: "POST", body });
    clearTroubles();
    if (trouble) {
      showTrouble(cause.isConnected ? cause : document.getElementById("last-change"), trouble);
      document.dispatchEvent(new Event("day:refused"));
    } else if ("stay" in form.dataset) {
      if (!("saves" in form.dataset)) form.reset();
      await refresh(url);
    } else {
      if (new URL(url, location).href === location.href) location.reload();
      else location.assign(url);
      // A second click must not start a second plan while the next page loads.
      await pause(3000);
    }
  }

  // One at a time, so that a plan is never asked for before the last change is saved.
  let [queue, waiting] = [Promise.resolve(), 0];
  document.addEventListener("submit", (event) => {
    const { target: form, submitter } = event;
    const question = submitter?.dataset.confirm ?? form.dataset.confirm;
    if (question && !confirm(question)) return event.preventDefault();
    if (form.getAttribute("method") !== "post" || "plain" in form.dataset) return;
    event.preventDefault();
    const body = new URLSearchParams(new FormData(form, submitter));
    const cause = submitter?.closest(".actions > .row, .pinned") ?? form;
    waiting += 1;
    document.body.ariaBusy = "true";
    queue = queue.then(() => send(form, body, cause)).catch(() => location.reload()).finally(() => {
      waiting -= 1;
      document.body.ariaBusy = String(waiting > 0);
    });
  });

  async function upload(input) {
    const [form, files] = [input.form, [...input.files]];
    const label = form.querySelector("span");
    const words = label.textContent;
    label.textContent = `${document.body.dataset.sending}…`;
    clearTroubles();
    let answer = { draft: "" };
    for (const file of files) {
      const query = new URLSearchParams({ name: file.name, draft: answer.draft });
      answer = await ask(`/drafts?${query}`, { method: "POST", body: file });
      if (answer.trouble) break;
    }
    label.textContent = words;
    form.reset();
    if (answer.trouble) return showTrouble(form, answer.trouble);
    const query = new URLSearchParams({ name: (files.find(({ name }) => /\.shp$/i.test(name)) ?? files[0]).name });
    if (form.dataset.into) query.set("into", form.dataset.into);
    location.assign(`/drafts/${answer.draft}?${query}`);
  }

  let lastKeyAt = -Infinity;
  document.addEventListener("keydown", ({ timeStamp }) => { lastKeyAt = timeStamp; });
  document.addEventListener("change", ({ target, timeStamp }) => {
    if (target.type === "file" && target.files.length) upload(target);
    if (target.form?.matches("[data-saves]")) target.form.requestSubmit();
    // Each key would load a page, so what is chosen by keys waits for Enter.
    if (target.form?.matches(".dates, #contents") && timeStamp - lastKeyAt > 200) target.form.requestSubmit();
  });
  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (key !== "Enter" || !target.matches("input, select") || !target.form?.matches("[data-saves], .dates, #contents")) return;
    event.preventDefault();
    target.form.requestSubmit();
  });
  document.querySelector(".dates input")?.addEventListener("blur", ({ target }) => {
    if (target.value !== target.defaultValue) target.form.requestSubmit();
  });

  // Shows the stages of some work. Returns a trouble, if that is how it ends.
  async function follow(url, show) {
    for (;; await pause(300)) {
      const { over, text, done, trouble, isSilent } = await ask(url);
      if (over || (trouble && !isSilent)) return trouble;
      show(isSilent ? document.body.dataset.silent : text, done ?? null);
    }
  }

  let isTyped = false;
  document.addEventListener("input", () => { isTyped = true; });
  for (const box of document.querySelectorAll("[data-progress]")) {
    const [status, bar] = box.children;
    follow(box.dataset.progress, (text, done) => {
      if (status.textContent !== text) status.textContent = text;
      if (done === null) bar.removeAttribute("value");
      else bar.value = done;
    }).then(() => {
      // What has been typed meanwhile must not be lost.
      if (isTyped) box.remove();
      else location.reload();
    });
  }

  (async () => {
    for (let ms; (ms = Number(document.getElementById("live")?.dataset.refresh));) {
      await pause(ms);
      if (waiting || document.hidden) continue;
      await refresh(location.href, AbortSignal.timeout(SILENT_AFTER_MS)).catch(() => {
        document.getElementById("silent").hidden = false;
      });
    }
  })();

  for (const link of document.querySelectorAll("[data-download]")) {
    link.addEventListener("click", async (event) => {
      event.preventDefault();
      if (link.ariaBusy === "true") return;
      const words = link.textContent;
      link.ariaBusy = "true";
      clearTroubles();
      const trouble = await follow(link.href.replace("?", "/progress?"), (text) => { link.textContent = `${text}…`; });
      Object.assign(link, { textContent: words, ariaBusy: "false" });
      if (trouble) showTrouble(link.parentElement, trouble);
      else element("a", { href: link.href, download: "" }).click();
    });
  }

  for (const form of document.querySelectorAll("[data-two]")) {
    const count = () => { form.querySelector("button").disabled = form.querySelectorAll(":checked").length < 2; };
    form.addEventListener("change", count);
    addEventListener("pageshow", count);
  }
  document.querySelector(".grid tr:target input")?.focus();
})();
