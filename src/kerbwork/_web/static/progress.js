"use strict";

// What was planned, what each crew has ticked off, and the offences that are open.
(async () => {
  const atlas = new Atlas(await (await fetch(document.getElementById("map").dataset.source)).json());
  const planned = atlas.data.planned.map(Atlas.places);
  const readDay = () => JSON.parse(document.getElementById("day-data").textContent);
  let day = readDay();

  function stroke(lines, colour, width) {
    const pixels = lines.map((line) => atlas.pixels(line));
    const isPoint = (line) => Atlas.along(line, 0).length === 0;
    atlas.stroke(pixels.filter((line) => !isPoint(line)).map((line) => Atlas.offset(line, width / 2)), colour, width);
    atlas.stroke(pixels.filter(isPoint).map(([pixel]) => Atlas.dot(pixel)), colour, 3 * width);
  }

  function middleOf(steps) {
    const { x, y } = Atlas.along(atlas.pixels(Atlas.places(steps)), 0.5);
    return [x, y];
  }

  atlas.painters.push(() => {
    const width = Math.min(Math.max(7 * atlas.scale, 2.4), 5);
    stroke(planned, "#a9afb6", 0.7 * width);
    for (const { done, colour } of day.people) stroke(done.map(Atlas.places), colour, width);
    const offences = day.offences.map((steps) => Atlas.dot(middleOf(steps)));
    atlas.stroke(offences, "#fff", 2 * width + 4);
    atlas.stroke(offences, "#e11d1d", 2 * width + 1);
    for (const { name, colour, last } of day.people) for (const steps of last) atlas.tag(middleOf(steps), name.slice(0, 24), colour);
  });
  document.addEventListener("day:changed", () => {
    day = readDay();
    atlas.redraw();
  });
  atlas.show([...planned, ...day.offences.map(Atlas.places)].flat());
})();
