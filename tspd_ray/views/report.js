// Zooms and pans the map that html_map.py draws. "Units" are the SVG's, and "pixels" are the screen's.

const MIN_VIEW_WIDTH = 0.2; // units
const WHEEL_ZOOM = 1.25;
const BUTTON_ZOOM = 2;
const MAX_NAMES = 200; // with more stops in view, none is named
const MAX_TILE_ZOOM = 19;
const MAX_TILE_LATITUDE = 85; // the Web Mercator map ends here
const OSM_HOST = /(^|\.)(openstreetmap|osm)\.org$/i;
const NO_REFERER =
  "OpenStreetMap's tile server is only for pages that tell it their web address, and a page that is opened " +
  "from a file has none. Put this page on a web server, or name another tile server, here or with --tiles.";

// In pixels.
const MARKER_RADIUS = 5;
const FULL_MARKER_SPACING = 45; // markers shrink where the stops are closer than this
const MIN_ARROW_LEG = 34;
const NAME_HEIGHT = 14;
const NAME_BASELINE = 11; // below the top of a name's box
const NAME_GAP = 6; // from the centre of its stop
const MAX_SCALE_BAR = 120;
const TILE_SIZE = 256;
const HINT_OFFSET = 14;
const HINT_WIDTH = 300;

const byId = (id) => document.getElementById(id);
const map = byId("map");
const hint = byId("hint");
const frame = JSON.parse(map.dataset.frame); // how the units relate to km and degrees
const view = map.viewBox.baseVal; // changing it moves the map
const wholeMap = { x: 0, y: 0, width: view.width, height: view.height };
const arrows = [...map.querySelectorAll(".arrow")];

// The depots are drawn last, and their names should be placed first.
const stops = [...map.querySelectorAll(".stop")].reverse().map((stop) => {
  const translation = stop.transform.baseVal[0].matrix;
  return { label: stop.querySelector("text"), x: translation.e, y: translation.f, labelWidth: 0 };
});

let tileServer = null; // the address with {z}, {x} and {y}, once the reader has asked for a background
let grabbedPoint = null; // while the map is dragged

// ---- Drawing

// Returns the point of the map that is under a pixel of the window.
function pointAt(clientX, clientY) {
  return new DOMPoint(clientX, clientY).matrixTransform(map.getScreenCTM().inverse());
}

function isZoomedIn() {
  return view.width < wholeMap.width;
}

function setVisible(element, isVisible) {
  element.style.display = isVisible ? "" : "none";
}

// Markers keep their size on the screen, and arrows and names appear as room for them opens.
function redraw() {
  const box = map.getBoundingClientRect();
  const unitsPerPixel = 1 / map.getScreenCTM().a;
  const topLeft = pointAt(box.left, box.top);
  const bottomRight = pointAt(box.right, box.bottom);
  const visible = { left: topLeft.x, top: topLeft.y, right: bottomRight.x, bottom: bottomRight.y };
  const visibleStops = stops.filter(
    ({ x, y }) => x > visible.left && x < visible.right && y > visible.top && y < visible.bottom,
  );
  const roominess = box.height / FULL_MARKER_SPACING / Math.sqrt(visibleStops.length);
  const markerScale = clamp(roominess, 0.4, 1);

  map.style.setProperty("--size", markerScale * unitsPerPixel);
  map.style.setProperty("--pixel", unitsPerPixel);
  map.classList.toggle("zoomed", isZoomedIn());
  for (const arrow of arrows) {
    setVisible(arrow, Number(arrow.dataset.length) > MIN_ARROW_LEG * markerScale * unitsPerPixel);
  }
  drawNames(visibleStops, visible, unitsPerPixel, MARKER_RADIUS * markerScale);
  if (frame.kmPerUnit) drawScaleBar(frame.kmPerUnit * unitsPerPixel);
  if (tileServer) drawTiles(visible, unitsPerPixel);
}

function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}

