"use strict";

// Draw the sectors that the page lists: the whole city, one area or one sector.
// A district is a sector, and its members are its kerbs.
(() => {
  const OCCUPANCY_COLOURS = ["#fbd98a", "#f6a04d", "#e05a3a", "#a82255", "#4d1463"];
  const INK = "#1d2733";
  const FADED = "#c9cdd2";
  const HIGHLIGHT = "#ffd54a";
  // A member's `marks` can hold these letters.
  const CENTRE = "c";
  const FLAGGED = "f";
  const MOVED = "m";

  const atlas = new Atlas();
  const areaSelect = document.getElementById("area");
  const sectorSelect = document.getElementById("sector");
  const layerSelect = document.getElementById("layer");
  const loadBars = document.querySelectorAll(".loads i");

  const districts = [...document.querySelectorAll(".district")].map((element, number) => {
    const rows = element.querySelectorAll("li");
    const district = { element, name: element.dataset.name };
    district.members = atlas.data.districts[number].map(([east, north, legs, occupancy, marks], i) => (
      { district, row: rows[i], place: [east / 10, north / 10], legs, occupancy, marks }
    ));
    return district;
  });
  const allMembers = districts.flatMap(({ members }) => members);
  let shownDistricts = new Set();
  // These are the members as they were last painted, for finding the one that is clicked.
  let shapes = [];

  function placesOf(members) {
    return members.flatMap(({ place, legs }) => [place, ...legs.flatMap((leg) => atlas.lineOfLeg(leg))]);
  }

  // Show the districts that are open in the list, or else all those of the chosen area.
  function applyFilters() {
    for (const element of document.querySelectorAll(".sheet [data-area]")) {
      element.hidden = areaSelect.value !== "" && element.dataset.area !== areaSelect.value;
    }
    const listed = districts.filter(({ element }) => !element.hidden);
    const opened = listed.filter(({ element }) => element.open);
    shownDistricts = new Set(opened.length ? opened : listed);
    sectorSelect.value = opened.length === 1 ? districts.indexOf(opened[0]) : "";
    districts.forEach((district, i) => {
      loadBars[i].style.opacity = shownDistricts.has(district) ? 1 : 0.2;
    });
    atlas.fitTo(placesOf([...shownDistricts].flatMap(({ members }) => members)));
  }

  // Open the district with this index, and close the others. With -1, close them all.
  function openOnly(number) {
    if (districts[number]?.element.hidden) areaSelect.value = "";
    districts.forEach(({ element }, i) => {
      element.open = i === number;
    });
    applyFilters();
  }

  function districtColour({ element }) {
    if (layerSelect.value === "occupancy") return "#5b6776";
    return element.style.getPropertyValue(layerSelect.value === "area" ? "--area-colour" : "--colour").trim();
  }

  function memberColour({ district, occupancy }) {
    if (!shownDistricts.has(district)) return FADED;
    if (layerSelect.value !== "occupancy") return districtColour(district);
    if (occupancy === null) return "#8b939c";
    const count = OCCUPANCY_COLOURS.length;
    return OCCUPANCY_COLOURS[Math.min(Math.floor(occupancy * count), count - 1)];
  }

  // Return the convex hull of some pixels, by Andrew's monotone chain.
  function convexHull(pixels) {
    const turnsRight = ([x1, y1], [x2, y2], [x3, y3]) => (x2 - x1) * (y3 - y1) - (y2 - y1) * (x3 - x1) <= 0;
    function halfHull(points) {
      const chain = [];
      for (const point of points) {
        while (chain.length > 1 && turnsRight(chain.at(-2), chain.at(-1), point)) chain.pop();
        chain.push(point);
      }
      return chain;
    }
    const sorted = [...pixels].sort(([x1, y1], [x2, y2]) => x1 - x2 || y1 - y2);
    return [...halfHull(sorted), ...halfHull(sorted.reverse())];
  }

  // Paint a tinted shape round kerbs that are only points, and a spoke from their centre to each.
  function paintOutline(district, width) {
    const pixels = atlas.toPixels(district.members.map(({ place }) => place));
    const centre = pixels[district.members.findIndex(({ marks }) => marks.includes(CENTRE))] ?? pixels[0];
    const { pen } = atlas;
    pen.globalAlpha = 0.13;
    pen.fillStyle = districtColour(district);
    atlas.stroke([convexHull(pixels)], pen.fillStyle, 1);
    pen.fill();
    pen.globalAlpha = 0.45;
    atlas.stroke(pixels.map((pixel) => [centre, pixel]), pen.fillStyle, width / 4);
    pen.globalAlpha = 1;
  }

  // Paint the flag of a kerb that needs extra supervision.
  function paintFlag([x, y]) {
    atlas.stroke([[[x, y], [x, y - 20]]], INK, 1.5);
    atlas.stroke([[[x, y - 20], [x + 11, y - 16], [x, y - 12]]], INK, 2);
    atlas.pen.fillStyle = HIGHLIGHT;
    atlas.pen.fill();
  }

  // Paint every kerb in view, as a line beside its street or as a dot if the case has no streets.
  function paint() {
    const hasStreets = atlas.streets.length > 0;
    const dotRadius = allMembers.length > 1000 ? 2.5 : 4.5;
    const width = hasStreets ? Atlas.clamp(7 * atlas.scale, 1.6, 6) : dotRadius;
    const thickness = hasStreets ? width : 2 * width;
    shapes = allMembers.map((member) => {
      const [pixel] = atlas.toPixels([member.place]);
      const lines = member.legs.map((leg) => Atlas.offsetRight(atlas.toPixels(atlas.lineOfLeg(leg)), 0.45 * width));
      return { member, pixel, lines: hasStreets ? lines : [Atlas.dot(pixel)] };
    }).filter(({ lines }) => lines.some((line) => atlas.isLineInView(line)));
    const unfaded = shapes.filter(({ member }) => shownDistricts.has(member.district));
    const withMark = (mark) => unfaded.filter(({ member }) => member.marks.includes(mark));
    const linesOf = (some) => some.flatMap(({ lines }) => lines);

    if (!hasStreets) {
      for (const district of shownDistricts) paintOutline(district, width);
    }
    atlas.stroke(linesOf(shapes.filter(({ member }) => member === atlas.chosen)), HIGHLIGHT, thickness + 16);
    atlas.stroke(linesOf(withMark(MOVED)), INK, thickness + 4);
    // The faded kerbs come first, so that they lie beneath the others.
    const linesByColour = new Map([[FADED, []]]);
    for (const { member, lines } of shapes) {
      const colour = memberColour(member);
      if (!linesByColour.has(colour)) linesByColour.set(colour, []);
      linesByColour.get(colour).push(...lines);
    }
    for (const [colour, lines] of linesByColour) atlas.stroke(lines, colour, thickness);
    if (layerSelect.value !== "occupancy") {
      for (const { member: { district }, pixel } of withMark(CENTRE)) {
        atlas.paintBadge(Atlas.dot(pixel), district.name, districtColour(district));
      }
    }
    for (const { pixel } of withMark(FLAGGED)) paintFlag(pixel);
  }

  // Show a district's load again, after a kerb has been moved into it or out of it.
  function updateLoad(district) {
    const { element, members } = district;
    const load = members.reduce((sum, { row }) => sum + Number(row.dataset.load), 0);
    element.querySelector("output").value = load.toLocaleString(document.documentElement.lang);
    element.querySelector("[data-as-planned]").hidden = true;
    const bar = loadBars[districts.indexOf(district)];
    bar.style.height = `${100 * load / bar.parentElement.dataset.top}%`;
  }

  // Move a kerb to the district of this name. The app's adjust.js asks for this.
  function moveMember(member, name) {
    const from = member.district;
    const to = districts.find((district) => district.name === name);
    from.members = from.members.filter((other) => other !== member);
    member.district = to;
    member.marks = member.marks.replace(CENTRE, "") + MOVED;
    to.members.push(member);
    to.element.querySelector("ol").append(member.row);
    updateLoad(from);
    updateLoad(to);
    atlas.map.closePopup();
    atlas.redraw();
  }

  atlas.map.on("click", ({ latlng, containerPoint }) => {
    const member = Atlas.nearest(shapes, containerPoint)?.member;
    if (member) atlas.showPopup(latlng, member, member.district.element.querySelector("b").textContent);
    else atlas.choose(null);
  });
  document.addEventListener("atlas:move", ({ detail }) => moveMember(detail.member, detail.sector));
  for (const member of allMembers) atlas.linkRow(member, () => placesOf([member]));
  for (const { element } of districts) element.addEventListener("toggle", applyFilters);
  loadBars.forEach((bar, number) => bar.addEventListener("click", () => openOnly(number)));
  areaSelect.addEventListener("change", () => openOnly(-1));
  sectorSelect.addEventListener("change", () => openOnly(sectorSelect.selectedIndex - 1));
  layerSelect.addEventListener("change", () => {
    document.getElementById("occupancy-key").hidden = layerSelect.value !== "occupancy";
    atlas.redraw();
  });
  atlas.painters.push(paint);
  applyFilters();
})();
