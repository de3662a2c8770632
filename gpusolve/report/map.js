// The map: an SVG with a few paths for each route. A step is [tail, head, arc or null, task or null].
const ground = data.map;
const ZOOM_STEP = 1.6;
const HOVER_PIXELS = 10;
const STOPS_NAMED = 3; // under the pointer
const ARROW_PIXELS = 5;
const ARROW_SPACING = 45; // pixels
const TILE_PIXELS = 256;
const DEEPEST_TILES = 19;
const view = { x: 0, y: 0, scale: 1 }; // the top left corner, and pixels for each unit of the drawing
let shownRoutes = [];
let missedStops = [];

function pointsOf([tail, head, arc]) {
  if (arc === null) return [ground.places[tail], ground.places[head]];
  const line = ground.lines[arc >> 1];
  return arc % 2 ? [...line].reverse() : line;
}

const isStop = ([, , arc, task]) => arc === null && task !== null;
const stopName = ([node, , , task]) => ground.stops[task] ?? ground.ids[node];
const pathOf = (lines) => lines.map((points) => "M" + points.join(" ")).join("");
const onScreen = ([x, y]) => [(x - view.x) * view.scale, (y - view.y) * view.scale];
const onGround = ([x, y]) => [view.x + x / view.scale, view.y + y / view.scale];
const mapSize = () => [byId("map").clientWidth, byId("map").clientHeight];

function svg(parent, name, attributes = {}) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const key in attributes) element.setAttribute(key, attributes[key]);
  return parent.appendChild(element);
}

const world = svg(byId("ground"), "g");
const territoryLayer = svg(world, "g");
svg(world, "path", { d: pathOf(ground.lines), class: "street" });
const routeLayer = svg(world, "g");
const markLayer = svg(byId("ground"), "g"); // in pixels, so it is drawn again for each view

function drawSteps(steps, attributes) {
  const d = pathOf(steps.map(pointsOf));
  if (d) svg(routeLayer, "path", { d, ...attributes });
}

// The corners of the smallest convex shape around some points, by Andrew's monotone chain.
function hullOf(points) {
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const turnsLeft = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]);
  const half = (ordered) => {
    const corners = [];
    for (const point of ordered) {
      while (corners.length > 1 && !turnsLeft(...corners.slice(-2), point)) corners.pop();
      corners.push(point);
    }
    return corners;
  };
  return [...half(sorted), ...half(sorted.reverse()).slice(1)];
}

const servedPoints = (steps) => steps.filter((step) => step[3] !== null).flatMap(pointsOf);

const middleOf = (points) => [0, 1].map((k) => points.reduce((sum, point) => sum + point[k], 0) / points.length);

function drawTerritories() {
  territoryLayer.replaceChildren();
  for (const { steps, stroke } of byId("territories").checked ? shownRoutes : []) {
    svg(territoryLayer, "path", { d: pathOf([hullOf(servedPoints(steps))]), fill: stroke, stroke, class: "territory" });
  }
}

// `routes` have their steps, number, colour, breaks and changed tasks. `leftOut` are the tasks that none serves.
function showRoutes(routes, leftOut) {
  shownRoutes = routes.map((route) => ({ ...route, middle: middleOf(servedPoints(route.steps)) }));
  routeLayer.replaceChildren();
  drawTerritories();
  const changed = routes.flatMap(({ steps, changed }) => steps.filter((step) => changed.has(step[3])));
  drawSteps(changed.filter((step) => !isStop(step)), { class: "changed" });
  drawSteps(changed.filter(isStop), { class: "changed stop" });
  const width = ground.lines.length > 2000 ? 2 : 3.5;
  for (const { steps, stroke } of routes) {
    drawSteps(steps.filter((step) => step[3] === null), { stroke, class: ground.lines.length ? "passed" : "hop" });
  }
  for (const { steps, stroke } of routes) {
    const served = steps.filter((step) => step[3] !== null);
    drawSteps(served.filter((step) => step[2] !== null), { stroke, "stroke-width": width });
    drawSteps(served.filter((step) => step[2] === null), { stroke, "stroke-width": 2 * width + 1 });
  }
  const steps = leftOut.map((task) => task.step);
  drawSteps(steps.filter((step) => step[2] !== null), { class: "left-out" });
  missedStops = steps.filter(isStop).map(([node]) => node);
  drawMarks();
}

