const names = data.objectives, front = data.front;
const cheapest = front.reduce((best, each) => (each.cost < best.cost ? each : best));
let chosen = data.compromise, focused = null;

// A step is [tail, head, arc or null, task or null].
function line(steps) {
  const x = [], y = [], text = [];
  for (const [tail, head, arc] of steps) {
    for (const point of [...(arc === null ? [data.places[tail], data.places[head]] : data.lines[arc >> 1]), [null, null]]) {
      x.push(point[0]), y.push(point[1]), text.push(arc === null ? "" : inert(data.streets[arc >> 1]));
    }
  }
  return { x, y, text, mode: "lines", hoverinfo: "text" };
}

function dots(nodes, marker) {
  const [x, y] = [0, 1].map((side) => nodes.map((node) => data.places[node][side]));
  return { x, y, text: nodes.map((node) => inert(data.ids[node])), mode: "markers", hoverinfo: "text", marker };
}

const network = { ...line(data.lines.map((_, k) => [0, 0, 2 * k])), hoverinfo: "skip", line: { color: "#d0d4d9", width: 1 } };

// Plotly makes an element for each segment of a trace. A large network's traces become one path each
// instead, which draws far faster and loses only the names on hovering.
function drawMap(traces) {
  const layout = { xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x" }, uirevision: 1 };
  if (data.places.length < 1000) return plot(byId("map"), traces, layout);
  const path = ({ x, y }) => x.map((at, k) => (at === null ? "" : `${k && x[k - 1] !== null ? "L" : "M"}${at},${y[k]}`)).join("");
  const lines = traces.filter((trace) => trace.mode === "lines" && trace.x.length);
  layout.shapes = lines.map((trace) => ({ type: "path", path: path(trace), line: trace.line, layer: "below", opacity: 1 }));
  return plot(byId("map"), traces.filter((trace) => trace.mode !== "lines" && trace.x.length), layout);
}

function drawRoutes() {
  const routes = front[chosen].routes, traces = [network], width = data.lines.length > 2000 ? 1.5 : 3.5;
  routes.forEach(({ steps }, k) => {
    if (focused !== null && focused !== k) return;
    const serving = steps.filter((step) => step[3] !== null), color = colour(k);
    traces.push(
      { ...line(steps.filter((step) => step[3] === null)), line: { color, width: 1.5, dash: data.lines.length ? "dot" : "solid" } },
      { ...line(serving.filter((step) => step[2] !== null)), line: { color, width } },
      dots(serving.filter((step) => step[2] === null).map((step) => step[0]), { color, size: 7 }),
    );
  });
  traces.push(dots(routes.flatMap(({ steps }) => [steps[0][0], steps.at(-1)[1]]), { color: "#1d2430", size: 12, symbol: "square" }));
  const extras = ["vehicle_type", "departure", "duration"].filter((key) => routes.some((route) => key in route));
  const cells = routes.map((route, k) => [`\u25A0 ${k}`, route.cost, route.load, route.steps.filter((step) => step[3] !== null).length, ...extras.map((key) => route[key])]);
  fill(byId("routes"), ["Route", "Cost", "Load", "Tasks", ...extras], cells).forEach((row, k) => {
    row.cells[0].style.color = colour(k);
    row.className = k === focused ? "chosen" : "";
    row.onclick = () => ((focused = focused === k ? null : k), drawRoutes());
  });
  return drawMap(traces);
}

function drawFront() {
  const [x, y] = ["across", "up"].map((id) => Number(byId(id).value)), column = (k) => front.map((each) => each.values[k]);
  const marker = { size: front.map((_, k) => (k === chosen ? 16 : 9)), color: front.map((_, k) => colour(Number(k === chosen))), opacity: 1 };
  const text = front.map((each) => names.map((name, k) => `${inert(name)} ${shown(each.values[k])}`).join("<br>"));
  const trace = { x: column(x), y: column(y), mode: "markers", marker, text, hoverinfo: "text" };
  return plot(byId("front"), [trace], { xaxis: axis(names[x]), yaxis: axis(names[y], { visible: names.length > 1 }) });
}

function drawProgress() {
  const k = Number(byId("tracked").value);
  const trace = { x: data.history.map((row) => row[0]), y: data.history.map((row) => row[2 + k]), mode: "lines+markers", marker: { size: 4 }, line: { shape: "hv", color: colour(0) } };
  return plot(byId("progress"), [trace], { xaxis: axis("seconds"), yaxis: axis(`least ${names[k]}`) });
}

function choose(row) {
  (chosen = row), (focused = null), (byId("solution").value = row);
  const { values, cost } = front[row], extra = cost - cheapest.cost;
  const share = cheapest.cost ? ` (${((100 * extra) / cheapest.cost).toFixed(1)}%)` : "";
  byId("heading").textContent = `Solution ${row}: ` + names.map((name, k) => `${name} ${shown(values[k])}`).join(", ");
  byId("premium").textContent = extra > 0 ? `It costs ${shown(extra)}${share} more than the cheapest plan.` : "This is the cheapest plan.";
  return Promise.all([drawFront(), drawRoutes()]);
}

// Values stay in Python's own spelling, since a JavaScript number cannot hold every 64-bit one.
function download() {
  const routes = front[chosen].routes.map(({ steps, ...route }) => ({
    ...route,
    tasks: steps.filter((step) => step[3] !== null).map(([tail, head, , task]) => ({ task, from: data.ids[tail], to: data.ids[head] })),
  }));
  const text = `${data.head}"front": [{"values": ${front[chosen].exact}, "routes": ${JSON.stringify(routes)}}]}\n`;
  const link = Object.assign(document.createElement("a"), { download: `solution-${chosen}.json` });
  link.href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  link.click();
}

for (const id of ["across", "up", "tracked"]) names.forEach((name, k) => byId(id).add(new Option(name, k)));
front.forEach((_, k) => byId("solution").add(new Option(`Solution ${k}`, k)));
byId("up").value = Math.min(1, names.length - 1);
byId("axes").style.display = names.length > 2 ? "" : "none";
byId("across").onchange = byId("up").onchange = drawFront;
byId("tracked").onchange = drawProgress;
byId("solution").onchange = (event) => choose(Number(event.target.value));
byId("download").onclick = download;
Promise.all([choose(chosen), drawProgress()]).then(() => {
  byId("front").on("plotly_click", (event) => choose(event.points[0].pointIndex));
  document.body.dataset.ready = "true";
});
