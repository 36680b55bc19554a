"use strict";

// Draw what was planned, what each crew has checked off, and the offences that are open.
(async () => {
  const response = await fetch(document.getElementById("map").dataset.source);
  const atlas = new Atlas(await response.json());
  const plannedLines = atlas.data.planned.map(Atlas.decodeLine);
  const readDay = () => JSON.parse(document.getElementById("day-data").textContent);
  let day = readDay();

  // Paint lines of places beside their streets. One with no length is a meter, and becomes a dot.
  function paintWork(lines, colour, width) {
    const inPixels = lines.map((line) => atlas.toPixels(line));
    const isPoint = (line) => Atlas.lengthOf(line) === 0;
    const stretches = inPixels.filter((line) => !isPoint(line)).map((line) => Atlas.offsetRight(line, width / 2));
    const dots = inPixels.filter(isPoint).map(([pixel]) => Atlas.dot(pixel));
    atlas.stroke(stretches, colour, width);
    atlas.stroke(dots, colour, 3 * width);
  }

  // Return the pixel halfway along a line that is still encoded.
  function middleOf(encodedLine) {
    const { x, y } = Atlas.pointAlong(atlas.toPixels(Atlas.decodeLine(encodedLine)), 0.5);
    return [x, y];
  }

  function paint() {
    const width = Atlas.clamp(7 * atlas.scale, 2.4, 5);
    paintWork(plannedLines, "#a9afb6", 0.7 * width);
    for (const { done, colour } of day.people) paintWork(done.map(Atlas.decodeLine), colour, width);
    const offences = day.offences.map((kerb) => Atlas.dot(middleOf(kerb)));
    atlas.stroke(offences, "#fff", 2 * width + 4);
    atlas.stroke(offences, "#e11d1d", 2 * width + 1);
    // Each crew's name marks its latest checkoff.
    for (const { name, colour, last } of day.people) {
      for (const line of last) atlas.paintTag(middleOf(line), name.slice(0, 24), colour);
    }
  }

  atlas.painters.push(paint);
  document.addEventListener("day:changed", () => {
    day = readDay();
    atlas.redraw();
  });
  atlas.fitTo([...plannedLines, ...day.offences.map(Atlas.decodeLine)].flat());
})();
