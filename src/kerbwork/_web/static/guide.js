"use strict";

// An upload's rows on the map. Once a choice is changed, the file must be read again before its use.
(() => {
  document.getElementById("choices").addEventListener("input", () => {
    document.querySelector("[form=accept]").hidden = true;
    document.querySelector("[form=choices]").hidden = false;
  });
  if (!document.getElementById("map")) return;

  const atlas = new Atlas();
  const kerbs = atlas.items(atlas.data.kerbs);
  const dots = atlas.data.dots.flatMap(Atlas.places);
  atlas.suggestStreets(document.getElementById("street-names"));
  atlas.painters.push(() => {
    atlas.paintItems(kerbs, "#4f8fd6");
    atlas.stroke(atlas.pixels(dots).map(Atlas.dot), "#d9480fc0", dots.length < 200 ? 11 : Math.min(Math.max(8 * atlas.scale, 3), 7));
  });
  atlas.show(dots.length ? dots : kerbs.flatMap(({ line }) => line), 0);
})();