// Arrows point the way of serving, or of driving where there are no streets. They keep their distance.
function arrowsOf(steps, taken) {
  const [width, height] = mapSize();
  let d = "";
  for (const step of steps) {
    if (ground.lines.length && step[3] === null) continue;
    const points = pointsOf(step);
    const middle = points.length >> 1;
    const [x1, y1] = onScreen(points[middle - 1]);
    const [x2, y2] = onScreen(points[middle]);
    const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
    const length = Math.hypot(x2 - x1, y2 - y1);
    const cell = `${Math.floor(x / ARROW_SPACING)} ${Math.floor(y / ARROW_SPACING)}`;
    if (!length || x < 0 || y < 0 || x > width || y > height || taken.has(cell)) continue;
    taken.add(cell);
    const [dx, dy] = [((x2 - x1) / length) * ARROW_PIXELS, ((y2 - y1) / length) * ARROW_PIXELS];
    d += `M${x + 1.3 * dx} ${y + 1.3 * dy}L${x - dx - dy} ${y - dy + dx}L${x - dx + dy} ${y - dy - dx}Z`;
  }
  return d;
}

const depotsShown = () => new Set(shownRoutes.flatMap(({ start, end }) => [start, end]));

function drawMarks() {
  markLayer.replaceChildren();
  const taken = new Set();
  for (const { steps, stroke } of shownRoutes) {
    const d = arrowsOf(steps, taken);
    if (d) svg(markLayer, "path", { d, fill: stroke, class: "arrows" });
  }
  const mark = (nodes, shape, kind) => {
    const d = [...nodes].map((node) => `M${onScreen(ground.places[node])}${shape}`).join("");
    if (d) svg(markLayer, "path", { d, class: kind });
  };
  mark(missedStops, "m-5-5l10 10m-10 0l10-10", "cross");
  mark(ground.tips, "m0-10l9 16h-18z", "tip");
  mark(depotsShown(), "m-6-6h12v12h-12z", "depot");
  mark(shownRoutes.flatMap((route) => route.breaks), "m-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0", "break");
  for (const { middle, number, stroke } of byId("territories").checked ? shownRoutes : []) {
    const [x, y] = onScreen(middle);
    svg(markLayer, "text", { x, y, fill: stroke }).textContent = number;
  }
}

function drawScale() {
  if (!ground.scale) return;
  const pixels = view.scale * ground.scale.perUnit;
  const most = 120 / pixels;
  const power = 10 ** Math.floor(Math.log10(most));
  const length = [5, 2, 1].map((k) => k * power).find((each) => each <= most);
  const inKilometres = ground.scale.unit === "m" && length >= 1000;
  byId("scale").textContent = inKilometres ? `${shown(length / 1000)} km` : `${shown(length)} ${ground.scale.unit}`;
  byId("scale").style.width = `${length * pixels}px`;
  byId("scale").hidden = false;
}

// Web Mercator tiles, each stretched between its corners on the drawing.
function drawTiles() {
  const isOn = byId("base-map").checked;
  byId("credit").hidden = !(ground.credit || isOn);
  if (!isOn) return byId("tiles").replaceChildren();
  const { origin, perDegree, tiles } = ground.earth;
  const fitting = Math.round(Math.log2((360 * perDegree[0] * view.scale) / TILE_PIXELS));
  const z = Math.max(0, Math.min(DEEPEST_TILES, fitting));
  const count = 2 ** z;
  const tileAt = (pixel) => {
    const [longitude, latitude] = onGround(pixel).map((at, k) => origin[k] + at / perDegree[k]);
    const north = Math.asinh(Math.tan((Math.max(-85, Math.min(85, latitude)) * Math.PI) / 180)) / Math.PI;
    return [(longitude + 180) / 360, (1 - north) / 2].map((at) => Math.max(0, Math.min(count - 1, Math.floor(at * count))));
  };
  const cornerOf = (x, y) => {
    const degrees = [(x / count) * 360 - 180, (Math.atan(Math.sinh(Math.PI * (1 - (2 * y) / count))) * 180) / Math.PI];
    return onScreen(degrees.map((at, k) => (at - origin[k]) * perDegree[k]));
  };
  const held = new Map([...byId("tiles").children].map((image) => [image.getAttribute("src"), image]));
  const [first, last] = [tileAt([0, 0]), tileAt(mapSize())];
  const images = [];
  for (let x = first[0]; x <= last[0]; x++) {
    for (let y = first[1]; y <= last[1]; y++) {
      const src = tiles.replace("{z}", z).replace("{x}", x).replace("{y}", y);
      const image = held.get(src) ?? Object.assign(new Image(), { src, alt: "" });
      const [[left, top], [right, bottom]] = [cornerOf(x, y), cornerOf(x + 1, y + 1)];
      image.style.cssText = `left:${left}px;top:${top}px;width:${right - left}px;height:${bottom - top}px`;
      images.push(image);
    }
  }
  byId("tiles").replaceChildren(...images);
}

