"use strict";

// Send forms from the page, so that a fault can appear beside its cause and a change can be saved
// in place. Also upload files, follow slow work, and keep the element #live up to date.
//
// Templates ask for behaviour with these attributes:
//   data-plain     The browser sends this form in the ordinary way.
//   data-stay      After this form is sent, #live is updated in place of loading a page.
//   data-saves     This form is sent whenever one of its fields changes.
//   data-confirm   The user must first agree to this question.
//   data-keep      An update leaves this element as it is.
//   data-refresh   #live is updated after every so many milliseconds.
//   data-progress  This box shows the progress at that address, and then the page is reloaded.
//   data-download  This link shows progress while its file is being made.
//   data-two       This form's button needs two boxes to be ticked.
//   data-enter     Enter in this field presses the button that has this value.
//   data-answers   This button, in a fault, puts its text in that field and sends the form again.
(() => {
  const REFRESH_TIMEOUT_MS = 15000;
  const PROGRESS_POLL_MS = 300;
  const RECONNECT_MS = 2000;
  const PAGE_LOAD_MS = 3000;
  // A change that comes so soon after a key press was made with the keyboard.
  const KEY_CHANGE_MS = 200;
  const SCRIPT_HEADERS = { "Kerbwork-Script": "1" };

  // Forms are sent one at a time, so that a plan is never asked for before a change is saved.
  let formQueue = Promise.resolve();
  let queuedForms = 0;
  let lastKeyAt = -Infinity;
  let hasTyped = false;

  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const createElement = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const asFaults = (textContent) => `<div class="faults" role="alert">${createElement("div", { textContent }).outerHTML}</div>`;

  // Make a request, and return the app's JSON. Its `trouble`, if it has one, is a list of faults
  // as HTML that the server has escaped. `isSilent` is set if the app did not answer.
  async function fetchJson(url, options = {}) {
    try {
      const response = await fetch(url, { ...options, headers: SCRIPT_HEADERS });
      return await response.json();
    } catch {
      return { trouble: asFaults(document.body.dataset.silent), isSilent: true };
    }
  }

  // Show a list of faults just after the element that caused them, and return its box.
  function showFaults(cause, html) {
    const box = createElement("div", { className: "beside", innerHTML: html });
    cause.after(box);
    box.scrollIntoView({ block: "nearest" });
    return box;
  }

  // Let each answer that a box of faults offers fill in its field, and send the form again.
  function offerAnswers(box, form, submitter) {
    for (const button of box.querySelectorAll("[data-answers]")) {
      button.addEventListener("click", () => {
        form.elements[button.dataset.answers].value = button.textContent;
        form.requestSubmit(submitter);
      });
    }
    box.querySelector("[data-answers]")?.focus();
  }

  // Take a change that could not be sent off the page. It may have arrived all the same, so show
  // how things stand as soon as the app answers again.
  async function withdrawUnsent(form, box) {
    form.reset();
    box.classList.add("unsent");
    while (box.isConnected) {
      await sleep(RECONNECT_MS);
      const { isSilent } = await fetchJson("/errands/0");
      if (!isSilent && box.isConnected && !queuedForms) {
        box.remove();
        await refreshLive(location.href);
        showFaults(form, asFaults(document.body.dataset.unsent)).classList.add("unsent");
        return;
      }
    }
  }

  function clearFaults() {
    for (const box of document.querySelectorAll(".beside")) box.remove();
  }

  // Make the node `old` like `fresh`, but keep the focus, the scrolling and what has been opened.
  function updateNode(old, fresh) {
    if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) {
      old.replaceWith(fresh);
    } else if (old.nodeType !== Node.ELEMENT_NODE) {
      if (old.nodeValue !== fresh.nodeValue) old.replaceWith(fresh);
    } else if (!("keep" in old.dataset)) {
      updateAttributes(old, fresh);
      updateChildren(old, fresh);
    }
  }

  // Copy the attributes and the value of `fresh`, but do not overwrite what is being typed.
  function updateAttributes(old, fresh) {
    if (old.open) fresh.open = true;
    const isBeingTyped = old === document.activeElement && old.getAttribute("value") === fresh.getAttribute("value");
    for (const name of old.getAttributeNames()) {
      if (!fresh.hasAttribute(name)) old.removeAttribute(name);
    }
    for (const { name, value } of fresh.attributes) {
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    if (old.nodeName === "OPTION" && old.form?.matches("[data-saves]")) old.selected = fresh.defaultSelected;
    if (old.nodeName === "INPUT") {
      old.checked = fresh.checked;
      if (!isBeingTyped && old.form?.matches("[data-saves]")) old.value = fresh.value;
    }
  }

  // Update the children of `old` one by one, and add or remove any at the end.
  function updateChildren(old, fresh) {
    const oldChildren = [...old.childNodes];
    const freshChildren = [...fresh.childNodes];
    freshChildren.forEach((child, i) => {
      if (oldChildren[i]) updateNode(oldChildren[i], child);
      else old.append(child);
    });
    for (const child of oldChildren.slice(freshChildren.length)) child.remove();
  }

  // Update #live from the page at an address, or go to that page if it has no such element.
  // Only the regular refresh gives a `signal`.
  async function refreshLive(url, signal) {
    const response = await fetch(url, { signal });
    // A proxy answers with such a status when the app behind it has stopped.
    if (signal && response.status >= 500) throw new Error(response.statusText);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (!page.getElementById("live")) {
      location.assign(url);
      return;
    }
    // Another form is waiting, and it will bring a newer page.
    if (queuedForms > 1) return;
    updateNode(document.getElementById("live"), page.getElementById("live"));
    document.dispatchEvent(new Event("day:changed"));
  }

  // Post a form, and then show its faults after `cause`, or update the page, or go to the next.
  async function sendForm(form, body, cause, submitter) {
    const staysOnPage = "stay" in form.dataset;
    // While a typed time is refused, a plan would silently use the old one.
    const unsavedFaults = document.querySelector("[data-saves] + .beside:not(.unsent)");
    if (unsavedFaults && !staysOnPage) {
      unsavedFaults.scrollIntoView({ block: "center" });
      unsavedFaults.animate({ opacity: [1, 0.2, 1] }, { duration: 400, iterations: 2 });
      return;
    }
    const { url, trouble: faults, isSilent } = await fetchJson(form.getAttribute("action"), { method: "POST", body });
    clearFaults();
    if (faults) {
      const box = showFaults(cause.isConnected ? cause : document.getElementById("last-change"), faults);
      offerAnswers(box, form, submitter);
      if (isSilent && "saves" in form.dataset) withdrawUnsent(form, box);
      document.dispatchEvent(new Event("day:refused"));
    } else if (staysOnPage) {
      if (!("saves" in form.dataset)) form.reset();
      await refreshLive(url);
    } else {
      if (new URL(url, location).href === location.href) location.reload();
      else location.assign(url);
      // A second click must not start a second plan while the next page loads.
      await sleep(PAGE_LOAD_MS);
    }
  }

  // Ask any question that a form has, and then queue it in place of the browser's own sending.
  function onSubmit(event) {
    const { target: form, submitter } = event;
    const question = submitter?.dataset.confirm ?? form.dataset.confirm;
    if (question && !confirm(question)) {
      event.preventDefault();
      return;
    }
    if (form.getAttribute("method") !== "post" || "plain" in form.dataset) return;
    event.preventDefault();
    const body = new URLSearchParams(new FormData(form, submitter));
    const cause = submitter?.closest(".actions > .row, .pinned") ?? form;
    queuedForms += 1;
    document.body.ariaBusy = "true";
    formQueue = formQueue
      .then(() => sendForm(form, body, cause, submitter))
      .catch(() => location.reload())
      .finally(() => {
        queuedForms -= 1;
        document.body.ariaBusy = String(queuedForms > 0);
      });
  }

  // Send the files of an input into one draft, and go to the preview of that draft.
  async function uploadFiles(input) {
    const { form } = input;
    const files = [...input.files];
    const label = form.querySelector("span");
    const labelText = label.textContent;
    label.textContent = `${document.body.dataset.sending}…`;
    clearFaults();
    let answer = { draft: "" };
    for (const file of files) {
      const query = new URLSearchParams({ name: file.name, draft: answer.draft });
      answer = await fetchJson(`/drafts?${query}`, { method: "POST", body: file });
      if (answer.trouble) break;
    }
    label.textContent = labelText;
    form.reset();
    if (answer.trouble) {
      showFaults(form, answer.trouble);
      return;
    }
    const mainFile = files.find(({ name }) => /\.shp$/i.test(name)) ?? files[0];
    const query = new URLSearchParams({ name: mainFile.name });
    if (form.dataset.into) query.set("into", form.dataset.into);
    location.assign(`/drafts/${answer.draft}?${query}`);
  }

  // Upload a file that has been chosen, or send a form that needs no button.
  function onChange({ target, timeStamp }) {
    if (target.type === "file" && target.files.length) uploadFiles(target);
    if (target.form?.matches("[data-saves]")) target.form.requestSubmit();
    // Each key would load a page, so a choice that is made with the keyboard waits for Enter.
    const isByKeyboard = timeStamp - lastKeyAt <= KEY_CHANGE_MS;
    if (target.form?.matches(".dates, #contents") && !isByKeyboard) target.form.requestSubmit();
  }

  // Let Enter send a form that has no button, or press another button than the form's first.
  function onKeyDown(event) {
    const { key, target } = event;
    lastKeyAt = event.timeStamp;
    if (key !== "Enter" || !target.matches("input, select")) return;
    const button = target.dataset.enter && target.form.querySelector(`button[value="${target.dataset.enter}"]`);
    if (!button && !target.form?.matches("[data-saves], .dates, #contents")) return;
    event.preventDefault();
    target.form.requestSubmit(button || null);
  }

  // Poll some work until it is over, and pass each stage and share done to `onProgress`. The share
  // is null if it is not known. Return the faults as HTML, if the work ends in any.
  async function followProgress(url, onProgress) {
    for (;;) {
      const { over: isOver, text, done, trouble: faults, isSilent } = await fetchJson(url);
      if (isOver || (faults && !isSilent)) return faults;
      onProgress(isSilent ? document.body.dataset.silent : text, done ?? null);
      await sleep(PROGRESS_POLL_MS);
    }
  }

  // Keep a progress bar up to date, and reload the page when its work is over.
  async function runProgressBox(box) {
    const [status, bar] = box.children;
    await followProgress(box.dataset.progress, (text, done) => {
      if (status.textContent !== text) status.textContent = text;
      if (done === null) bar.removeAttribute("value");
      else bar.value = done;
    });
    // What has been typed meanwhile must not be lost.
    if (hasTyped) box.remove();
    else location.reload();
  }

  // Update #live for as long as it asks for that, and say so whenever the app does not answer.
  async function refreshRegularly() {
    for (;;) {
      const intervalMs = Number(document.getElementById("live")?.dataset.refresh);
      if (!intervalMs) return;
      await sleep(intervalMs);
      if (queuedForms || document.hidden) continue;
      try {
        // Older browsers have no AbortSignal.timeout.
        const request = new AbortController();
        setTimeout(() => request.abort(), REFRESH_TIMEOUT_MS);
        await refreshLive(location.href, request.signal);
      } catch {
        document.getElementById("silent").hidden = false;
      }
    }
  }

  // Show the stages of making a link's file in the link itself, and then download the file.
  async function download(link) {
    if (link.ariaBusy === "true") return;
    const linkText = link.textContent;
    link.ariaBusy = "true";
    clearFaults();
    const faults = await followProgress(link.href.replace("?", "/progress?"), (text) => {
      link.textContent = `${text}…`;
    });
    link.textContent = linkText;
    link.ariaBusy = "false";
    if (faults) showFaults(link.parentElement, faults);
    else createElement("a", { href: link.href, download: "" }).click();
  }

  document.addEventListener("submit", onSubmit);
  document.addEventListener("change", onChange);
  document.addEventListener("keydown", onKeyDown);
  document.addEventListener("input", () => {
    hasTyped = true;
  });
  document.querySelector(".dates input")?.addEventListener("blur", ({ target }) => {
    if (target.value !== target.defaultValue) target.form.requestSubmit();
  });
  for (const box of document.querySelectorAll("[data-progress]")) runProgressBox(box);
  refreshRegularly();
  for (const link of document.querySelectorAll("[data-download]")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      download(link);
    });
  }
  for (const form of document.querySelectorAll("[data-two]")) {
    const updateButton = () => {
      form.querySelector("button").disabled = form.querySelectorAll(":checked").length < 2;
    };
    form.addEventListener("change", updateButton);
    addEventListener("pageshow", updateButton);
  }
  // A link from a fault leads to a row of the table editor.
  document.querySelector(".grid tr:target input")?.focus();
})();
