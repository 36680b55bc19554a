"use strict";

// The day on its map. A click offers what can be done there, and a base or a depot can be dragged.
(async () => {
  const COLOURS = { work: "#4f8fd6", closed: "#c62828", ordered: "#1b8a3c", changed: "#b45309", ink: "#1d2733" };
  const atlas = new Atlas(await (await fetch(document.getElementById("map").dataset.source)).json());
  const choices = document.getElementById("at-a-place");
  const readDay = () => JSON.parse(document.getElementById("day-data").textContent);
  let day = readDay();
  let dragged = null;
  const work = atlas.items(atlas.data[day.drawn]);
  const byId = new Map(work.map((item) => [item.id, item]));
  atlas.suggestStreets(document.getElementById("street-names"));

  atlas.painters.push(() => {
    atlas.paintItems(work, COLOURS.work);
    paintSectors();
    for (const kind of ["ordered", "closed"]) {
      const lines = day[kind].map((street) => atlas.pixels(atlas.lines[street]));
      atlas.stroke(lines, "#fff", 9);
      atlas.stroke(lines, COLOURS[kind], 6);
    }
    const areFew = day.pins.length < 12;
    for (const { point, name, is_changed: isChanged } of day.pins) {
      const [[x, y]] = atlas.pixels([point]);
      const colour = isChanged ? COLOURS.changed : COLOURS.ink;
      atlas.square([x, y], isChanged ? 1.3 : pinSize(), colour);
      if (areFew || isChanged) atlas.tag([x, y - 22], name.slice(0, 30), colour);
    }
  });

  function paintSectors() {
    const sectors = day.sectors.map(([name, colour, kerbs]) => [name, colour, kerbs.flatMap((id) => byId.get(id) ?? [])]);
    for (const [, colour, items] of sectors) atlas.paintItems(items, colour);
    for (const [name, colour, items] of sectors.filter(([, , items]) => items.length)) {
      const middle = [0, 1].map((axis) => items.reduce((sum, { line }) => sum + line[0][axis], 0) / items.length);
      atlas.badge(Atlas.dot(atlas.pixels([middle])[0]), name, colour);
    }
  }

  // From afar, hundreds of bases would hide the map, and leave no room to take hold of it.
  function pinSize() {
    return Math.min(Math.max(1.3 * atlas.scale, 30 / day.pins.length, 0.3), 1.3);
  }

  function pinAt(pixel) {
    const pins = day.pins.map((pin) => ({ pin, lines: [Atlas.dot(atlas.pixels([pin.point])[0])] }));
    return Atlas.nearest(pins, pixel, 9 * pinSize())?.pin;
  }

  // A kerb's street wins over a road, and a road over the footway beside it.
  function streetAt(pixel) {
    const inView = atlas.streets.flatMap((street, number) => (atlas.overlaps(street.box) ? [number] : []));
    const withWork = new Set(work.map(({ street }) => street));
    const ranks = [(number) => withWork.has(number), (number) => atlas.streets[number].rank > 0, () => true];
    for (const counts of ranks) {
      const streets = inView.filter(counts).map((number) => ({ number, lines: [atlas.pixels(atlas.lines[number])] }));
      const number = Atlas.nearest(streets, pixel, 12)?.number;
      if (number !== undefined) return { number, hasWork: withWork.has(number), name: atlas.streets[number].name };
    }
    return null;
  }

  function formAt({ lng, lat }, pin, street) {
    const form = choices.content.firstElementChild.cloneNode(true);
    const values = { east: lng, north: lat, key: pin?.key ?? "", piece: atlas.data.ids[street?.number] ?? "" };
    for (const [name, value] of Object.entries(values)) form.elements[name].value = value;
    const heading = form.querySelector("b");
    heading.textContent = pin?.name ?? (street ? street.name || heading.dataset.unnamed : "");
    const offered = { pin, ground: !pin, street, named: street?.name, kerb: street?.hasWork };
    for (const button of form.querySelectorAll("button")) button.hidden = !offered[button.dataset.for];
    return form;
  }

  function offer({ latlng, containerPoint }) {
    const pin = pinAt(containerPoint);
    const content = document.createElement("div");
    content.append(formAt(latlng, pin, pin ? null : streetAt(containerPoint)));
    L.popup({ closeButton: false, minWidth: 200 }).setLatLng(latlng).setContent(content).openOn(atlas.map);
  }

  function drag(event) {
    const pin = event.target.closest(".leaflet-popup, .leaflet-control") ? null : pinAt(atlas.map.mouseEventToContainerPoint(event));
    if (!pin) return;
    const ended = new AbortController();
    atlas.map.dragging.disable();
    addEventListener("pointermove", (moved) => {
      if (!dragged && Math.hypot(moved.clientX - event.clientX, moved.clientY - event.clientY) < 5) return;
      dragged = atlas.map.mouseEventToLatLng(moved);
      pin.point = [dragged.lng, dragged.lat];
      atlas.redraw();
    }, { signal: ended.signal });
    const drop = () => {
      ended.abort();
      atlas.map.dragging.enable();
      if (!dragged) return;
      const form = document.body.appendChild(formAt(dragged, pin, null));
      form.requestSubmit(form.querySelector("[value=place]"));
      form.remove();
      // The click that ends a drag is no click on the map.
      setTimeout(() => { dragged = null; });
    };
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, drop, { signal: ended.signal });
  }

  function showDay() {
    day = readDay();
    atlas.redraw();
  }

  if (choices) {
    const container = atlas.map.getContainer();
    atlas.map.on("click", (event) => dragged || offer(event));
    atlas.map.on("mousemove", ({ containerPoint }) => { container.style.cursor = dragged || pinAt(containerPoint) ? "grab" : ""; });
    container.addEventListener("pointerdown", drag, { capture: true });
  }
  document.addEventListener("day:refused", showDay);
  document.addEventListener("day:changed", () => {
    atlas.map.closePopup();
    showDay();
  });
  atlas.show(work.flatMap(({ line }) => line));
})();