function drawView() {
  world.setAttribute("transform", `scale(${view.scale}) translate(${-view.x} ${-view.y})`);
  drawMarks();
  drawScale();
  drawTiles();
}

// Shows the routes whole, or else all the places.
function fitView() {
  const steps = [...shownRoutes.flatMap((route) => route.steps), ...missedStops.map((node) => [node, node, null])];
  const points = steps.length ? steps.flatMap(pointsOf) : ground.places;
  const low = [0, 1].map((k) => points.reduce((least, point) => Math.min(least, point[k]), Infinity));
  const high = [0, 1].map((k) => points.reduce((most, point) => Math.max(most, point[k]), -Infinity));
  const size = mapSize();
  view.scale = 0.92 * Math.min(...size.map((pixels, k) => pixels / (high[k] - low[k] || 1)));
  [view.x, view.y] = size.map((pixels, k) => (low[k] + high[k] - pixels / view.scale) / 2);
  drawView();
}

function zoom(factor, pixel = mapSize().map((each) => each / 2)) {
  const [x, y] = onGround(pixel);
  view.scale *= factor;
  view.x = x - pixel[0] / view.scale;
  view.y = y - pixel[1] / view.scale;
  drawView();
}

function distanceToLine([x, y], points) {
  let least = Infinity;
  for (let k = 1; k < points.length; k++) {
    const [x1, y1] = points[k - 1];
    const [dx, dy] = [points[k][0] - x1, points[k][1] - y1];
    const along = Math.max(0, Math.min(1, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1)));
    least = Math.min(least, Math.hypot(x1 + along * dx - x, y1 + along * dy - y));
  }
  return least;
}

// The name of the depot, tip, stop or street under the pointer, and the route that serves it.
function labelAt(pixel) {
  const at = onGround(pixel);
  const reach = HOVER_PIXELS / view.scale;
  const isNear = (node) => Math.hypot(ground.places[node][0] - at[0], ground.places[node][1] - at[1]) < reach;
  const tip = ground.tips.find(isNear);
  const depot = [...depotsShown()].find(isNear);
  if (depot !== undefined || tip !== undefined) return ground.yards[depot ?? tip] ?? "End";
  const isNearStop = (step) => isStop(step) && isNear(step[0]);
  const stops = [
    ...shownRoutes.flatMap(({ steps, number }) => steps.filter(isNearStop).map((step) => `${stopName(step)} · route ${number}`)),
    ...ground.skipped.filter((task) => isNearStop(task.step)).map((task) => `${task.name} · skipped`),
  ];
  if (stops.length) return stops.slice(0, STOPS_NAMED).join("; ");
  const distances = ground.lines.map((line) => distanceToLine(at, line));
  const link = distances.reduce((best, each, k) => (each < distances[best] ? k : best), 0);
  if (!(distances[link] < reach)) return "";
  const isOnLink = ([, , arc, task]) => arc !== null && arc >> 1 === link && task !== null;
  const route = shownRoutes.find(({ steps }) => steps.some(isOnLink));
  const state = ground.skipped.some((task) => isOnLink(task.step)) ? " · skipped" : "";
  return (ground.streets[link] || "unnamed street") + (route ? ` · route ${route.number}` : state);
}

function pixelOf(event) {
  const box = byId("ground").getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

let dragged = null; // the point of the drawing that the pointer holds
byId("ground").onpointerdown = (event) => {
  dragged = onGround(pixelOf(event));
  byId("ground").setPointerCapture(event.pointerId);
};
byId("ground").onpointerup = byId("ground").onpointercancel = () => (dragged = null);
byId("ground").onpointerleave = () => (byId("hover").hidden = true);
byId("ground").onpointermove = (event) => {
  const pixel = pixelOf(event);
  if (dragged) {
    [view.x, view.y] = dragged.map((at, k) => at - pixel[k] / view.scale);
    drawView();
  }
  const label = dragged ? "" : labelAt(pixel);
  Object.assign(byId("hover"), { textContent: label, hidden: !label });
  byId("hover").style.cssText = `left:${Math.min(pixel[0] + 12, mapSize()[0] - 180)}px;top:${pixel[1] + 14}px`;
};
byId("ground").addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(ZOOM_STEP ** (event.deltaY < 0 ? 0.5 : -0.5), pixelOf(event));
}, { passive: false });
byId("zoom-in").onclick = () => zoom(ZOOM_STEP);
byId("zoom-out").onclick = () => zoom(1 / ZOOM_STEP);
byId("zoom-fit").onclick = fitView;
byId("territories").onchange = () => {
  drawTerritories();
  drawMarks();
};
byId("base").hidden = !ground.earth;
byId("base-map").onchange = drawTiles;
window.addEventListener("resize", drawView);
