"use strict";

/* exported Atlas */

// An Atlas is the map of a page. It draws the case's own streets on one canvas, and Leaflet
// supplies panning, zooming and the scale bar. A page adds its own drawing to `painters`.
//
// A place is [east, north] in metres, and a pixel is [x, y] on the canvas. A line is a list of
// either. A box is [west, south, east, north]. `scale` is in pixels per metre.
class Atlas {
  static TILE_M = 1000;
  static VIEW_MARGIN_PX = 30;
  // The kinds of scenery are painted in this order.
  static SCENERY_COLOURS = { park: "#d3e6c6", water: "#b5d5ea", river: "#b5d5ea", coast: "#8fbcdb", railway: "#b4b1ad" };
  // These are the ranks of streets.
  static FOOTWAY = 0;
  static ROAD = 1;
  static MAIN_ROAD = 2;

  // Build the map in the element #map, from the JSON that map_data.py makes.
  constructor(data = JSON.parse(document.getElementById("map-data").textContent)) {
    this.data = data;
    const decodeStreet = ([nameIndex, rank, ...steps]) => (
      Atlas.withBox({ name: data.names[nameIndex], rank, line: Atlas.decodeLine(steps) })
    );
    this.streets = data.streets.map(decodeStreet);
    this.labels = data.labels.map(decodeStreet);
    this.lines = [...this.streets.map(({ line }) => line), ...data.overlays.map(Atlas.decodeLine)];
    this.tiles = Atlas.makeTiles(this.streets);
    this.scenery = data.scenery.map(([kind, isArea, ...encodedLines]) => {
      const lines = encodedLines.map(Atlas.decodeLine);
      return Atlas.withBox({ kind, isArea, line: lines[0], path: Atlas.trace(lines) });
    });
    this.painters = [];

    const element = document.getElementById("map");
    this.map = L.map(element, {
      crs: L.CRS.Simple,
      minZoom: -12,
      maxZoom: 3,
      zoomSnap: 0,
      wheelPxPerZoomLevel: 90,
      zoomAnimation: false,
      attributionControl: false,
      zoomControl: false,
    });
    const { zoomIn, zoomOut } = element.dataset;
    L.control.zoom({ position: "topright", zoomInTitle: zoomIn, zoomOutTitle: zoomOut }).addTo(this.map);
    if (!data.schematic) L.control.scale({ position: "bottomright", imperial: false }).addTo(this.map);
    this.canvas = L.DomUtil.create("canvas", "", this.map.getPane("overlayPane"));
    this.pen = this.canvas.getContext("2d");
    this.map.on("move zoom resize", () => this.redraw());
  }

  // Return the places of a line that is given in decimetres, as its first place and then the step
  // to each further one.
  static decodeLine(steps) {
    const places = [];
    let east = 0;
    let north = 0;
    for (let i = 0; i < steps.length; i += 2) {
      east += steps[i];
      north += steps[i + 1];
      places.push([east / 10, north / 10]);
    }
    return places;
  }

  // Return the smallest box that holds some places, and also `box` if that is given.
  static boundingBox(places, box = [Infinity, Infinity, -Infinity, -Infinity]) {
    let [west, south, east, north] = box;
    for (const [x, y] of places) {
      west = Math.min(west, x);
      south = Math.min(south, y);
      east = Math.max(east, x);
      north = Math.max(north, y);
    }
    return [west, south, east, north];
  }

  // Give an object that has a `line` the bounding `box` of that line, and return it.
  static withBox(shape) {
    shape.box = Atlas.boundingBox(shape.line);
    return shape;
  }

  // Add some lines to a path or a canvas context, and return it.
  static trace(lines, path = new Path2D()) {
    for (const line of lines) {
      line.forEach(([x, y], i) => (i === 0 ? path.moveTo(x, y) : path.lineTo(x, y)));
    }
    return path;
  }

  // Trace the streets once, by rank and in square tiles that can be skipped when out of view.
  static makeTiles(streets) {
    const tiles = new Map();
    for (const { rank, line } of streets) {
      const key = [rank, ...line[0].map((metres) => Math.floor(metres / Atlas.TILE_M))].join();
      if (!tiles.has(key)) tiles.set(key, { rank, path: new Path2D() });
      const tile = tiles.get(key);
      Atlas.trace([line], tile.path);
      tile.box = Atlas.boundingBox(line, tile.box);
    }
    return [...tiles.values()];
  }

