"use strict";

// The map: the case's own streets on one canvas. Leaflet supplies panning, zooming and the scale.
// Places are [east, north] in metres; pixels are [x, y] on the canvas.
class Atlas {
  static TILE_M = 1000;
  static SCENERY = { park: "#d3e6c6", water: "#b5d5ea", river: "#b5d5ea", coast: "#8fbcdb", railway: "#b4b1ad" };

  constructor(data = JSON.parse(document.getElementById("map-data").textContent)) {
    this.data = data;
    const named = ([name, rank, ...steps]) => Atlas.boxed({ name: data.names[name], rank, line: Atlas.places(steps) });
    this.streets = data.streets.map(named);
    this.labels = data.labels.map(named);
    this.lines = [...this.streets.map(({ line }) => line), ...data.overlays.map(Atlas.places)];
    this.tiles = Atlas.tiled(this.streets);
    this.scenery = data.scenery.map(([kind, isArea, ...lines]) => {
      const places = lines.map(Atlas.places);
      return Atlas.boxed({ kind, isArea, line: places[0], path: Atlas.path(places) });
    });
    this.painters = [];
    const element = document.getElementById("map");
    this.map = L.map(element, {
      crs: L.CRS.Simple, minZoom: -12, maxZoom: 3, zoomSnap: 0, wheelPxPerZoomLevel: 90,
      zoomAnimation: false, attributionControl: false, zoomControl: false,
    });
    const { zoomIn, zoomOut } = element.dataset;
    L.control.zoom({ position: "topright", zoomInTitle: zoomIn, zoomOutTitle: zoomOut }).addTo(this.map);
    if (!data.schematic) L.control.scale({ position: "bottomright", imperial: false }).addTo(this.map);
    this.canvas = L.DomUtil.create("canvas", "", this.map.getPane("overlayPane"));
    this.pen = this.canvas.getContext("2d");
    this.map.on("move zoom resize", () => this.redraw());
  }

  // From decimetres: the first place, and then the step to each further one.
  static places(steps) {
    const places = [];
    let [east, north] = [0, 0];
    for (let i = 0; i < steps.length; i += 2) places.push([(east += steps[i]) / 10, (north += steps[i + 1]) / 10]);
    return places;
  }

  static boxOf(places, box = [Infinity, Infinity, -Infinity, -Infinity]) {
    for (const [east, north] of places) {
      box = [Math.min(box[0], east), Math.min(box[1], north), Math.max(box[2], east), Math.max(box[3], north)];
    }
    return box;
  }

  static boxed(thing) {
    return Object.assign(thing, { box: Atlas.boxOf(thing.line) });
  }

  static path(lines, path = new Path2D()) {
    for (const line of lines) line.forEach(([x, y], i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
    return path;
  }

  // Streets never change, so they are traced once, in squares that can be skipped when out of view.
  static tiled(streets) {
    const tiles = new Map();
    for (const { rank, line } of streets) {
      const key = [rank, ...line[0].map((metres) => Math.floor(metres / Atlas.TILE_M))].join();
      const tile = tiles.get(key) ?? tiles.set(key, { rank, path: new Path2D() }).get(key);
      Atlas.path([line], tile.path);
      tile.box = Atlas.boxOf(line, tile.box);
    }
    return [...tiles.values()];
  }

  // A leg is a line's number, or its complement if the line is passed backwards.
  line(leg) {
    return leg >= 0 ? this.lines[leg] : [...this.lines[~leg]].reverse();
  }

  show(places, maxZoom = this.streets.length ? 1 : 3) {
    this.map.closePopup();
    const all = places.length ? places : this.lines.flat();
    const [west, south, east, north] = Atlas.boxOf(all.length ? all : [[0, 0]]);
    const padding = { paddingTopLeft: [24, 50], paddingBottomRight: [24, 40] };
    this.map.fitBounds([[south, west], [north, east]], { ...padding, maxZoom, animate: false });
    this.redraw();
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.paint();
    });
  }

