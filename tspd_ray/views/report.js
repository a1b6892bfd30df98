const byId = (id) => document.getElementById(id);
const map = byId("map"), hint = byId("hint"), frame = JSON.parse(map.dataset.frame);
const view = map.viewBox.baseVal, whole = { x: 0, y: 0, width: view.width, height: view.height };
const arrows = [...map.querySelectorAll(".arrow")];
const stops = [...map.querySelectorAll(".stop")].reverse().map((stop) => {
  const text = stop.querySelector("text"), { e: x, f: y } = stop.transform.baseVal[0].matrix;
  return { text, x, y, width: 0 };
});
const MOST_NAMES = 200, NAME_HEIGHT = 14, CORNERS = [[1, -1], [1, 1], [-1, -1], [-1, 1]];
const place = (x, y) => new DOMPoint(x, y).matrixTransform(map.getScreenCTM().inverse());
let hasBackground = false;

// Marks keep their size on the screen, and arrows and names appear as room for them opens.
function redraw() {
  const box = map.getBoundingClientRect(), pixel = 1 / map.getScreenCTM().a;
  const [first, last] = [place(box.left, box.top), place(box.right, box.bottom)];
  const seen = stops.filter(({ x, y }) => x > first.x && x < last.x && y > first.y && y < last.y);
  const size = Math.max(0.4, Math.min(1, box.height / 45 / Math.sqrt(seen.length)));
  map.style.setProperty("--size", size * pixel);
  map.style.setProperty("--pixel", pixel);
  map.classList.toggle("zoomed", view.width < whole.width);
  for (const arrow of arrows) arrow.style.display = arrow.dataset.length > 34 * size * pixel ? "" : "none";
  drawNames(seen, pixel, first, last, 5 * size);
  if (frame.kmPerUnit) drawScale(frame.kmPerUnit * pixel);
  if (hasBackground) drawTiles(first, last, pixel);
}

// Each name takes the first corner of its stop that is free. One that finds none is left out.
function drawNames(seen, pixel, first, last, radius) {
  const named = seen.length <= MOST_NAMES ? seen : [];
  for (const stop of stops) stop.text.style.display = "none";
  for (const stop of named) stop.text.style.display = "";
  for (const stop of named) stop.width ||= stop.text.getComputedTextLength() * 1.05;
  const taken = named.map(({ x, y }) => [x / pixel - radius, y / pixel - radius, 2 * radius, 2 * radius]);
  const isFree = ([x, y, width, height]) =>
    x > first.x / pixel && x + width < last.x / pixel && y > first.y / pixel && y + height < last.y / pixel &&
    !taken.some(([a, b, wide, high]) => x < a + wide && a < x + width && y < b + high && b < y + height);
  for (const { text, x, y, width } of named) {
    const offsets = CORNERS.map(([right, down]) => [right > 0 ? 6 : -6 - width, down > 0 ? 0 : -NAME_HEIGHT]);
    const boxAt = ([dx, dy]) => [x / pixel + dx, y / pixel + dy, width, NAME_HEIGHT];
    const offset = offsets.find((each) => isFree(boxAt(each)));
    text.style.display = offset ? "" : "none";
    if (!offset) continue;
    taken.push(boxAt(offset));
    text.setAttribute("x", offset[0]);
    text.setAttribute("y", offset[1] + 11);
  }
}

function drawScale(kmPerPixel) {
  const most = 120 * kmPerPixel, power = 10 ** Math.floor(Math.log10(most));
  const km = power * [5, 2, 1].find((step) => step * power <= most * 1.0001);
  const label = km < 1 ? `${+(1000 * km).toPrecision(1)} m` : `${km} km`;
  Object.assign(byId("scale"), { hidden: false, textContent: label }).style.width = `${km / kmPerPixel}px`;
}

function drawTiles(first, last, pixel) {
  const [x0, y0] = frame.origin, [perLon, perLat] = frame.perDegree;
  const zoom = Math.max(0, Math.min(19, Math.round(Math.log2((360 * perLon) / pixel / 256)))), count = 2 ** zoom;
  const column = (x) => Math.floor((((x - x0) / perLon + 180) / 360) * count);
  const row = (y) => {
    const radians = (Math.max(-85, Math.min(85, (y - y0) / perLat)) * Math.PI) / 180;
    return Math.floor(((1 - Math.asinh(Math.tan(radians)) / Math.PI) / 2) * count);
  };
  const top = (row) => y0 + (perLat * Math.atan(Math.sinh(Math.PI * (1 - (2 * row) / count))) * 180) / Math.PI;
  const tiles = [];
  for (let across = column(first.x); across <= column(last.x); across++) {
    for (let down = row(first.y); down <= row(last.y); down++) {
      const tile = document.createElementNS(map.namespaceURI, "image");
      const attributes = {
        href: `https://tile.openstreetmap.org/${zoom}/${((across % count) + count) % count}/${down}.png`,
        x: x0 + perLon * ((360 * across) / count - 180),
        y: top(down),
        width: (perLon * 360) / count,
        height: top(down + 1) - top(down),
        preserveAspectRatio: "none",
      };
      for (const [name, value] of Object.entries(attributes)) tile.setAttribute(name, value);
      tiles.push(tile);
    }
  }
  byId("tiles").replaceChildren(...tiles);
}

function zoom(factor, centre = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  factor = Math.min(Math.max(factor, 0.2 / view.width), whole.width / view.width);
  view.x = centre.x - (centre.x - view.x) * factor;
  view.y = centre.y - (centre.y - view.y) * factor;
  view.width *= factor;
  view.height *= factor;
  if (view.width > 0.999 * whole.width) Object.assign(view, whole);
  redraw();
}

function showHint(event) {
  const stop = event.target.closest(".stop");
  hint.hidden = !stop;
  if (!stop) return;
  hint.textContent = stop.dataset.hint;
  hint.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - 300))}px`;
  hint.style.top = `${event.clientY + 14}px`;
}

map.addEventListener("wheel", (event) => {
  if (event.deltaY > 0 && view.width === whole.width) return;  // nothing to zoom out of: the page scrolls
  event.preventDefault();
  zoom(event.deltaY > 0 ? 1.25 : 0.8, place(event.clientX, event.clientY));
}, { passive: false });
byId("zoom-in").onclick = () => zoom(0.5);
byId("zoom-out").onclick = () => zoom(2);
byId("zoom-reset").onclick = () => zoom(Infinity);
byId("background")?.addEventListener("click", (event) => {
  hasBackground = event.target.disabled = true;
  byId("credit").hidden = false;
  redraw();
});

let grabbed = null;
map.addEventListener("pointerdown", (event) => { grabbed = place(event.clientX, event.clientY); showHint(event); });
for (const ending of ["pointerup", "pointercancel"]) addEventListener(ending, () => { grabbed = null; redraw(); });
map.addEventListener("pointerleave", (event) => { hint.hidden ||= event.pointerType === "mouse"; });
addEventListener("scroll", () => { hint.hidden = true; });
map.addEventListener("pointermove", (event) => {
  if (grabbed && view.width < whole.width) {
    const now = place(event.clientX, event.clientY);
    view.x += grabbed.x - now.x;
    view.y += grabbed.y - now.y;
  }
  showHint(event);
});
addEventListener("resize", redraw);
matchMedia("print").addEventListener("change", redraw);
redraw();