  // Return the places along a leg. A leg is a line's index, or the bitwise complement of that
  // index if the line is travelled backwards.
  lineOfLeg(leg) {
    return leg >= 0 ? this.lines[leg] : [...this.lines[~leg]].reverse();
  }

  // Pan and zoom to show some places, or the whole map if there are none.
  fitTo(places, maxZoom = this.streets.length ? 1 : 3) {
    this.map.closePopup();
    const shown = places.length ? places : this.lines.flat();
    const [west, south, east, north] = Atlas.boundingBox(shown.length ? shown : [[0, 0]]);
    const padding = { paddingTopLeft: [24, 50], paddingBottomRight: [24, 40] };
    this.map.fitBounds([[south, west], [north, east]], { ...padding, maxZoom, animate: false });
    this.redraw();
  }

  // Ask for the map to be painted, at most once in each frame.
  redraw() {
    this.pendingFrame ||= requestAnimationFrame(() => {
      this.pendingFrame = 0;
      this.paint();
    });
  }

  // Paint the city, then the page's own drawing, and then street names where there is room.
  paint() {
    const { canvas, map, pen } = this;
    const { x: width, y: height } = map.getSize();
    const density = window.devicePixelRatio || 1;
    this.width = width;
    this.height = height;
    this.topLeft = map.containerPointToLatLng([0, 0]);
    this.scale = 2 ** map.getZoom();
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    canvas.width = width * density;
    canvas.height = height * density;
    canvas.style.width = `${width}px`;
    canvas.style.height = `${height}px`;
    pen.scale(density, density);
    pen.lineCap = "round";
    pen.lineJoin = "round";
    pen.textAlign = "center";
    pen.textBaseline = "middle";
    this.claimedSpaces = [];
    this.paintCity();
    this.paintClosures();
    for (const painter of this.painters) painter();
    this.paintStreetNames();
    canvas.dataset.painted = "";
  }

  // Paint the scenery and the streets that are in view.
  paintCity() {
    const { pen, scale, topLeft } = this;
    const paintPaths = (shapes, colour, widthPx) => {
      pen.strokeStyle = colour;
      pen.fillStyle = colour;
      pen.lineWidth = widthPx / scale;
      for (const { path, isArea } of shapes) {
        if (isArea) pen.fill(path, "evenodd");
        else pen.stroke(path);
      }
    };
    pen.save();
    pen.transform(scale, 0, 0, -scale, -topLeft.lng * scale, topLeft.lat * scale);
    const scenery = this.scenery.filter(({ box }) => this.isBoxInView(box));
    for (const [kind, colour] of Object.entries(Atlas.SCENERY_COLOURS)) {
      const widthPx = kind === "railway" ? 1.2 : Math.max(8 * scale, 1.5);
      paintPaths(scenery.filter((shape) => shape.kind === kind), colour, widthPx);
    }
    const tiles = this.tiles.filter(({ box }) => this.isBoxInView(box));
    const footways = tiles.filter(({ rank }) => rank === Atlas.FOOTWAY);
    const roads = tiles.filter(({ rank }) => rank === Atlas.ROAD);
    const mainRoads = tiles.filter(({ rank }) => rank === Atlas.MAIN_ROAD);
    const roadPx = Atlas.clamp(11 * scale, 0.9, this.data.schematic ? 9 : 26);
    const hasEdges = roadPx > 1.5;
    if (scale > 0.15 || !roads.length) paintPaths(footways, "#d8d6cc", Math.max(roadPx / 7, 0.7));
    // All the edges go first, so that none is painted across a junction.
    if (hasEdges) paintPaths(roads, "#d6d4cb", roadPx + 1.5);
    paintPaths(mainRoads, "#dcca9c", 1.25 * roadPx + 2);
    paintPaths(roads, hasEdges ? "#fff" : "#d6d4cb", roadPx);
    paintPaths(mainRoads, "#fdf3d0", 1.25 * roadPx + 0.5);
    pen.restore();
  }

  // Bar the streets that are closed for the day. A map that a phone has kept may not list them.
  paintClosures() {
    const lines = (this.data.closed ?? []).map((street) => this.toPixels(this.lines[street]));
    this.pen.lineCap = "butt";
    this.stroke(lines, "#c62828", Atlas.clamp(16 * this.scale, 9, 30), [2, 3]);
    this.pen.lineCap = "round";
  }

