"use strict";

// Draw an upload's rows on the map of its preview.
(() => {
  // Once a choice has been changed, the file must be read again before it can be used.
  document.getElementById("choices").addEventListener("input", () => {
    document.querySelector("[form=accept]").hidden = true;
    document.querySelector("[form=choices]").hidden = false;
  });
  if (!document.getElementById("map")) return;

  const atlas = new Atlas();
  const kerbs = atlas.decodeItems(atlas.data.kerbs);
  const dots = atlas.data.dots.flatMap(Atlas.decodeLine);
  const lines = atlas.data.lines.map(Atlas.decodeLine);
  atlas.suggestStreets(document.getElementById("street-names"));
  atlas.painters.push(() => {
    const dotWidth = dots.length < 200 ? 11 : Atlas.clamp(8 * atlas.scale, 3, 7);
    atlas.paintItems(kerbs, "#4f8fd6");
    atlas.stroke(lines.map((line) => atlas.toPixels(line)), "#d9480fc0", 3);
    atlas.stroke(atlas.toPixels(dots).map(Atlas.dot), "#d9480fc0", dotWidth);
  });
  const places = [...dots, ...lines.flat()];
  atlas.fitTo(places.length ? places : kerbs.flatMap(({ line }) => line), 0);
})();
