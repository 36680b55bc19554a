"use strict";

// With a sector chosen as the target, each kerb that is clicked on the map or in a list goes there.
(() => {
  const [form, target, moved] = ["adjust", "target", "moved"].map((id) => document.getElementById(id));
  const moves = [];
  for (const { dataset: { name } } of document.querySelectorAll(".district")) target.add(new Option(name, name));

  function move(member, sector) {
    document.dispatchEvent(new CustomEvent("atlas:move", { detail: { member, sector } }));
    const homes = new Map(moves.map(({ member: { row, district } }) => [row.dataset.kerb, district.name]));
    form.elements.moves.value = JSON.stringify(Object.fromEntries(homes));
    moved.hidden = !homes.size;
    // The files are of the plan as it was kept.
    for (const link of document.querySelectorAll("[data-download]")) link.hidden = homes.size > 0;
    moved.querySelector("output").value = homes.size;
  }

  document.addEventListener("atlas:chosen", ({ detail: member }) => {
    if (!member || !target.value || member.district.name === target.value) return;
    moves.push({ member, from: member.district.name, marks: member.marks });
    move(member, target.value);
  });
  const warn = (event) => moves.length && event.preventDefault();
  addEventListener("beforeunload", warn);
  form.addEventListener("submit", () => removeEventListener("beforeunload", warn));
  moved.querySelector("[type=button]").addEventListener("click", () => {
    const { member, from, marks } = moves.pop();
    move(member, from);
    member.marks = marks;
  });
})();