// Each name takes the first corner of its stop that is free. One that finds none is left out.
// The boxes here are in pixels.
function drawNames(visibleStops, visible, unitsPerPixel, markerRadius) {
  const namedStops = visibleStops.length <= MAX_NAMES ? visibleStops : [];
  for (const stop of stops) setVisible(stop.label, false);
  for (const stop of namedStops) setVisible(stop.label, true);
  // Only a visible text has a length. Measuring in a loop of its own spares the browser a layout for each.
  for (const stop of namedStops) stop.labelWidth ||= stop.label.getComputedTextLength() * 1.05;

  const mapBox = {
    left: visible.left / unitsPerPixel,
    top: visible.top / unitsPerPixel,
    right: visible.right / unitsPerPixel,
    bottom: visible.bottom / unitsPerPixel,
  };
  const boxBeside = (stop, offset, width, height) => {
    const left = stop.x / unitsPerPixel + offset.x;
    const top = stop.y / unitsPerPixel + offset.y;
    return { left, top, right: left + width, bottom: top + height };
  };
  const markerOffset = { x: -markerRadius, y: -markerRadius };
  const occupied = namedStops.map((stop) => boxBeside(stop, markerOffset, 2 * markerRadius, 2 * markerRadius));
  const isFree = (box) => contains(mapBox, box) && !occupied.some((other) => overlaps(box, other));

  for (const stop of namedStops) {
    const nameBox = (offset) => boxBeside(stop, offset, stop.labelWidth, NAME_HEIGHT);
    const offset = nameOffsets(stop.labelWidth).find((candidate) => isFree(nameBox(candidate)));
    if (offset) {
      occupied.push(nameBox(offset));
      stop.label.setAttribute("x", offset.x);
      stop.label.setAttribute("y", offset.y + NAME_BASELINE);
    } else {
      setVisible(stop.label, false);
    }
  }
}

// Returns where a name's top left corner may be, relative to its stop. The preferred place comes first.
function nameOffsets(width) {
  const toTheRight = NAME_GAP;
  const toTheLeft = -NAME_GAP - width;
  return [
    { x: toTheRight, y: -NAME_HEIGHT },
    { x: toTheRight, y: 0 },
    { x: toTheLeft, y: -NAME_HEIGHT },
    { x: toTheLeft, y: 0 },
  ];
}

function contains(outer, box) {
  return box.left > outer.left && box.right < outer.right && box.top > outer.top && box.bottom < outer.bottom;
}

function overlaps(one, other) {
  return one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom;
}

// The bar shows the longest distance that fits and is 1, 2 or 5 times a power of ten.
function drawScaleBar(kmPerPixel) {
  const maxKm = MAX_SCALE_BAR * kmPerPixel;
  const power = 10 ** Math.floor(Math.log10(maxKm));
  const km = power * [5, 2, 1].find((step) => step * power <= maxKm * 1.0001); // allows for rounding
  const bar = byId("scale");
  bar.hidden = false;
  bar.textContent = km < 1 ? `${Number((1000 * km).toPrecision(1))} m` : `${km} km`;
  bar.style.width = `${km / kmPerPixel}px`;
}

// Covers the view with the server's tiles. At zoom level z, they are a Web Mercator grid of 2^z by 2^z.
// Our map is linear in degrees, so each tile is stretched between the latitudes of its edges.
function drawTiles(visible, unitsPerPixel) {
  const [originX, originY] = frame.origin;
  const [unitsPerLongitude, unitsPerLatitude] = frame.perDegree;
  const worldInPixels = (360 * unitsPerLongitude) / unitsPerPixel;
  const level = clamp(Math.round(Math.log2(worldInPixels / TILE_SIZE)), 0, MAX_TILE_ZOOM);
  const tilesPerSide = 2 ** level;

  const columnAt = (x) => {
    const longitude = (x - originX) / unitsPerLongitude;
    return Math.floor(((longitude + 180) / 360) * tilesPerSide);
  };
  const rowAt = (y) => {
    const latitude = clamp((y - originY) / unitsPerLatitude, -MAX_TILE_LATITUDE, MAX_TILE_LATITUDE);
    const mercatorY = Math.asinh(Math.tan((latitude * Math.PI) / 180));
    return Math.floor(((1 - mercatorY / Math.PI) / 2) * tilesPerSide);
  };
  const topOf = (row) => {
    const radians = Math.atan(Math.sinh(Math.PI * (1 - (2 * row) / tilesPerSide)));
    return originY + (unitsPerLatitude * radians * 180) / Math.PI;
  };

  const tiles = [];
  for (let column = columnAt(visible.left); column <= columnAt(visible.right); column++) {
    const worldColumn = ((column % tilesPerSide) + tilesPerSide) % tilesPerSide; // across the 180th meridian
    for (let row = rowAt(visible.top); row <= rowAt(visible.bottom); row++) {
      const tile = document.createElementNS(map.namespaceURI, "image");
      tile.addEventListener("error", explainFailedTile);
      tile.setAttribute("href", tileAddress(level, worldColumn, row));
      tile.setAttribute("x", originX + unitsPerLongitude * ((360 * column) / tilesPerSide - 180));
      tile.setAttribute("y", topOf(row));
      tile.setAttribute("width", (unitsPerLongitude * 360) / tilesPerSide);
      tile.setAttribute("height", topOf(row + 1) - topOf(row));
      tile.setAttribute("preserveAspectRatio", "none");
      tiles.push(tile);
    }
  }
  byId("tiles").replaceChildren(...tiles);
}