  // Return whether any part of a box is in view, or nearly so.
  isBoxInView([west, south, east, north]) {
    const { topLeft: { lng: left, lat: top }, scale } = this;
    const margin = Atlas.VIEW_MARGIN_PX / scale;
    return east > left - margin && west < left + this.width / scale + margin
      && south < top + margin && north > top - this.height / scale - margin;
  }

  // Return the pixel of each place.
  toPixels(places) {
    const { topLeft, scale } = this;
    return places.map(([east, north]) => [(east - topLeft.lng) * scale, (topLeft.lat - north) * scale]);
  }

  // Return whether a line of pixels may be in view, which it is unless it lies beyond one side.
  isLineInView(pixels) {
    const margin = Atlas.VIEW_MARGIN_PX;
    return !(
      pixels.every(([x]) => x < -margin)
      || pixels.every(([x]) => x > this.width + margin)
      || pixels.every(([, y]) => y < -margin)
      || pixels.every(([, y]) => y > this.height + margin)
    );
  }

  // Paint some lines of pixels. They stay as the pen's path, so the caller can also fill them.
  stroke(lines, colour, width, dashes = []) {
    const { pen } = this;
    pen.beginPath();
    Atlas.trace(lines, pen);
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.setLineDash(dashes);
    pen.stroke();
    pen.setLineDash([]);
  }

  // Return whether a rectangle, given by its centre and half sizes, is clear of every label.
  isSpaceFree(x, y, halfWidth, halfHeight) {
    return !this.claimedSpaces.some((space) => (
      Math.abs(x - space.x) < halfWidth + space.halfWidth && Math.abs(y - space.y) < halfHeight + space.halfHeight
    ));
  }

  // Reserve a rectangle for a label, and return whether it was free.
  claimSpace(x, y, halfWidth, halfHeight) {
    if (!this.isSpaceFree(x, y, halfWidth, halfHeight)) return false;
    this.claimedSpaces.push({ x, y, halfWidth, halfHeight });
    return true;
  }

  // Reserve a slanted strip for a street's name, and return whether it was free.
  claimStrip(x, y, angle, halfLength) {
    const spots = [];
    for (let along = -halfLength; along < halfLength + 8; along += 12) {
      spots.push({ x: x + along * Math.cos(angle), y: y + along * Math.sin(angle) });
    }
    // From afar there are too many names to show them all, so each keeps more room around it.
    const room = this.scale < 0.2 ? 20 : 8;
    if (!spots.every((spot) => this.isSpaceFree(spot.x, spot.y, room, room))) return false;
    this.claimedSpaces.push(...spots.map((spot) => ({ ...spot, halfWidth: 6, halfHeight: 6 })));
    return true;
  }

  // Paint a number in a round badge somewhere along a line of pixels, if there is room for it.
  paintBadge(line, text, colour) {
    const { pen } = this;
    const spots = [0.25, 0.5, 0.8, 0, 1].map((share) => Atlas.pointAlong(line, share));
    const spot = spots.find(({ x, y }) => this.claimSpace(x, y, 8, 8));
    if (!spot) return;
    const { x, y } = spot;
    pen.font = "700 10px system-ui, sans-serif";
    const halfWidth = Math.max(pen.measureText(text).width / 2 - 6, 0.01);
    const background = [[x - halfWidth, y], [x + halfWidth, y]];
    this.stroke([background], "#fff", 20);
    this.stroke([background], colour, 17);
    pen.fillStyle = "#fff";
    pen.fillText(text, x, y + 0.5);
  }

  // Paint a name in a coloured tag at or near a pixel. Return the line through the tag, for
  // finding clicks on it, or null if there is no room.
  paintTag([nearX, nearY], text, colour) {
    const { pen } = this;
    pen.font = "600 12px system-ui, sans-serif";
    const halfWidth = pen.measureText(text).width / 2;
    const spots = [0, 22, -22].flatMap((down) => (
      [0, -halfWidth - 12, halfWidth + 12].map((across) => [nearX + across, nearY + down])
    ));
    const spot = spots.find(([x, y]) => this.claimSpace(x, y, halfWidth + 9, 10));
    if (!spot) return null;
    const [x, y] = spot;
    const background = [[x - halfWidth, y], [x + halfWidth, y]];
    this.stroke([background], "#fff", 21);
    this.stroke([background], colour, 18);
    pen.fillStyle = "#fff";
    pen.fillText(text, x, y + 0.5);
    return background;
  }