  paint() {
    const { x: width, y: height } = this.map.getSize();
    const corner = this.map.containerPointToLatLng([0, 0]);
    const density = window.devicePixelRatio || 1;
    Object.assign(this, { width, height, corner, scale: 2 ** this.map.getZoom() });
    L.DomUtil.setPosition(this.canvas, this.map.containerPointToLayerPoint([0, 0]));
    Object.assign(this.canvas, { width: width * density, height: height * density });
    Object.assign(this.canvas.style, { width: `${width}px`, height: `${height}px` });
    this.pen.scale(density, density);
    this.pen.lineCap = this.pen.lineJoin = "round";
    this.pen.textAlign = "center";
    this.pen.textBaseline = "middle";
    this.taken = [];
    this.paintCity();
    for (const painter of this.painters) painter();
    this.nameStreets();
    this.canvas.dataset.painted = "";
  }

  paintCity() {
    const { pen, scale, corner } = this;
    const trace = (things, colour, pixels, dashes = []) => {
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: pixels / scale });
      pen.setLineDash(dashes.map((dash) => dash / scale));
      for (const { path, isArea } of things) isArea ? pen.fill(path, "evenodd") : pen.stroke(path);
    };
    pen.save();
    pen.transform(scale, 0, 0, -scale, -corner.lng * scale, corner.lat * scale);
    const scenery = this.scenery.filter(({ box }) => this.overlaps(box));
    for (const [kind, colour] of Object.entries(Atlas.SCENERY)) {
      const pixels = kind === "railway" ? 1.2 : Math.max(8 * scale, 1.5);
      trace(scenery.filter((own) => own.kind === kind), colour, pixels);
    }
    const tiles = this.tiles.filter(({ box }) => this.overlaps(box));
    const [paths, roads, mainRoads] = [0, 1, 2].map((rank) => tiles.filter((tile) => tile.rank === rank));
    const road = Math.min(Math.max(11 * scale, 0.9), this.data.schematic ? 9 : 26);
    if (scale > 0.15 || !roads.length) trace(paths, "#d8d6cc", Math.max(road / 7, 0.7));
    if (road > 1.5) trace(roads, "#d6d4cb", road + 1.5);
    trace(mainRoads, "#dcca9c", 1.25 * road + 2);
    trace(roads, road > 1.5 ? "#fff" : "#d6d4cb", road);
    trace(mainRoads, "#fdf3d0", 1.25 * road + 0.5);
    pen.restore();
  }

  overlaps([west, south, east, north]) {
    const { corner: { lng, lat }, scale } = this;
    const margin = 30 / scale;
    return east > lng - margin && west < lng + this.width / scale + margin
      && south < lat + margin && north > lat - this.height / scale - margin;
  }

  pixels(places) {
    const { corner, scale } = this;
    return places.map(([east, north]) => [(east - corner.lng) * scale, (corner.lat - north) * scale]);
  }

  shows(pixels) {
    const sides = [([x]) => x < -30, ([x]) => x > this.width + 30, ([, y]) => y < -30, ([, y]) => y > this.height + 30];
    return !sides.some((beyond) => pixels.every(beyond));
  }

  stroke(lines, colour, width, dashes = []) {
    const { pen } = this;
    pen.beginPath();
    for (const line of lines) line.forEach(([x, y], i) => (i ? pen.lineTo(x, y) : pen.moveTo(x, y)));
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.setLineDash(dashes);
    pen.stroke();
    pen.setLineDash([]);
  }

  // Reserve room for a label, unless another has it.
  claim(x, y, halfWidth, halfHeight) {
    const clash = ([u, v, w, h]) => Math.abs(x - u) < halfWidth + w && Math.abs(y - v) < halfHeight + h;
    if (this.taken.some(clash)) return false;
    this.taken.push([x, y, halfWidth, halfHeight]);
    return true;
  }

  // A number somewhere along a line, if there is room for it.
  badge(line, text, colour) {
    const { pen } = this;
    const spot = [0.25, 0.5, 0.8, 0, 1].map((share) => Atlas.along(line, share)).find(({ x, y }) => this.claim(x, y, 8, 8));
    if (!spot) return;
    const { x, y } = spot;
    pen.font = "700 10px system-ui, sans-serif";
    const half = Math.max(pen.measureText(text).width / 2 - 6, 0.01);
    this.stroke([[[x - half, y], [x + half, y]]], "#fff", 20);
    this.stroke([[[x - half, y], [x + half, y]]], colour, 17);
    pen.fillStyle = "#fff";
    pen.fillText(text, x, y + 0.5);
  }

  // A name in a coloured box at a pixel, if there is room for it there or close by.
  tag([x, y], text, colour) {
    const { pen } = this;
    pen.font = "600 12px system-ui, sans-serif";
    const half = pen.measureText(text).width / 2;
    const spots = [0, 22, -22].flatMap((down) => [0, -half - 12, half + 12].map((across) => [x + across, y + down]));
    const [u, v] = spots.find((spot) => this.claim(...spot, half + 9, 10)) ?? [];
    if (u === undefined) return null;
    const line = [[u - half, v], [u + half, v]];
    this.stroke([line], "#fff", 21);
    this.stroke([line], colour, 18);
    pen.fillStyle = "#fff";
    pen.fillText(text, u, v + 0.5);
    return line;
  }

  // Main roads come first, and are named even where their names are longer than they are.
  nameStreets() {
    const { pen } = this;
    const placed = new Map();
    for (const { name, rank, line, box } of this.labels) {
      const across = Math.hypot(box[2] - box[0], box[3] - box[1]) * this.scale;
      if (across < (rank === 2 ? 18 : 50) || !this.overlaps(box)) continue;
      pen.font = `${rank === 2 ? 600 : 400} 11px system-ui, sans-serif`;
      const half = pen.measureText(name).width / 2;
      if (rank < 2 && across < 1.7 * half) continue;
      const spot = this.spotsAlong(this.pixels(line), half).find(({ x, y, angle }) => (
        !(placed.get(name) ?? []).some(([u, v]) => Math.hypot(x - u, y - v) < 380) && this.claimAlong(x, y, angle, half)
      ));
      if (!spot) continue;
      placed.set(name, [...(placed.get(name) ?? []), [spot.x, spot.y]]);
      pen.save();
      pen.translate(spot.x, spot.y);
      pen.rotate(Math.cos(spot.angle) < 0 ? spot.angle + Math.PI : spot.angle);
      Object.assign(pen, { strokeStyle: "#fffffff0", lineWidth: 3.5, fillStyle: "#3d4854" });
      pen.strokeText(name, 0, 0);
      pen.fillText(name, 0, 0);
      pen.restore();
    }
  }

  // Places in view along a line, from its middle outwards, each with the heading over a name's length.
  spotsAlong(line, half) {
    const { length } = Atlas.along(line, 0);
    const count = Math.min(Math.ceil(length / 120), 200);
    const reach = Math.min(half / length, 0.5);
    const shares = Array.from({ length: count }, (_, i) => (i + 0.5) / count);
    return shares.sort((a, b) => Math.abs(a - 0.5) - Math.abs(b - 0.5)).map((share) => {
      const [from, to] = [Math.max(share - reach, 0), Math.min(share + reach, 1)].map((end) => Atlas.along(line, end));
      const [x, y, middle] = [(from.x + to.x) / 2, (from.y + to.y) / 2, Atlas.along(line, share)];
      // Across a bend, a name would seem to be that of some other street.
      const isStraight = Atlas.distance([middle.x, middle.y], [[from.x, from.y], [to.x, to.y]]) < 7;
      return { x, y, angle: Math.atan2(to.y - from.y, to.x - from.x), isStraight };
    }).filter(({ x, y, isStraight }) => isStraight && x > 20 && y > 20 && x < this.width - 20 && y < this.height - 20);
  }

  claimAlong(x, y, angle, half) {
    const spots = [];
    for (let at = -half; at < half + 8; at += 12) spots.push([x + at * Math.cos(angle), y + at * Math.sin(angle)]);
    // Seen from afar there are too many names for all, so each keeps more room.
    const room = this.scale < 0.2 ? 20 : 8;
    const clashes = ([a, b]) => this.taken.some(([u, v, w, h]) => Math.abs(a - u) < room + w && Math.abs(b - v) < room + h);
    if (spots.some(clashes)) return false;
    this.taken.push(...spots.map((spot) => [...spot, 6, 6]));
    return true;
  }

  arrow(line, colour, width) {
    const { x, y, angle, length } = Atlas.along(line, 0.65);
    if (length < 16) return;
    const { pen } = this;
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

  // A base, a depot or where a route starts.
  square([x, y], size, colour = "#1d2733") {
    for (const [half, fill] of [[7 * size, "#fff"], [6 * size, colour], [3 * size, "#fff"]]) {
      this.pen.fillStyle = fill;
      this.pen.fillRect(x - half, y - half, 2 * half, 2 * half);
    }
  }

  // Kerbs, tasks or meters, each given as its id and a leg or a point.
  items(listed) {
    return listed.map(([id, place]) => Atlas.boxed(
      Array.isArray(place) ? { id, line: Atlas.places(place) } : { id, line: this.line(place), street: place < 0 ? ~place : place },
    ));
  }

  paintItems(items, colour) {
    const width = Math.min(Math.max(4 * this.scale, 1), 4);
    const inView = items.filter(({ box }) => this.overlaps(box)).map(({ line }) => this.pixels(line));
    this.stroke(inView.filter((line) => line.length > 1).map((line) => Atlas.offset(line, width)), colour, width);
    this.stroke(inView.filter((line) => line.length === 1).map(([pixel]) => Atlas.dot(pixel)), colour, 2 * width + 3);
  }

  suggestStreets(datalist) {
    for (const name of this.data.names.filter(Boolean).sort()) datalist?.append(new Option(name));
  }

  static dot([x, y]) {
    return [[x, y], [x + 0.01, y]];
  }

  // The point a share of the way along a line, the heading there, and the line's length.
  static along(line, share) {
    const spans = line.slice(1).map(([x, y], i) => Math.hypot(x - line[i][0], y - line[i][1]));
    const length = spans.reduce((sum, span) => sum + span, 0);
    let left = share * length;
    let i = 0;
    while (i < spans.length - 1 && left > spans[i]) left -= spans[i++];
    const [[x, y], [u, v]] = [line[i], line[i + 1]];
    const part = left / (spans[i] || 1);
    return { x: x + (u - x) * part, y: y + (v - y) * part, angle: Math.atan2(v - y, u - x), length };
  }

  // The line moved to the right of its direction of travel.
  static offset(line, pixels) {
    return line.map(([x, y], i) => {
      const [from, to] = [line[Math.max(i - 1, 0)], line[Math.min(i + 1, line.length - 1)]];
      const angle = Math.atan2(to[1] - from[1], to[0] - from[0]);
      return [x - Math.sin(angle) * pixels, y + Math.cos(angle) * pixels];
    });
  }

  static distance([x, y], line) {
    return Math.min(...line.slice(1).map(([u, v], i) => {
      const [a, b] = line[i];
      const share = ((x - a) * (u - a) + (y - b) * (v - b)) / ((u - a) ** 2 + (v - b) ** 2 || 1);
      const part = Math.min(Math.max(share, 0), 1);
      return Math.hypot(x - a - part * (u - a), y - b - part * (v - b));
    }));
  }

  // An item is anything with a `row` in the page's lists.
  choose(item) {
    this.chosen?.row.classList.remove("chosen");
    this.chosen = item;
    item?.row.classList.add("chosen");
    document.dispatchEvent(new CustomEvent("atlas:chosen", { detail: item }));
    this.redraw();
  }

  // A click or Enter on the item's row finds it on the map.
  link(item, places) {
    const find = () => {
      this.choose(item);
      this.show(places(), 0.5);
      this.map.getContainer().scrollIntoView({ block: "nearest", behavior: "smooth" });
    };
    item.row.tabIndex = 0;
    item.row.addEventListener("click", find);
    item.row.addEventListener("keydown", ({ key }) => key === "Enter" && find());
  }

  // Of things with `lines` of pixels, the nearest to a click, if any is near.
  static nearest(things, { x, y }, within = 14) {
    let found = null;
    for (const thing of things) {
      const away = Math.min(...thing.lines.map((line) => Atlas.distance([x, y], line)));
      if (away < within) [found, within] = [thing, away];
    }
    return found;
  }

  // What an item's row says, under a heading.
  describe(at, item, heading) {
    const parts = [...item.row.querySelectorAll("time, b, small, td")].map((part) => part.textContent);
    const content = document.createElement("div");
    content.textContent = [heading, ...parts].filter(Boolean).join(" · ");
    L.popup({ closeButton: false }).setLatLng(at).setContent(content).openOn(this.map);
    this.choose(item);
  }
}
