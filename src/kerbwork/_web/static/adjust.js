"use strict";

// Let the user move kerbs between sectors. Once a target sector is chosen, each kerb that is
// clicked on the map or in a list goes there. districts.js does the drawing.
(() => {
  const form = document.getElementById("adjust");
  const targetSelect = document.getElementById("target");
  const movedNote = document.getElementById("moved");
  // Each move holds what Undo needs: the kerb, its earlier sector and its earlier marks.
  const moves = [];
  for (const district of document.querySelectorAll(".district")) {
    targetSelect.add(new Option(district.dataset.name, district.dataset.name));
  }

  // Move a kerb on the page, and write all the moves so far into the form.
  function moveKerb(member, sector) {
    document.dispatchEvent(new CustomEvent("atlas:move", { detail: { member, sector } }));
    const sectorOfKerb = new Map(moves.map(({ member: { row, district } }) => [row.dataset.kerb, district.name]));
    form.elements.moves.value = JSON.stringify(Object.fromEntries(sectorOfKerb));
    movedNote.hidden = sectorOfKerb.size === 0;
    movedNote.querySelector("output").value = sectorOfKerb.size;
    // The downloads are of the stored plan, which does not have these moves.
    for (const link of document.querySelectorAll("[data-download]")) link.hidden = sectorOfKerb.size > 0;
  }

  function undoLastMove() {
    const { member, from, marks } = moves.pop();
    moveKerb(member, from);
    member.marks = marks;
  }

  function warnOfUnsavedMoves(event) {
    if (moves.length) event.preventDefault();
  }

  document.addEventListener("atlas:chosen", ({ detail: member }) => {
    const target = targetSelect.value;
    if (!member || !target || member.district.name === target) return;
    moves.push({ member, from: member.district.name, marks: member.marks });
    moveKerb(member, target);
  });
  addEventListener("beforeunload", warnOfUnsavedMoves);
  form.addEventListener("submit", () => removeEventListener("beforeunload", warnOfUnsavedMoves));
  movedNote.querySelector("[type=button]").addEventListener("click", undoLastMove);
})();
