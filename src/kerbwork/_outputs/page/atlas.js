"use strict";

// The map: the case's own streets on one canvas. Leaflet supplies panning, zooming and the scale.
// Places are [east, north] in metres; pixels are [x, y] on the canvas.
class Atlas {
  constructor() {
    const data = JSON.parse(document.getElementById("map-data").textContent);
    this.data = data;
    this.streets = data.streets.map(([name, major, ...flat]) => ({
      name: data.names[name], major, line: Atlas.places(flat),
    }));
    this.lines = [...this.streets.map(({ line }) => line), ...data.overlays.map(Atlas.places)];
    this.painters = [];
    this.map = L.map("map", {
      crs: L.CRS.Simple, minZoom: -12, maxZoom: 3, zoomSnap: 0, wheelPxPerZoomLevel: 90,
      zoomAnimation: false, attributionControl: false,
    });
    if (!data.schematic) L.control.scale({ imperial: false }).addTo(this.map);
    this.canvas = L.DomUtil.create("canvas", "", this.map.getPane("overlayPane"));
    this.pen = this.canvas.getContext("2d");
    this.map.on("move zoom resize", () => this.redraw());
  }

  static places(decimetres) {
    const places = [];
    for (let i = 0; i < decimetres.length; i += 2) places.push([decimetres[i] / 10, decimetres[i + 1] / 10]);
    return places;
  }

  // A leg is a line's number, or its complement if the line is passed backwards.
  line(leg) {
    return leg >= 0 ? this.lines[leg] : [...this.lines[~leg]].reverse();
  }

  show(places, maxZoom = this.streets.length ? 1 : 3) {
    this.map.closePopup();
    const all = places.length ? places : this.lines.flat();
    const bounds = L.latLngBounds(all.map(([east, north]) => [north, east]));
    this.map.fitBounds(bounds, { padding: [28, 28], maxZoom, animate: false });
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

    const road = Math.min(Math.max(13 * this.scale, 1.6), this.data.schematic ? 9 : 30);
    const visible = this.streets
      .map((street) => ({ ...street, pixels: this.pixels(street.line) }))
      .filter((street) => this.shows(street.pixels));
    const lines = (major) => visible.filter((street) => street.major === major).map((street) => street.pixels);
    this.stroke(lines(0), "#d9ddd6", Math.max(road / 7, 0.7));
    this.stroke(lines(1), "#d3d7d2", road + 1.5);
    this.stroke(lines(1), "#fff", road);
    for (const painter of this.painters) painter();
    this.nameStreets(visible);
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

  nameStreets(streets) {
    const { pen } = this;
    const placed = new Map();
    pen.font = "11px system-ui, sans-serif";
    const named = streets.filter((street) => street.name).map((street) => ({ ...street, ...Atlas.along(street.pixels, 0.5) }));
    for (const { name, x, y, angle, length } of named.sort((a, b) => b.length - a.length)) {
      if (length < 45) break;
      const half = pen.measureText(name).width / 2;
      const repeats = (placed.get(name) || []).some(([u, v]) => Math.hypot(x - u, y - v) < 380);
      const [across, down] = [Math.cos(angle), Math.sin(angle)].map((part) => Math.abs(part) * half + 6);
      if (repeats || length < 1.4 * half || !this.claim(x, y, across, down)) continue;
      placed.set(name, [...(placed.get(name) || []), [x, y]]);
      pen.save();
      pen.translate(x, y);
      pen.rotate(Math.cos(angle) < 0 ? angle + Math.PI : angle);
      Object.assign(pen, { strokeStyle: "#fffffff0", lineWidth: 3.5, fillStyle: "#3d4854" });
      pen.strokeText(name, 0, 0);
      pen.fillText(name, 0, 0);
      pen.restore();
    }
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
    this.redraw();
  }

  // A click on the item's row finds it on the map.
  link(item, places) {
    item.row.addEventListener("click", () => {
      this.choose(item);
      this.show(places(), 0.5);
      this.map.getContainer().scrollIntoView({ block: "nearest", behavior: "smooth" });
    });
  }

  // A click on the map tells of the nearest item that is drawn, under its heading.
  onPick(drawn, heading) {
    this.map.on("click", ({ latlng, containerPoint: { x, y } }) => {
      let [item, nearest] = [null, 14];
      for (const candidate of drawn()) {
        const away = Math.min(...candidate.lines.map((line) => Atlas.distance([x, y], line)));
        if (away < nearest) [item, nearest] = [candidate.item, away];
      }
      this.choose(item?.row ? item : null);
      const parts = [...(item?.row?.querySelectorAll("time, b, small, td") ?? [])].map((part) => part.textContent);
      if (item) this.tell(latlng, [heading(item), ...parts].filter(Boolean).join(" · "));
    });
  }

  tell(at, text) {
    const content = document.createElement("div");
    content.textContent = text;
    L.popup({ closeButton: false }).setLatLng(at).setContent(content).openOn(this.map);
  }
}
