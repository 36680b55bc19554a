"use strict";

// Draws the routes that the page lists, and keeps the map, the filters and the lists in step.
(() => {
  const HEAT = ["#d4d7db", "#fdeca6", "#fdd87a", "#fdbc55", "#fa9a3f", "#f2732f", "#e04b27", "#c42a27", "#9c1129", "#6b0022"];
  const atlas = new Atlas();
  const [owner, hour, showLeftOut, layer] = ["owner", "hour", "left-out", "layer"].map((id) => document.getElementById(id));
  const legsOf = (element) => element.dataset.legs.split(" ").filter(Boolean).map(Number);
  const placesOf = (items) => items.flatMap((item) => item.legs.flatMap((leg) => atlas.line(leg)));

  const routes = [...document.querySelectorAll(".route")].map((element) => {
    const route = { element, colour: element.style.getPropertyValue("--colour").trim() };
    route.steps = [...element.querySelectorAll("li")].map((row) => ({
      route, row, work: row.classList.contains("work"), legs: legsOf(row),
    }));
    return route;
  });
  const leftOut = [...document.querySelectorAll(".listing tbody tr")].map((row) => ({ row, legs: legsOf(row) }));
  const atPoints = document.querySelector(".at-points") !== null;
  let shown = [];
  let drawn = [];

  function filter() {
    for (const route of routes) {
      for (const { row } of route.steps) row.hidden = hour.value !== "" && row.dataset.hour !== hour.value;
      const offDuty = hour.value !== "" && route.steps.every(({ row }) => row.hidden);
      route.element.hidden = offDuty || (owner.value !== "" && route.element.dataset.owner !== owner.value);
    }
    const listed = routes.filter(({ element }) => !element.hidden);
    const opened = listed.filter(({ element }) => element.open);
    shown = opened.length ? opened : listed;
    if (layer?.value === "heat") atlas.redraw();
    else atlas.show(placesOf(shown.flatMap(visibleSteps)));
  }

  function visibleSteps(route) {
    return route.steps.filter((step) => !step.row.hidden);
  }

  function paint() {
    const width = Math.min(Math.max(6 * atlas.scale, shown.length > 8 ? 1.6 : 3), 5);
    if (layer) {
      document.getElementById("heat-key").hidden = !layer.value.includes("heat");
      if (layer.value.includes("heat")) paintHeat(layer.value === "heat" ? width + 1 : 2.6 * width);
      drawn = [];
      if (layer.value === "heat") return;
    }
    // Routes that share one side of a street lie next to each other.
    const lanes = new Map();
    const lineOf = (leg, route) => {
      const sharing = lanes.get(leg) || lanes.set(leg, []).get(leg);
      if (!sharing.includes(route)) sharing.push(route);
      const lane = Math.min(sharing.indexOf(route), 3);
      return Atlas.offset(atlas.pixels(atlas.line(leg)), (lane + 0.7) * (width + 0.5));
    };
    const dotOf = (leg) => Atlas.dot(atlas.pixels(atlas.line(leg))[0]);
    const isDot = (item) => atPoints && item.work !== false;
    const laidOut = (item) => ({ item, lines: item.legs.map((leg) => (isDot(item) ? dotOf(leg) : lineOf(leg, item.route))) });
    const steps = shown.flatMap(visibleSteps);
    const [work, travel] = [true, false].map((kind) => steps.filter((step) => step.work === kind).map(laidOut));
    const idle = showLeftOut.checked ? leftOut.map(laidOut) : [];
    drawn = [...work, ...travel, ...idle].filter(({ lines }) => lines.some((line) => atlas.shows(line)));

    atlas.stroke(idle.flatMap(({ lines }) => lines), "#a9afb6", (atPoints ? 2 : 0.6) * width);
    if (atlas.chosen) atlas.stroke(atlas.chosen.legs.map((leg) => atlas.pixels(atlas.line(leg))), "#ffd54a", 5 * width);
    for (const { item, lines } of [...drawn].reverse().filter(({ item }) => item.route)) {
      const { colour } = item.route;
      if (isDot(item)) atlas.stroke(lines, "#fff", 3 * width + 2);
      if (item.work) atlas.stroke(lines, colour, atPoints ? 3 * width : width);
      else if (atPoints) atlas.stroke([lines.flat()], colour, 0.55 * width);
      else atlas.stroke([lines.flat()], colour, Math.max(0.4 * width, 1), [width, 1.3 * width]);
      for (const line of item.work ? lines : [lines.flat()]) paintArrow(line, colour, item.work ? width : 0.7 * width);
    }
    paintMarkers();
    if (shown.length === 1 || atlas.scale > 1.2 || (hour.value !== "" && shown.length <= 4)) {
      for (const { item, lines } of drawn.filter(({ item }) => item.work)) {
        atlas.badge(lines[0], item.row.dataset.number, item.route.colour);
      }
    }
  }

  function paintHeat(width) {
    const { hours, legs, levels } = atlas.data.heat;
    const at = hours.indexOf(Number(hour.value) % 24);
    const byLevel = HEAT.map(() => []);
    levels.forEach((digits, i) => {
      const level = hour.value === "" ? Math.max(...digits) : digits[at] ?? 0;
      byLevel[level].push(Atlas.offset(atlas.pixels(atlas.line(legs[i])), width / 2));
    });
    byLevel.forEach((lines, level) => atlas.stroke(lines, HEAT[level], width));
  }

  function paintArrow(line, colour, width) {
    const { x, y, angle, length } = Atlas.along(line, 0.65);
    if (length < 16) return;
    const { pen } = atlas;
    const size = 1.1 * width + 2.2;
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    pen.beginPath();
    for (const [u, v] of [[1.2, 0], [-0.8, 0.85], [-0.4, 0], [-0.8, -0.85]]) pen.lineTo(u * size, v * size);
    pen.closePath();
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 1.5 });
    pen.stroke();
    pen.fill();
    pen.restore();
  }

  function markers() {
    return atlas.data.markers
      .filter(([route]) => shown.includes(routes[route]))
      .map(([, label, ...place]) => ({ label, pixel: atlas.pixels(Atlas.places(place))[0] }));
  }

  function paintMarkers() {
    for (const { pixel: [x, y] } of markers()) {
      atlas.claim(x, y, 6, 6);
      for (const [half, colour] of [[7, "#fff"], [6, "#1d2733"], [3, "#fff"]]) {
        atlas.pen.fillStyle = colour;
        atlas.pen.fillRect(x - half, y - half, 2 * half, 2 * half);
      }
    }
  }

  // A bar of the route's time: its own colour while working, grey otherwise.
  function paintStrip({ element, steps, colour }) {
    const pen = element.querySelector(".strip").getContext("2d");
    const minutes = steps.map(({ row }) => Number(row.dataset.minutes));
    const scale = pen.canvas.width / minutes.reduce((sum, part) => sum + part, 0);
    let x = 0;
    steps.forEach(({ work }, i) => {
      pen.fillStyle = work ? colour : "#dfe3e8";
      pen.fillRect(x, 0, minutes[i] * scale + 1, 1);
      x += minutes[i] * scale;
    });
  }

  atlas.onPick(
    () => [...markers().map((marker) => ({ item: marker, lines: [Atlas.dot(marker.pixel)] })), ...drawn],
    (item) => item.label ?? item.route?.element.querySelector("b").textContent,
  );
  for (const item of [...routes.flatMap((route) => route.steps), ...leftOut]) {
    if (item.legs.length) atlas.link(item, () => placesOf([item]));
  }
  for (const control of [owner, hour]) control.addEventListener("change", filter);
  for (const { element } of routes) element.addEventListener("toggle", filter);
  for (const control of [showLeftOut, layer]) control?.addEventListener("change", () => atlas.redraw());
  document.getElementById("filters").addEventListener("reset", () => {
    owner.value = hour.value = "";
    for (const { element } of routes) element.open = false;
    atlas.choose(null);
    filter();
  });
  atlas.painters.push(paint);
  routes.forEach(paintStrip);
  filter();
})();
