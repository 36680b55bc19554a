"use strict";

// Draws the routes that the page lists: the whole team, or one route with its arrows and numbers.
(() => {
  const HEAT = ["#c9cdd2", "#fdeca6", "#fdd87a", "#fdbc55", "#fa9a3f", "#f2732f", "#e04b27", "#c42a27", "#9c1129", "#6b0022"];
  const MOST_NAMES = 60;
  const atlas = new Atlas();
  const [hour, layer] = ["hour", "layer"].map((id) => document.getElementById(id));
  const sheet = document.querySelector(".sheet");
  const legsIn = (text = "") => text.split(" ").filter(Boolean).map(Number);
  const placesOf = (items) => items.flatMap((item) => [...item.legs, ...item.way].flatMap((leg) => atlas.line(leg)));
  const itemOf = (row, route) => ({ row, route, legs: legsIn(row.dataset.legs), way: legsIn(row.dataset.way) });

  const routes = [];
  for (const element of document.querySelectorAll(".route")) {
    const route = { element, owner: element.querySelector("h2 b").textContent, colour: element.style.getPropertyValue("--colour").trim() };
    route.steps = [...element.querySelectorAll("li")].map((row) => itemOf(row, route));
    route.bar = document.querySelector(`.timeline [data-route="${element.dataset.route}"]`);
    routes[element.dataset.route] = route;
  }
  const listed = [...document.querySelectorAll(".listing [data-legs]")].map((row) => itemOf(row));
  const atPoints = document.querySelector(".at-points") !== null;
  let chosen = null;
  let drawn = [];

  const inHour = (route) => route.steps.filter(({ row }) => hour.value === "" || row.dataset.hour === hour.value);
  const shown = () => (chosen ? [chosen] : routes);

  function choose(route) {
    const earlier = chosen;
    chosen = route;
    for (const { element } of routes) element.hidden = element !== route?.element;
    sheet.classList.toggle("has-route", route !== null);
    if (route) layer.value = "";
    (route?.element.querySelector(".back") ?? earlier?.bar)?.focus();
    atlas.choose(null);
    frame();
  }

  function frame() {
    for (const key of document.querySelectorAll("[data-layer]")) key.hidden = key.dataset.layer !== layer.value;
    for (const { row } of chosen?.steps ?? []) row.hidden = hour.value !== "" && row.dataset.hour !== hour.value;
    const heat = atlas.data.heats[layer.value];
    atlas.show(heat ? heat.legs.flatMap((leg) => atlas.line(leg)) : placesOf(shown().flatMap((route) => route.steps)));
  }

  function paint() {
    const width = Math.min(Math.max(7 * atlas.scale, chosen ? 3.5 : 2.4), 5);
    const pixelsOf = (leg) => atlas.pixels(atlas.line(leg));
    if (atlas.chosen) atlas.stroke([...atlas.chosen.legs, ...atlas.chosen.way].map(pixelsOf), "#ffd54a", 5 * width);
    drawn = [];
    if (layer.value !== "") return paintHeat(atlas.data.heats[layer.value], width + 0.4);

    // People who share one side of a street lie next to each other.
    const lanes = new Map();
    const beside = (leg, owner) => {
      const sharing = lanes.get(leg) ?? lanes.set(leg, []).get(leg);
      if (owner && !sharing.includes(owner)) sharing.push(owner);
      return Atlas.offset(pixelsOf(leg), (Math.min(Math.max(sharing.indexOf(owner), 0), 2) + 0.6) * width);
    };
    const workLines = ({ legs, route }) => legs.map((leg) => (atPoints ? Atlas.dot(pixelsOf(leg)[0]) : beside(leg, route?.owner)));
    const isClose = chosen || atPoints || atlas.scale > 0.3;
    const leftOut = chosen ? [] : listed.map((item) => ({ item, lines: workLines(item) }));
    atlas.stroke(leftOut.flatMap(({ lines }) => lines), isClose ? "#a9afb6" : "#c3c6c8", (atPoints ? 2 : 0.5) * width);
    const steps = new Map(shown().map((route) => [route, inHour(route).map((item) => (
      { item, lines: workLines(item), way: isClose ? item.way.map((leg) => beside(leg, route.owner)) : [] }
    ))]));
    for (const [{ colour }, own] of steps) {
      const ways = own.map(({ way }) => way.flat());
      atlas.stroke(ways, colour, atPoints ? 0.55 * width : 1.3, atPoints ? [] : [width, 1.3 * width]);
    }
    for (const [{ colour }, own] of steps) {
      const lines = own.flatMap((step) => step.lines);
      if (atPoints) atlas.stroke(lines, "#fff", 3 * width + 2);
      atlas.stroke(lines, colour, atPoints ? 3 * width : width);
    }
    paintMarkers();
    const tags = chosen ? [] : nameOwners(steps);
    if (chosen) paintDirections(steps.get(chosen), width);
    drawn = [...tags, ...[...steps.values()].flat(), ...leftOut.filter(({ item }) => item.row.cells)];
  }

  function paintDirections(steps, width) {
    for (const { item, lines, way } of steps) {
      for (const line of atPoints ? [] : lines) atlas.arrow(line, chosen.colour, width);
      if (way.length) atlas.arrow(way.flat(), chosen.colour, 0.6 * width);
      if (lines.length) atlas.badge(lines[0], item.row.dataset.number, chosen.colour);
    }
  }

  // Each name goes on the stretch that lies nearest to the middle of that person's work in view.
  function nameOwners(steps) {
    const byOwner = new Map();
    for (const step of [...steps.values()].flat().filter(({ lines }) => lines.length && atlas.shows(lines[0]))) {
      const { owner } = step.item.route;
      (byOwner.get(owner) ?? byOwner.set(owner, []).get(owner)).push(step);
    }
    // More names than this would hide the routes, so they wait for a closer look.
    if (byOwner.size > MOST_NAMES) return [];
    return [...byOwner].flatMap(([owner, own]) => {
      const middle = [0, 1].map((axis) => own.reduce((sum, { lines }) => sum + lines[0][0][axis], 0) / own.length);
      const away = ({ lines }) => Math.hypot(lines[0][0][0] - middle[0], lines[0][0][1] - middle[1]);
      const { item, lines } = own.reduce((best, step) => (away(step) < away(best) ? step : best));
      const tag = atlas.tag(lines[0][0], owner.slice(0, 24), item.route.colour);
      return tag ? [{ item, lines: [tag] }] : [];
    });
  }

  function paintHeat({ hours, legs, levels, dots, colours }, width) {
    const at = hour.value === "" || !hours.length ? null : hours.indexOf(Number(hour.value) % 24);
    const byLevel = HEAT.map(() => []);
    levels.forEach((digits, i) => {
      const pixels = atlas.pixels(atlas.line(legs[i]));
      byLevel[at === null ? Math.max(...digits) : digits[at] ?? 0].push(dots ? Atlas.dot(pixels[0]) : Atlas.offset(pixels, width / 2));
    });
    if (dots) atlas.stroke(byLevel.flat(), "#55616f", 2.5 * width + 2);
    byLevel.forEach((lines, level) => atlas.stroke(lines, colours[level] ?? HEAT[level], dots ? 2.5 * width : width));
  }

  function paintMarkers() {
    const size = chosen || atlas.scale > 0.2 ? 1 : 0.6;
    for (const [route, ...place] of atlas.data.markers) {
      if (chosen && routes[route] !== chosen) continue;
      atlas.square(atlas.pixels(Atlas.places(place))[0], size);
    }
  }

  atlas.map.on("click", ({ latlng, containerPoint }) => {
    const item = Atlas.nearest(drawn, containerPoint)?.item;
    if (!item) atlas.choose(null);
    else if (item.route && !chosen) choose(item.route);
    else atlas.describe(latlng, item);
  });
  for (const item of [...routes.flatMap((route) => route.steps), ...listed.filter(({ row }) => row.cells)]) {
    if (item.legs.length || item.way.length) atlas.link(item, () => placesOf([item]));
  }
  for (const route of routes) {
    route.bar.addEventListener("click", () => choose(route));
    route.element.querySelector(".back").addEventListener("click", () => choose(null));
  }
  for (const control of [hour, layer]) control.addEventListener("change", frame);
  atlas.painters.push(paint);
  frame();
})();
