"use strict";

// Draw a day on its map. A click offers what can be done there, and a pin, which is a base or a
// depot, can be dragged.
(async () => {
  const COLOURS = { work: "#4f8fd6", closed: "#c62828", ordered: "#1b8a3c", changed: "#b45309", ink: "#1d2733" };
  const MAX_PIN_SIZE = 1.3;
  const MAX_NAMED_PINS = 11;
  const MIN_DRAG_PX = 5;
  const STREET_REACH_PX = 12;

  const response = await fetch(document.getElementById("map").dataset.source);
  const atlas = new Atlas(await response.json());
  // The page for sectors has no menu, and then this is null.
  const menuTemplate = document.getElementById("at-a-place");
  const readDay = () => JSON.parse(document.getElementById("day-data").textContent);
  let day = readDay();
  // This is where a pin has been dragged to, or null while none is being dragged.
  let draggedTo = null;
  const workItems = atlas.decodeItems(atlas.data[day.drawn]);
  const itemsById = new Map(workItems.map((item) => [item.id, item]));
  atlas.suggestStreets(document.getElementById("street-names"));

  function paint() {
    atlas.paintItems(workItems, COLOURS.work);
    paintSectors();
    for (const kind of ["ordered", "closed"]) {
      const lines = day[kind].map((street) => atlas.toPixels(atlas.lines[street]));
      atlas.stroke(lines, "#fff", 9);
      atlas.stroke(lines, COLOURS[kind], 6);
    }
    paintPins();
  }

  // Paint each sector's kerbs in its colour, and its name at their middle.
  function paintSectors() {
    const sectors = day.sectors.map(([name, colour, kerbIds]) => (
      { name, colour, items: kerbIds.flatMap((id) => itemsById.get(id) ?? []) }
    ));
    for (const { colour, items } of sectors) atlas.paintItems(items, colour);
    for (const { name, colour, items } of sectors) {
      if (!items.length) continue;
      const mean = (axis) => items.reduce((sum, { line }) => sum + line[0][axis], 0) / items.length;
      const [pixel] = atlas.toPixels([[mean(0), mean(1)]]);
      atlas.paintBadge(Atlas.dot(pixel), name, colour);
    }
  }

  // Paint the pins. One that was changed for this day is always large and named.
  function paintPins() {
    const areAllNamed = day.pins.length <= MAX_NAMED_PINS;
    for (const { point, name, is_changed: isChanged } of day.pins) {
      const [[x, y]] = atlas.toPixels([point]);
      const colour = isChanged ? COLOURS.changed : COLOURS.ink;
      atlas.paintMarker([x, y], isChanged ? MAX_PIN_SIZE : pinSize(), colour);
      if (areAllNamed || isChanged) atlas.paintTag([x, y - 22], name.slice(0, 30), colour);
    }
  }

  // Return the size of a pin. From afar, hundreds of large ones would hide the map, and leave no
  // room to drag it by.
  function pinSize() {
    return Atlas.clamp(Math.max(MAX_PIN_SIZE * atlas.scale, 30 / day.pins.length), 0.3, MAX_PIN_SIZE);
  }

  // Return the pin under a pixel, if there is one.
  function pinAt(pixel) {
    const shapes = day.pins.map((pin) => ({ pin, lines: atlas.toPixels([pin.point]).map(Atlas.dot) }));
    return Atlas.nearest(shapes, pixel, 9 * pinSize())?.pin;
  }

  // Return the street near a pixel, or null. A street with work on it wins over a road, and a road
  // over the footway beside it.
  function streetAt(pixel) {
    const inView = [...atlas.streets.keys()].filter((number) => atlas.isBoxInView(atlas.streets[number].box));
    const withWork = new Set(workItems.map(({ street }) => street));
    const hasWork = (number) => withWork.has(number);
    const isRoad = (number) => atlas.streets[number].rank > Atlas.FOOTWAY;
    for (const candidates of [inView.filter(hasWork), inView.filter(isRoad), inView]) {
      const shapes = candidates.map((number) => ({ number, lines: [atlas.toPixels(atlas.lines[number])] }));
      const number = Atlas.nearest(shapes, pixel, STREET_REACH_PX)?.number;
      if (number !== undefined) return { number, hasWork: hasWork(number), name: atlas.streets[number].name };
    }
    return null;
  }

  // Return the menu's form for a place, with only the buttons that apply to its pin or street.
  function menuFor({ lng, lat }, pin, street) {
    const form = menuTemplate.content.firstElementChild.cloneNode(true);
    const values = { east: lng, north: lat, key: pin?.key ?? "", piece: atlas.data.ids[street?.number] ?? "" };
    for (const [name, value] of Object.entries(values)) form.elements[name].value = value;
    const heading = form.querySelector("b");
    const streetName = street ? street.name || heading.dataset.unnamed : "";
    heading.textContent = pin?.name ?? streetName;
    const applies = { pin, noPin: !pin, street, named: street?.name, kerb: street?.hasWork };
    for (const button of form.querySelectorAll("button")) button.hidden = !applies[button.dataset.for];
    return form;
  }

  function openMenu({ latlng, containerPoint }) {
    const pin = pinAt(containerPoint);
    const content = document.createElement("div");
    content.append(menuFor(latlng, pin, pin ? null : streetAt(containerPoint)));
    L.popup({ closeButton: false, minWidth: 200 }).setLatLng(latlng).setContent(content).openOn(atlas.map);
  }

  // If the pointer went down on a pin, let that pin follow it, and save its place when it is let go.
  function startDrag(press) {
    if (press.target.closest(".leaflet-popup, .leaflet-control")) return;
    const pin = pinAt(atlas.map.mouseEventToContainerPoint(press));
    if (!pin) return;
    const listeners = new AbortController();
    atlas.map.dragging.disable();

    function follow(move) {
      const distance = Math.hypot(move.clientX - press.clientX, move.clientY - press.clientY);
      if (!draggedTo && distance < MIN_DRAG_PX) return;
      draggedTo = atlas.map.mouseEventToLatLng(move);
      pin.point = [draggedTo.lng, draggedTo.lat];
      atlas.redraw();
    }

    function drop() {
      listeners.abort();
      atlas.map.dragging.enable();
      if (!draggedTo) return;
      const form = menuFor(draggedTo, pin, null);
      document.body.append(form);
      form.requestSubmit(form.querySelector("[value=place]"));
      form.remove();
      // The click that ends the drag comes first, and must not open the menu.
      setTimeout(() => {
        draggedTo = null;
      });
    }

    const { signal } = listeners;
    addEventListener("pointermove", follow, { signal });
    addEventListener("pointerup", drop, { signal });
    addEventListener("pointercancel", drop, { signal });
  }

  // Draw the day as the page now has it, which also puts back a pin whose move was refused.
  function reloadDay() {
    day = readDay();
    atlas.redraw();
  }

  atlas.painters.push(paint);
  if (menuTemplate) {
    const container = atlas.map.getContainer();
    atlas.map.on("click", (event) => {
      if (!draggedTo) openMenu(event);
    });
    atlas.map.on("mousemove", ({ containerPoint }) => {
      container.style.cursor = draggedTo || pinAt(containerPoint) ? "grab" : "";
    });
    container.addEventListener("pointerdown", startDrag, { capture: true });
  }
  document.addEventListener("day:refused", reloadDay);
  document.addEventListener("day:changed", () => {
    atlas.map.closePopup();
    reloadDay();
  });
  atlas.fitTo(workItems.flatMap(({ line }) => line));
})();