  // Write names along the streets. Main roads come first, and are named even where the name is
  // longer than the road.
  paintStreetNames() {
    const MIN_REPEAT_PX = 380;
    const { pen } = this;
    const spotsByName = new Map();
    for (const { name, rank, line, box } of this.labels) {
      const isMain = rank === Atlas.MAIN_ROAD;
      const [west, south, east, north] = box;
      const diagonalPx = Math.hypot(east - west, north - south) * this.scale;
      if (diagonalPx < (isMain ? 18 : 50) || !this.isBoxInView(box)) continue;
      pen.font = `${isMain ? 600 : 400} 11px system-ui, sans-serif`;
      const halfLength = pen.measureText(name).width / 2;
      if (!isMain && diagonalPx < 1.7 * halfLength) continue;
      const earlier = spotsByName.get(name) ?? [];
      const spot = this.spotsForName(this.toPixels(line), halfLength).find(({ x, y, angle }) => {
        const isRepeat = earlier.some((other) => Math.hypot(x - other.x, y - other.y) < MIN_REPEAT_PX);
        return !isRepeat && this.claimStrip(x, y, angle, halfLength);
      });
      if (!spot) continue;
      spotsByName.set(name, [...earlier, spot]);
      const isUpsideDown = Math.cos(spot.angle) < 0;
      pen.save();
      pen.translate(spot.x, spot.y);
      pen.rotate(isUpsideDown ? spot.angle + Math.PI : spot.angle);
      Object.assign(pen, { strokeStyle: "#fffffff0", lineWidth: 3.5, fillStyle: "#3d4854" });
      pen.strokeText(name, 0, 0);
      pen.fillText(name, 0, 0);
      pen.restore();
    }
  }

  // Return the spots in view where a name could be written along a line of pixels, from its middle
  // outwards. Each has the line's heading over the length of the name.
  spotsForName(line, halfLength) {
    const length = Atlas.lengthOf(line);
    const count = Math.min(Math.ceil(length / 120), 200);
    const reach = Math.min(halfLength / length, 0.5);
    const shares = Array.from({ length: count }, (_, i) => (i + 0.5) / count);
    shares.sort((a, b) => Math.abs(a - 0.5) - Math.abs(b - 0.5));
    const spots = [];
    for (const share of shares) {
      const from = Atlas.pointAlong(line, Math.max(share - reach, 0));
      const to = Atlas.pointAlong(line, Math.min(share + reach, 1));
      const middle = Atlas.pointAlong(line, share);
      const x = (from.x + to.x) / 2;
      const y = (from.y + to.y) / 2;
      // Across a bend, a name would seem to be that of some other street.
      const isStraight = Atlas.distanceToLine([middle.x, middle.y], [[from.x, from.y], [to.x, to.y]]) < 7;
      const isInView = x > 20 && y > 20 && x < this.width - 20 && y < this.height - 20;
      if (isStraight && isInView) spots.push({ x, y, angle: Math.atan2(to.y - from.y, to.x - from.x) });
    }
    return spots;
  }

