"use strict";

// Draws the sectors that the page lists: the whole city, one area or one sector.
(() => {
  const atlas = new Atlas();
  const [area, sector, layer] = ["area", "sector", "layer"].map((id) => document.getElementById(id));
  const bars = document.querySelectorAll(".loads i");
  const RAMP = ["#fbd98a", "#f6a04d", "#e05a3a", "#a82255", "#4d1463"];
  const INK = "#1d2733";

  const districts = [...document.querySelectorAll(".district")].map((element, number) => {
    const rows = element.querySelectorAll("li");
    const district = { element, name: element.dataset.name };
    district.members = atlas.data.districts[number].map(([east, north, legs, occupancy, marks], i) => (
      { district, row: rows[i], place: [east / 10, north / 10], legs, occupancy, marks }
    ));
    return district;
  });
  const everyone = districts.flatMap(({ members }) => members);
  const placesOf = (members) => members.flatMap(({ place, legs }) => [place, ...legs.flatMap((leg) => atlas.line(leg))]);
  let shown = new Set();
  let drawn = [];

  function filter() {
    for (const element of document.querySelectorAll(".sheet [data-area]")) {
      element.hidden = area.value !== "" && element.dataset.area !== area.value;
    }
    const listed = districts.filter(({ element }) => !element.hidden);
    const opened = listed.filter(({ element }) => element.open);
    shown = new Set(opened.length ? opened : listed);
    sector.value = opened.length === 1 ? districts.indexOf(opened[0]) : "";
    districts.forEach((district, i) => { bars[i].style.opacity = shown.has(district) ? 1 : 0.2; });
    atlas.show(placesOf([...shown].flatMap(({ members }) => members)));
  }

  function openOnly(number) {
    if (districts[number]?.element.hidden) area.value = "";
    districts.forEach(({ element }, i) => { element.open = i === number; });
    filter();
  }

  function groupColour({ element }) {
    if (layer.value === "occupancy") return "#5b6776";
    return element.style.getPropertyValue(layer.value === "area" ? "--area-colour" : "--colour").trim();
  }

  function colourOf({ district, occupancy }) {
    if (!shown.has(district)) return "#c9cdd2";
    if (layer.value !== "occupancy") return groupColour(district);
    return occupancy === null ? "#8b939c" : RAMP[Math.min(Math.floor(occupancy * RAMP.length), RAMP.length - 1)];
  }

  // Andrew's monotone chain.
  function hull(pixels) {
    const sorted = [...pixels].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
    const turnsRight = ([a, b], [c, d], [e, f]) => (c - a) * (f - b) - (d - b) * (e - a) <= 0;
    const half = (points) => points.reduce((chain, point) => {
      while (chain.length > 1 && turnsRight(chain.at(-2), chain.at(-1), point)) chain.pop();
      return [...chain, point];
    }, []);
    return [...half(sorted), ...half(sorted.reverse())];
  }

  // Kerbs that are only points get a tinted shape round them, and a spoke to their centre.
  function paintOutline(district, width) {
    const pixels = atlas.pixels(district.members.map(({ place }) => place));
    const centre = pixels[district.members.findIndex(({ marks }) => marks.includes("c"))] ?? pixels[0];
    const { pen } = atlas;
    pen.globalAlpha = 0.13;
    pen.fillStyle = groupColour(district);
    atlas.stroke([hull(pixels)], pen.fillStyle, 1);
    pen.fill();
    pen.globalAlpha = 0.45;
    atlas.stroke(pixels.map((pixel) => [centre, pixel]), pen.fillStyle, width / 4);
    pen.globalAlpha = 1;
  }

  function paint() {
    const onStreets = atlas.streets.length > 0;
    const width = onStreets ? Math.min(Math.max(7 * atlas.scale, 1.6), 6) : everyone.length > 1000 ? 2.5 : 4.5;
    drawn = everyone.map((member) => {
      const [pixel] = atlas.pixels([member.place]);
      const lines = member.legs.map((leg) => Atlas.offset(atlas.pixels(atlas.line(leg)), 0.45 * width));
      return { item: member, pixel, lines: onStreets ? lines : [Atlas.dot(pixel)] };
    }).filter(({ lines }) => lines.some((line) => atlas.shows(line)));
    const inView = drawn.filter(({ item }) => shown.has(item.district));
    const marked = (mark) => inView.filter(({ item }) => item.marks.includes(mark));
    const linesOf = (some) => some.flatMap(({ lines }) => lines);
    const thickness = onStreets ? width : 2 * width;

    if (!onStreets) for (const district of shown) paintOutline(district, width);
    atlas.stroke(linesOf(drawn.filter(({ item }) => item === atlas.chosen)), "#ffd54a", thickness + 16);
    atlas.stroke(linesOf(marked("m")), INK, thickness + 4);
    const byColour = new Map([["#c9cdd2", []]]);
    for (const { item, lines } of drawn) {
      const colour = colourOf(item);
      (byColour.get(colour) || byColour.set(colour, []).get(colour)).push(...lines);
    }
    for (const [colour, lines] of byColour) atlas.stroke(lines, colour, thickness);
    for (const { item, pixel } of marked("c")) {
      if (layer.value !== "occupancy") atlas.badge(Atlas.dot(pixel), item.district.name, groupColour(item.district));
    }
    for (const { pixel: [x, y] } of marked("f")) {
      atlas.stroke([[[x, y], [x, y - 20]]], INK, 1.5);
      atlas.stroke([[[x, y - 20], [x + 11, y - 16], [x, y - 12]]], INK, 2);
      atlas.pen.fillStyle = "#ffd54a";
      atlas.pen.fill();
    }
  }

  atlas.map.on("click", ({ latlng, containerPoint }) => {
    const member = Atlas.nearest(drawn, containerPoint)?.item;
    if (member) atlas.describe(latlng, member, member.district.element.querySelector("b").textContent);
    else atlas.choose(null);
  });
  // The app lets kerbs be moved by hand.
  document.addEventListener("atlas:move", ({ detail: { member, sector: name } }) => {
    const [from, to] = [member.district, districts.find((district) => district.name === name)];
    from.members = from.members.filter((other) => other !== member);
    to.members.push(Object.assign(member, { district: to, marks: `${member.marks.replace("c", "")}m` }));
    to.element.querySelector("ol").append(member.row);
    for (const { element, members } of [from, to]) {
      const load = members.reduce((sum, { row }) => sum + Number(row.dataset.load), 0);
      element.querySelector("output").value = load.toLocaleString(document.documentElement.lang);
      element.querySelector("[data-as-planned]").hidden = true;
      bars[districts.findIndex((own) => own.element === element)].style.height = `${100 * load / bars[0].parentElement.dataset.top}%`;
    }
    atlas.map.closePopup();
    atlas.redraw();
  });
  for (const member of everyone) atlas.link(member, () => placesOf([member]));
  for (const { element } of districts) element.addEventListener("toggle", filter);
  bars.forEach((bar, number) => bar.addEventListener("click", () => openOnly(number)));
  area.addEventListener("change", () => openOnly(-1));
  sector.addEventListener("change", () => openOnly(sector.selectedIndex - 1));
  layer.addEventListener("change", () => {
    document.getElementById("occupancy-key").hidden = layer.value !== "occupancy";
    atlas.redraw();
  });
  atlas.painters.push(paint);
  filter();
})();
