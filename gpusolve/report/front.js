// The front, the chosen plan's routes, and its downloads. Today's rounds come after the front's plans.
const names = data.objectives; // in plain words
const front = data.front;
const plans = data.today ? [...front, data.today] : front;
const cheapest = front.reduce((best, each) => (each.cost < best.cost ? each : best));
const nodeNumbers = new Map(ground.ids.map((id, k) => [id, k]));
const DOWNLOADS = { download: "json", "download-gpx": "gpx", "download-sheets": "html" };
let chosen = data.compromise;
let details = null; // of the chosen plan
let focused = null; // the key of the one route that is shown, if not all

// A large value is shown in a larger unit.
const LARGER = { m: ["km", 1000], min: ["h", 60] };
const axisUnits = data.units.map((unit, k) => (LARGER[unit] && plans.some((plan) => plan.values[k] >= 2 * LARGER[unit][1]) ? LARGER[unit] : [unit, 1]));
const axisOf = (k, more, least = "") => axis(titled(names[k] + least, axisUnits[k][0]), more);

function withUnit(value, unit) {
  const whole = Math.round(value);
  if (unit === "m" && Math.abs(value) >= 1000) return `${(value / 1000).toFixed(2)} km`;
  if (unit === "min" && whole >= 60) return `${Math.floor(whole / 60)} h ${String(whole % 60).padStart(2, "0")}`;
  return `${shown(LARGER[unit] && value >= 10 ? whole : value)} ${unit}`.trim();
}

const titled = (name, unit) => (unit ? `${name} (${unit})` : name);
const valuesOf = (plan) => names.map((name, k) => `${name}: ${withUnit(plan.values[k], data.units[k])}`);
const routeCount = (plan) => `${plan.routes} route${plan.routes === 1 ? "" : "s"}`;
const planName = (row) => (row < front.length ? `Solution ${row}` : "Today");