  // Paint an arrowhead on a line of pixels, unless the line is too short for one.
  paintArrow(line, colour, width) {
    const { x, y, angle, length } = Atlas.pointAlong(line, 0.65);
    if (length < 16) return;
    const { pen } = this;
    const size = 1.1 * width + 2.2;
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    pen.beginPath();
    for (const [ahead, aside] of [[1.2, 0], [-0.8, 0.85], [-0.4, 0], [-0.8, -0.85]]) {
      pen.lineTo(ahead * size, aside * size);
    }
    pen.closePath();
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 1.5 });
    pen.stroke();
    pen.fill();
    pen.restore();
  }

  // Paint the square that marks a base, a depot or the start of a route.
  paintMarker([x, y], size, colour = "#1d2733") {
    for (const [half, fill] of [[7 * size, "#fff"], [6 * size, colour], [3 * size, "#fff"]]) {
      this.pen.fillStyle = fill;
      this.pen.fillRect(x - half, y - half, 2 * half, 2 * half);
    }
  }

  // Return kerbs, tasks or meters with their lines. Each is given as its id, and a leg or a point.
  decodeItems(encoded) {
    return encoded.map(([id, place]) => {
      if (Array.isArray(place)) return Atlas.withBox({ id, line: Atlas.decodeLine(place) });
      return Atlas.withBox({ id, line: this.lineOfLeg(place), street: place < 0 ? ~place : place });
    });
  }

  // Paint decoded items, each as a line beside its street or as a dot.
  paintItems(items, colour) {
    const width = Atlas.clamp(4 * this.scale, 1, 4);
    const inView = items.filter(({ box }) => this.isBoxInView(box)).map(({ line }) => this.toPixels(line));
    const lines = inView.filter((line) => line.length > 1).map((line) => Atlas.offsetRight(line, width));
    const dots = inView.filter((line) => line.length === 1).map(([pixel]) => Atlas.dot(pixel));
    this.stroke(lines, colour, width);
    this.stroke(dots, colour, 2 * width + 3);
  }

  // Fill a <datalist>, if the page has one, with the names of the streets.
  suggestStreets(datalist) {
    for (const name of this.data.names.filter(Boolean).sort()) datalist?.append(new Option(name));
  }

  static clamp(value, min, max) {
    return Math.min(Math.max(value, min), max);
  }

  // Return a line so short that it is painted as a dot.
  static dot([x, y]) {
    return [[x, y], [x + 0.01, y]];
  }

  // Return the point that lies a share of the way along a line, with the heading there and the
  // length of the whole line.
  static pointAlong(line, share) {
    const spans = line.slice(1).map(([x, y], i) => Math.hypot(x - line[i][0], y - line[i][1]));
    const length = spans.reduce((sum, span) => sum + span, 0);
    let remaining = share * length;
    let i = 0;
    while (i < spans.length - 1 && remaining > spans[i]) {
      remaining -= spans[i];
      i += 1;
    }
    const [x1, y1] = line[i];
    const [x2, y2] = line[i + 1];
    const part = remaining / (spans[i] || 1);
    return { x: x1 + (x2 - x1) * part, y: y1 + (y2 - y1) * part, angle: Math.atan2(y2 - y1, x2 - x1), length };
  }

  static lengthOf(line) {
    return Atlas.pointAlong(line, 0).length;
  }

  // Return a line of pixels moved to the right of its direction of travel.
  static offsetRight(line, distance) {
    return line.map(([x, y], i) => {
      const [x1, y1] = line[Math.max(i - 1, 0)];
      const [x2, y2] = line[Math.min(i + 1, line.length - 1)];
      const angle = Math.atan2(y2 - y1, x2 - x1);
      return [x - Math.sin(angle) * distance, y + Math.cos(angle) * distance];
    });
  }

  // Return the distance from a point to the nearest point of a line.
  static distanceToLine([x, y], line) {
    return Math.min(...line.slice(1).map(([x2, y2], i) => {
      const [x1, y1] = line[i];
      const dx = x2 - x1;
      const dy = y2 - y1;
      const part = Atlas.clamp(((x - x1) * dx + (y - y1) * dy) / (dx ** 2 + dy ** 2 || 1), 0, 1);
      return Math.hypot(x - x1 - part * dx, y - y1 - part * dy);
    }));
  }

  // Return the shape whose `lines` of pixels come nearest to a click, or null if none is near.
  static nearest(shapes, { x, y }, maxDistance = 14) {
    let best = null;
    let bestDistance = maxDistance;
    for (const shape of shapes) {
      const distance = Math.min(...shape.lines.map((line) => Atlas.distanceToLine([x, y], line)));
      if (distance < bestDistance) {
        best = shape;
        bestDistance = distance;
      }
    }
    return best;
  }

  // Highlight an item, or with null none. An item is anything with a `row` in the page's lists.
  choose(item) {
    this.chosen?.row.classList.remove("chosen");
    this.chosen = item;
    item?.row.classList.add("chosen");
    document.dispatchEvent(new CustomEvent("atlas:chosen", { detail: item }));
    this.redraw();
  }

  // Make a click or Enter on an item's row show that item on the map.
  linkRow(item, getPlaces) {
    const showItem = () => {
      this.choose(item);
      this.fitTo(getPlaces(), 0.5);
      this.map.getContainer().scrollIntoView({ block: "nearest", behavior: "smooth" });
    };
    item.row.tabIndex = 0;
    item.row.addEventListener("click", showItem);
    item.row.addEventListener("keydown", ({ key }) => {
      if (key === "Enter") showItem();
    });
  }

  // Choose an item, and show the text of its row in a popup, after a heading if there is one.
  showPopup(latLng, item, heading) {
    const texts = [...item.row.querySelectorAll("time, b, small, td")].map((part) => part.textContent);
    const content = document.createElement("div");
    content.textContent = [heading, ...texts].filter(Boolean).join(" · ");
    L.popup({ closeButton: false }).setLatLng(latLng).setContent(content).openOn(this.map);
    this.choose(item);
  }
}
