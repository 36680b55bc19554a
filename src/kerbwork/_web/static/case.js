"use strict";

// The case on its map. A click tells what is there, and offers to close the street.
(() => {
  const COLOURS = { kerbs: "#1565c0", tasks: "#00897b", meters: "#e65100", bases: "#1d2733", depots: "#1d2733" };
  const atlas = new Atlas();
  const closures = document.querySelector("[name=closed_streets]");
  const closedNames = () => closures.value.split("\n").map((line) => line.trim()).filter(Boolean);
  const items = atlas.data.items.map(([table, row, id, place]) => ({
    table, row, id, street: Array.isArray(place) ? null : place,
    line: Array.isArray(place) ? Atlas.places(place) : atlas.line(place),
  }));
  const pixelsOf = ({ line }) => (line.length > 1 ? atlas.pixels(line) : Atlas.dot(atlas.pixels(line)[0]));

  atlas.painters.push(() => {
    for (const [table, colour] of Object.entries(COLOURS)) {
      const own = items.filter((item) => item.table === table);
      const side = table === "kerbs" ? 1.5 : -1.5;
      atlas.stroke(own.filter((item) => item.street !== null).map((item) => Atlas.offset(pixelsOf(item), side)), colour, 2);
      atlas.stroke(own.filter((item) => item.street === null).map(pixelsOf), colour, table === "depots" ? 11 : 5);
    }
    const closed = new Set(closedNames().map((name) => name.toLowerCase()));
    const isClosed = ({ name }, i) => closed.has(name.toLowerCase()) || closed.has(atlas.data.ids[i].toLowerCase());
    atlas.stroke(atlas.streets.filter(isClosed).map(pixelsOf), "#c62828", 6);
  });

  function nearest(things, { x, y }) {
    let [found, least] = [-1, 12];
    things.forEach((thing, i) => {
      const away = Atlas.distance([x, y], pixelsOf(thing));
      if (away < least) [found, least] = [i, away];
    });
    return found;
  }

  atlas.map.on("click", ({ latlng, containerPoint }) => {
    const content = document.createElement("div");
    const add = (tag, properties) => content.appendChild(document.createElement("p")).appendChild(Object.assign(document.createElement(tag), properties));
    const item = items[nearest(items, containerPoint)];
    if (item) {
      const href = `${location.pathname}/tables/${item.table}?row=${item.row}#row-${item.row}`;
      add("a", { href, textContent: `${item.table}, row ${item.row} ${item.id}` });
    }
    const street = nearest(atlas.streets, containerPoint);
    if (street >= 0) {
      const id = atlas.data.ids[street];
      const others = closedNames().filter((name) => name !== id);
      const isOpen = others.length === closedNames().length;
      const textContent = `${isOpen ? "Close" : "Open"} this stretch of ${atlas.streets[street].name || id}`;
      add("button", { textContent }).addEventListener("click", () => {
        closures.value = [...others, ...(isOpen ? [id] : [])].join("\n");
        atlas.map.closePopup();
        atlas.redraw();
      });
    }
    if (content.children.length) L.popup({ closeButton: false }).setLatLng(latlng).setContent(content).openOn(atlas.map);
  });
  closures.addEventListener("input", () => atlas.redraw());
  atlas.show(items.flatMap(({ line }) => line));
})();