async function unpacked(row) {
  const bytes = Uint8Array.from(atob(byId(`plan-${row}`).textContent), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function list(id, heading, items) {
  byId(id).hidden = !items.length;
  byId(id).firstChild.textContent = heading;
  byId(id).lastChild.replaceChildren(...items.map((textContent) => Object.assign(document.createElement("li"), { textContent })));
}

function fillRouteTable(routes) {
  const titles = [...new Set(routes.flatMap((route) => Object.keys(route.figures)))];
  const cost = (route) => (data.costUnit === "m" ? Math.round(route.cost) : route.cost);
  const cells = routes.map((route) => [`\u25A0 ${route.name.replace(/route /i, "")}`, cost(route), ...titles.map((title) => route.figures[title])]);
  fill(byId("routes"), ["Route", titled("Cost", data.costUnit), ...titles], cells).forEach((row, k) => {
    const { key, number } = routes[k];
    row.cells[0].style.color = colour(number);
    row.className = key === focused ? "chosen" : "";
    row.onclick = () => {
      focused = focused === key ? null : key;
      drawRoutes();
    };
  });
}

function drawRoutes() {
  const day = byId("day").value;
  const ofTheDay = details.routes.filter((route) => day === "" || route.day === Number(day));
  const isShown = (key) => focused === null || key === focused;
  const routes = ofTheDay.filter((route) => isShown(route.key)).map((route) => ({
    ...route,
    stroke: colour(route.number),
    start: nodeNumbers.get(String(route.start)),
    end: nodeNumbers.get(String(route.end)),
    changed: new Set(route.changed),
  }));
  showRoutes(routes, [...ground.skipped, ...details.unserved]);
  fillRouteTable(ofTheDay);
  const stops = shownRoutes.flatMap(({ steps, name }) => steps.filter(isStop).map((step) => `${name}: ${stopName(step)}`));
  list("stops", "Stops, in order", Object.keys(ground.stops).length ? stops : []);
  list("changes", "Changes from the last plan", details.changes.filter(([key]) => isShown(key)).map(([, text]) => text));
  byId("changed-key").hidden = !details.changes.length;
}

function drawFront() {
  const [x, y] = ["across", "up"].map((id) => Number(byId(id).value));
  const isToday = (k) => k === front.length;
  const trace = {
    x: plans.map((plan) => plan.values[x] / axisUnits[x][1]),
    y: plans.map((plan) => plan.values[y] / axisUnits[y][1]),
    mode: "markers+text",
    text: plans.map((_, k) => (isToday(k) ? "today" : "")),
    textposition: "top center",
    cliponaxis: false,
    hovertext: plans.map((plan) => [...valuesOf(plan), routeCount(plan)].map(inert).join("<br>")),
    hoverinfo: "text",
    marker: {
      size: plans.map((_, k) => (k === chosen ? 16 : 9 + 3 * isToday(k))),
      color: plans.map((_, k) => (isToday(k) && k !== chosen ? "#1d2430" : colour(Number(k === chosen)))),
      symbol: plans.map((_, k) => (isToday(k) ? "diamond" : "circle")),
      opacity: 1,
    },
  };
  return plot(byId("front"), [trace], { xaxis: axisOf(x), yaxis: axisOf(y, { visible: names.length > 1 }), margin: { l: 8, r: 8, t: 24, b: 8 } });
}

function drawProgress() {
  const k = Number(byId("tracked").value);
  const trace = {
    x: data.history.map((row) => row[0]),
    y: data.history.map((row) => row[2 + k] / axisUnits[k][1]),
    mode: "lines+markers",
    marker: { size: 4 },
    line: { shape: "hv", color: colour(0) },
  };
  return plot(byId("progress"), [trace], { xaxis: axis("seconds"), yaxis: axisOf(k, {}, ", at best") });
}

function comparison(cost, other, what) {
  if (cost === other.cost) return `It costs the same as ${what}.`;
  const share = other.cost ? ` (${((100 * Math.abs(cost - other.cost)) / other.cost).toFixed(1)}%)` : "";
  const difference = withUnit(Math.abs(cost - other.cost), data.costUnit);
  return `It costs ${difference}${share} ${cost < other.cost ? "less" : "more"} than ${what}.`;
}

function remarks(plan) {
  const said = [plan.cost === cheapest.cost ? "This is the cheapest plan." : comparison(plan.cost, cheapest, "the cheapest plan")];
  if (data.today && plan !== data.today) said.push(comparison(plan.cost, data.today, "today's rounds"));
  if (plan.vehicles < data.vehicles && plan !== data.today) {
    said.push(`It uses ${plan.vehicles} of the ${data.vehicles} vehicles; --use-all-vehicles gives each a route.`);
  }
  return said.join(" ");
}

async function choose(row) {
  chosen = row;
  const own = await unpacked(row);
  if (chosen !== row) return; // another was chosen meanwhile
  const isFirst = !details;
  details = own;
  focused = null;
  const plan = plans[row];
  byId("solution").value = row;
  // The first plan opens on its first day with a round, and a later one never on an empty day.
  const days = details.routes.map((route) => String(route.day ?? ""));
  if (isFirst || ![...days, ""].includes(byId("day").value)) byId("day").value = days[0] ?? "";
  drawRoutes();
  byId("heading").textContent = `${[planName(row), ...valuesOf(plan), routeCount(plan)].join(" · ")}`;
  byId("premium").textContent = remarks(plan);
  list("broken", "Rules that today's rounds break", plan.broken ?? []);
  list("unserved", "Optional tasks left out", details.unservedNames);
  for (const id in DOWNLOADS) byId(id).disabled = !(DOWNLOADS[id] in details.files);
  byId("files-hint").hidden = "html" in details.files;
  byId("files-hint").firstElementChild.textContent = row;
  return drawFront();
}

// By text, since parsing would round large whole numbers.
const withCopy = (json) => (data.copy ? json.replace('\n"front": [', (front) => `\n"copy": ${JSON.stringify(data.copy)},${front}`) : json);

function download(ending) {
  const text = ending === "json" ? withCopy(details.files.json) : details.files[ending];
  const name = `${ending === "html" ? "sheets-" : ""}${planName(chosen).toLowerCase().replace(" ", "-")}.${ending}`;
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { download: name, href }).click();
}

for (const id of ["across", "up", "tracked"]) names.forEach((name, k) => byId(id).add(new Option(name, k)));
plans.forEach((plan, k) => byId("solution").add(new Option(`${planName(k)} (${routeCount(plan)})`, k)));
for (const id in DOWNLOADS) byId(id).onclick = () => download(DOWNLOADS[id]);
list("skipped", "Not served, as they are closed to the vehicle or out of its reach", ground.skippedNames);
byId("download-gpx").hidden = !ground.earth;
byId("up").value = Math.min(1, names.length - 1);
byId("axes").style.display = names.length > 2 ? "" : "none";
byId("across").onchange = byId("up").onchange = drawFront;
byId("day").hidden = !data.days.length;
byId("day").append(new Option("All days", ""), ...data.days.map((name, k) => new Option(name, k)));
byId("day").onchange = () => {
  focused = null;
  drawRoutes();
};
byId("tracked").onchange = drawProgress;
byId("solution").onchange = (event) => choose(Number(event.target.value));
Promise.all([choose(chosen), drawProgress()]).then(() => {
  fitView();
  byId("front").on("plotly_click", (event) => choose(event.points[0].pointIndex));
  document.body.dataset.ready = "true";
});
