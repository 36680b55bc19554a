"use strict";

// Draw the routes that the page lists: the whole team, or one route with its arrows and numbers.
//
// An item is a row of the page. Its `legs` are where work is done, and its `way` is the travel
// that goes with it. A shape is an item as it was painted, with its lines in pixels.
(() => {
  const HEAT_COLOURS = [
    "#c9cdd2", "#fdeca6", "#fdd87a", "#fdbc55", "#fa9a3f", "#f2732f", "#e04b27", "#c42a27", "#9c1129", "#6b0022",
  ];
  const MAX_NAME_TAGS = 60;
  const atlas = new Atlas();
  const hourSelect = document.getElementById("hour");
  const layerSelect = document.getElementById("layer");
  const sheet = document.querySelector(".sheet");

  const parseLegs = (text = "") => text.split(" ").filter(Boolean).map(Number);
  const itemOf = (row, route) => ({ row, route, legs: parseLegs(row.dataset.legs), way: parseLegs(row.dataset.way) });
  const placesOf = (items) => items.flatMap(({ legs, way }) => [...legs, ...way]).flatMap((leg) => atlas.lineOfLeg(leg));
  const pixelsOf = (leg) => atlas.toPixels(atlas.lineOfLeg(leg));
  const isTableRow = ({ row }) => Boolean(row.cells);

  const routes = [];
  for (const element of document.querySelectorAll(".route")) {
    const route = {
      element,
      owner: element.querySelector("h2 b").textContent,
      colour: element.style.getPropertyValue("--colour").trim(),
      bar: document.querySelector(`.timeline [data-route="${element.dataset.route}"]`),
    };
    route.steps = [...element.querySelectorAll("li")].map((row) => itemOf(row, route));
    routes[element.dataset.route] = route;
  }
  // These belong to no route, as with the kerbs that were left out.
  const listedItems = [...document.querySelectorAll(".listing [data-legs]")].map((row) => itemOf(row));
  // Meters are points, while kerbs and tasks run along streets.
  const isWorkAtPoints = document.querySelector(".at-points") !== null;
  let chosenRoute = null;
  let clickableShapes = [];

  const isInChosenHour = ({ row }) => hourSelect.value === "" || row.dataset.hour === hourSelect.value;
  const shownRoutes = () => (chosenRoute ? [chosenRoute] : routes);

  // Show one route and its steps, or with null the whole team.
  function chooseRoute(route) {
    const earlier = chosenRoute;
    chosenRoute = route;
    for (const { element } of routes) element.hidden = element !== route?.element;
    sheet.classList.toggle("has-route", route !== null);
    if (route) layerSelect.value = "";
    const focusTarget = route?.element.querySelector(".back") ?? earlier?.bar;
    focusTarget?.focus();
    atlas.choose(null);
    applyFilters();
  }

  // Bring the legend, the list of steps and the map's view into line with what has been chosen.
  function applyFilters() {
    for (const key of document.querySelectorAll("[data-layer]")) key.hidden = key.dataset.layer !== layerSelect.value;
    for (const step of chosenRoute?.steps ?? []) step.row.hidden = !isInChosenHour(step);
    const heat = atlas.data.heats[layerSelect.value];
    if (heat) atlas.fitTo(heat.legs.flatMap((leg) => atlas.lineOfLeg(leg)));
    else atlas.fitTo(placesOf(shownRoutes().flatMap((route) => route.steps)));
  }

  // Paint the highlight of the chosen item, and then the routes or the chosen heat map.
  function paint() {
    const width = Atlas.clamp(7 * atlas.scale, chosenRoute ? 3.5 : 2.4, 5);
    if (atlas.chosen) atlas.stroke([...atlas.chosen.legs, ...atlas.chosen.way].map(pixelsOf), "#ffd54a", 5 * width);
    clickableShapes = [];
    if (layerSelect.value === "") paintRoutes(width);
    else paintHeat(atlas.data.heats[layerSelect.value], width + 0.4);
  }

  // Return a function that gives the pixels of a leg in one person's lane. People who share a side
  // of a street lie next to each other, in up to three lanes.
  function makeLanes(width) {
    const ownersByLeg = new Map();
    return (leg, owner) => {
      if (!ownersByLeg.has(leg)) ownersByLeg.set(leg, []);
      const owners = ownersByLeg.get(leg);
      if (owner && !owners.includes(owner)) owners.push(owner);
      const lane = Atlas.clamp(owners.indexOf(owner), 0, 2);
      return Atlas.offsetRight(pixelsOf(leg), (lane + 0.6) * width);
    };
  }

  // Paint what was left out, the travel, the work, the markers, and then names or directions.
  function paintRoutes(width) {
    const inLane = makeLanes(width);
    const workLines = ({ legs, route }) => (
      legs.map((leg) => (isWorkAtPoints ? Atlas.dot(pixelsOf(leg)[0]) : inLane(leg, route?.owner)))
    );
    const isDetailed = chosenRoute || isWorkAtPoints || atlas.scale > 0.3;

    const leftOut = chosenRoute ? [] : listedItems.map((item) => ({ item, lines: workLines(item) }));
    const leftOutColour = isDetailed ? "#a9afb6" : "#c3c6c8";
    atlas.stroke(leftOut.flatMap(({ lines }) => lines), leftOutColour, (isWorkAtPoints ? 2 : 0.5) * width);

    const shapesByRoute = new Map();
    for (const route of shownRoutes()) {
      shapesByRoute.set(route, route.steps.filter(isInChosenHour).map((item) => ({
        item,
        lines: workLines(item),
        way: isDetailed ? item.way.map((leg) => inLane(leg, route.owner)) : [],
      })));
    }
    for (const [{ colour }, shapes] of shapesByRoute) {
      const ways = shapes.map(({ way }) => way.flat());
      if (isWorkAtPoints) atlas.stroke(ways, colour, 0.55 * width);
      else atlas.stroke(ways, colour, 1.3, [width, 1.3 * width]);
    }
    for (const [{ colour }, shapes] of shapesByRoute) {
      const lines = shapes.flatMap((shape) => shape.lines);
      if (isWorkAtPoints) atlas.stroke(lines, "#fff", 3 * width + 2);
      atlas.stroke(lines, colour, isWorkAtPoints ? 3 * width : width);
    }
    paintMarkers();

    const stepShapes = [...shapesByRoute.values()].flat();
    const tags = chosenRoute ? [] : paintNameTags(stepShapes);
    if (chosenRoute) paintDirections(stepShapes, width);
    clickableShapes = [...tags, ...stepShapes, ...leftOut.filter(({ item }) => isTableRow(item))];
  }

  // Paint the arrows and the step numbers of the chosen route.
  function paintDirections(shapes, width) {
    const { colour } = chosenRoute;
    for (const { item, lines, way } of shapes) {
      if (!isWorkAtPoints) {
        for (const line of lines) atlas.paintArrow(line, colour, width);
      }
      if (way.length) atlas.paintArrow(way.flat(), colour, 0.6 * width);
      if (lines.length) atlas.paintBadge(lines[0], item.row.dataset.number, colour);
    }
  }

  // Put each person's name on the step nearest to the middle of their work in view, and return the
  // tags as shapes.
  function paintNameTags(shapes) {
    const shapesByOwner = new Map();
    for (const shape of shapes.filter(({ lines }) => lines.length && atlas.isLineInView(lines[0]))) {
      const { owner } = shape.item.route;
      if (!shapesByOwner.has(owner)) shapesByOwner.set(owner, []);
      shapesByOwner.get(owner).push(shape);
    }
    // More names than this would hide the routes, so they wait until the user zooms in.
    if (shapesByOwner.size > MAX_NAME_TAGS) return [];
    const startOf = ({ lines }) => lines[0][0];
    return [...shapesByOwner].flatMap(([owner, inView]) => {
      const mean = (axis) => inView.reduce((sum, shape) => sum + startOf(shape)[axis], 0) / inView.length;
      const middleX = mean(0);
      const middleY = mean(1);
      const distance = (shape) => Math.hypot(startOf(shape)[0] - middleX, startOf(shape)[1] - middleY);
      const central = inView.reduce((best, shape) => (distance(shape) < distance(best) ? shape : best));
      const tag = atlas.paintTag(startOf(central), owner.slice(0, 24), central.item.route.colour);
      return tag ? [{ item: central.item, lines: [tag] }] : [];
    });
  }

  // Paint a heat map. A leg's `levels` are a digit for each hour, and with no hour chosen the
  // highest is shown.
  function paintHeat({ hours, legs, levels, dots: hasDots, colours }, width) {
    const isAllDay = hourSelect.value === "" || !hours.length;
    const hourIndex = hours.indexOf(Number(hourSelect.value) % 24);
    const linesByLevel = HEAT_COLOURS.map(() => []);
    levels.forEach((digits, i) => {
      const pixels = pixelsOf(legs[i]);
      const level = isAllDay ? Math.max(...digits) : digits[hourIndex] ?? 0;
      linesByLevel[level].push(hasDots ? Atlas.dot(pixels[0]) : Atlas.offsetRight(pixels, width / 2));
    });
    if (hasDots) atlas.stroke(linesByLevel.flat(), "#55616f", 2.5 * width + 2);
    linesByLevel.forEach((lines, level) => {
      atlas.stroke(lines, colours[level] ?? HEAT_COLOURS[level], hasDots ? 2.5 * width : width);
    });
  }

  // Paint the bases or depots of the routes that are shown.
  function paintMarkers() {
    const size = chosenRoute || atlas.scale > 0.2 ? 1 : 0.6;
    for (const [routeNumber, ...place] of atlas.data.markers) {
      if (chosenRoute && routes[routeNumber] !== chosenRoute) continue;
      const [pixel] = atlas.toPixels(Atlas.decodeLine(place));
      atlas.paintMarker(pixel, size);
    }
  }

  atlas.map.on("click", ({ latlng, containerPoint }) => {
    const item = Atlas.nearest(clickableShapes, containerPoint)?.item;
    if (!item) atlas.choose(null);
    else if (item.route && !chosenRoute) chooseRoute(item.route);
    else atlas.showPopup(latlng, item);
  });
  for (const item of [...routes.flatMap((route) => route.steps), ...listedItems.filter(isTableRow)]) {
    if (item.legs.length || item.way.length) atlas.linkRow(item, () => placesOf([item]));
  }
  for (const route of routes) {
    route.bar.addEventListener("click", () => chooseRoute(route));
    route.element.querySelector(".back").addEventListener("click", () => chooseRoute(null));
  }
  hourSelect.addEventListener("change", applyFilters);
  layerSelect.addEventListener("change", applyFilters);
  atlas.painters.push(paint);
  applyFilters();
})();
