function section(heading, wide) {
  const element = document.querySelector("main").appendChild(document.createElement("section"));
  element.className = wide ? "wide" : "";
  element.appendChild(document.createElement("h2")).textContent = heading;
  return element;
}

function effectsPlot(heading, key, title) {
  const element = section(heading, true).appendChild(document.createElement("div"));
  element.className = "plot";
  const traces = data.effects.map((effect, k) => ({
    x: [effect.levels.map(() => inert(effect.factor)), effect.levels.map((level) => inert(level))],
    y: effect[key],
    error_y: { visible: key === "means", array: effect.margins },
    mode: "lines+markers",
    hoverinfo: "x+y",
    line: { color: colour(k) },
  }));
  return plot(element, traces, { xaxis: { automargin: true, type: "multicategory" }, yaxis: axis(title) });
}

function table([heading, titles, rows]) {
  fill(section(heading, true).appendChild(document.createElement("table")), titles, rows);
}

function testsPlot() {
  const pairs = data.effects.flatMap((effect) => effect.pairs.map(([a, b, p]) => [inert(`${effect.factor}: ${a} and ${b}`), p]));
  if (!pairs.length) return null;
  const element = section("Differences between levels (left of the line: p below 0.05)", true).appendChild(document.createElement("div"));
  element.style.height = `${90 + 24 * pairs.length}px`;
  const trace = { y: pairs.map((pair) => pair[0]), x: pairs.map((pair) => pair[1]), mode: "markers", marker: { color: colour(0), size: 9 } };
  const limit = { x: [0.05, 0.05], y: [pairs[0][0], pairs.at(-1)[0]], mode: "lines", line: { color: colour(1), dash: "dot" }, hoverinfo: "skip" };
  return plot(element, [trace, limit], { xaxis: axis("corrected p", { type: "log", dtick: "D2", tickformat: "~g" }), yaxis: { automargin: true, autorange: "reversed" } });
}

function stepsPlot([heading, xTitle, yTitle, curves]) {
  const element = section(heading, true).appendChild(document.createElement("div"));
  element.className = "plot";
  const traces = curves.map(([level, x, y], k) => ({ x, y, name: inert(level), mode: x.length > 1 ? "lines" : "markers", line: { shape: "hv", color: colour(k) } }));
  return plot(element, traces, { showlegend: true, xaxis: axis(xTitle), yaxis: axis(yTitle) });
}

// The last two tables are the main effects and the tests, which follow their plots.
data.tables.slice(0, -2).forEach(table);
const plots = [effectsPlot("Main effects, with 95% intervals", "means", `mean ${data.response}`), effectsPlot("Signal to noise (higher is better)", "ratios", "dB"), testsPlot(), ...data.plots.map(stepsPlot)];
data.tables.slice(-2).forEach(table);
Promise.all(plots).then(() => (document.body.dataset.ready = "true"));
