"use strict";

// Uploads, progress and confirmations. Everything else is plain forms and links.
for (const form of document.querySelectorAll(".upload")) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const [file] = form.elements.file.files;
    const [button, status] = ["button", "[role=status]"].map((part) => form.querySelector(part));
    const query = new URLSearchParams({ name: file.name });
    if (form.dataset.into) query.set("into", form.dataset.into);
    else query.set("assume_parking", form.elements.assume_parking.checked);
    button.disabled = true;
    status.textContent = `Reading ${file.name}…`;
    try {
      const { url, error } = await (await fetch(`/uploads?${query}`, { method: "POST", body: file })).json();
      if (url) location.assign(url);
      else status.textContent = error;
    } catch {
      status.textContent = "The upload did not arrive. Is the file under 200 MB, and the app still running?";
    }
    button.disabled = false;
  });
}

for (const form of document.querySelectorAll("[data-progress]")) {
  const [status, bar] = ["[role=status]", "progress"].map((part) => form.querySelector(part));
  (async function poll() {
    try {
      const { over, text, done } = await (await fetch(form.dataset.progress)).json();
      if (over) return location.reload();
      if (status.textContent !== text) status.textContent = text;
      if (done === null) bar.removeAttribute("value");
      else bar.value = done;
    } catch {
      status.textContent = "The app does not answer. Trying again…";
    }
    setTimeout(poll, 400);
  })();
}

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

// Enter in a planner's field runs that planner, and not the first in the form.
document.querySelector(".planners")?.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("input")) {
    event.preventDefault();
    event.target.closest("fieldset").querySelector("button")?.click();
  }
});

document.querySelector(".sheet tr:target input")?.focus();