// {s} and {r} are in many providers' addresses, for one of their hosts and for a sharper picture.
function tileAddress(z, x, y) {
  const values = { z, x, y, s: "a", r: "" };
  return tileServer.replace(/\{([zxysr])\}/g, (_, name) => values[name]);
}

// ---- Interaction

// Multiplies the view's width by a factor, so one below 1 zooms in. The centre stays where it is.
function zoom(wantedFactor, centre = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const factor = clamp(wantedFactor, MIN_VIEW_WIDTH / view.width, wholeMap.width / view.width);
  view.x = centre.x - (centre.x - view.x) * factor;
  view.y = centre.y - (centre.y - view.y) * factor;
  view.width *= factor;
  view.height *= factor;
  if (view.width > 0.999 * wholeMap.width) Object.assign(view, wholeMap); // this also centres it again
  redraw();
}

function zoomByWheel(event) {
  const zoomsOut = event.deltaY > 0;
  if (zoomsOut && !isZoomedIn()) return; // the page scrolls instead
  event.preventDefault();
  zoom(zoomsOut ? WHEEL_ZOOM : 1 / WHEEL_ZOOM, pointAt(event.clientX, event.clientY));
}

function loadBackground(event) {
  event.preventDefault(); // a form would load the page again
  const address = byId("tile-server").value.trim();
  const host = address.match(/^https?:\/\/([^/:]+)/i)?.[1];
  if (!host || !["{z}", "{x}", "{y}"].every((part) => address.includes(part))) {
    explain("A tile server's address is like https://tiles.example.org/{z}/{x}/{y}.png.");
  } else if (OSM_HOST.test(host) && !location.protocol.startsWith("http")) {
    explain(NO_REFERER);
  } else {
    tileServer = address;
    byId("background").disabled = true;
    byId("no-background").hidden = true;
    byId("tiles-credit").hidden = false;
    redraw();
  }
}

// A browser does not tell a page why a picture failed.
function explainFailedTile() {
  explain("The tile server sent no picture. You may be offline, or it wants a key or refuses this page.");
}

function explain(whyNoBackground) {
  byId("refusal").textContent = whyNoBackground;
  byId("no-background").hidden = false;
}

function showHint(event) {
  const stop = event.target.closest(".stop");
  hint.hidden = !stop;
  if (!stop) return;
  hint.textContent = stop.dataset.hint;
  hint.style.left = `${clamp(event.clientX + HINT_OFFSET, 0, innerWidth - HINT_WIDTH)}px`;
  hint.style.top = `${event.clientY + HINT_OFFSET}px`;
}

function hideHint() {
  hint.hidden = true;
}

function grab(event) {
  grabbedPoint = pointAt(event.clientX, event.clientY);
}

// Moves the view so that the grabbed point is under the pointer again.
function drag(event) {
  if (!grabbedPoint || !isZoomedIn()) return;
  const point = pointAt(event.clientX, event.clientY);
  view.x += grabbedPoint.x - point.x;
  view.y += grabbedPoint.y - point.y;
}

function release() {
  grabbedPoint = null;
  redraw();
}

byId("zoom-in").onclick = () => zoom(1 / BUTTON_ZOOM);
byId("zoom-out").onclick = () => zoom(BUTTON_ZOOM);
byId("zoom-reset").onclick = () => zoom(Infinity);
byId("background")?.addEventListener("click", loadBackground); // only a map in degrees has this button
byId("no-background")?.addEventListener("submit", loadBackground);
map.addEventListener("wheel", zoomByWheel, { passive: false });

map.addEventListener("pointerdown", grab);
map.addEventListener("pointermove", drag);
addEventListener("pointerup", release);
addEventListener("pointercancel", release);

map.addEventListener("pointerdown", showHint);
map.addEventListener("pointermove", showHint);
map.addEventListener("pointerleave", (event) => {
  if (event.pointerType === "mouse") hideHint(); // a finger leaves as it is lifted, and its hint should stay
});
addEventListener("scroll", hideHint);

addEventListener("resize", redraw);
matchMedia("print").addEventListener("change", redraw);
redraw();
