"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const colour = (k) => data.colours[k % data.colours.length];
const shown = (value) => (typeof value === "number" ? value.toLocaleString("en", { maximumFractionDigits: 4 }) : (value ?? ""));
// Plotly reads some tags in its labels.
const inert = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const wrapped = (title) => title.match(/\S.{0,40}(?=\s|$)|\S+/g) ?? []; // or else an upright one is cut off
const axis = (title, more) => ({ title: { text: wrapped(title).map(inert).join("<br>"), standoff: 10 }, automargin: true, zeroline: false, gridcolor: "#e6e9ed", ...more });

function plot(element, traces, layout) {
  const frame = { margin: { l: 8, r: 8, t: 8, b: 8 }, showlegend: false, hovermode: "closest", font: { family: "system-ui, sans-serif" } };
  return Plotly.react(element, traces, { ...frame, ...layout }, { responsive: true, displayModeBar: false });
}

function fill(table, titles, rows) {
  table.replaceChildren();
  const head = table.createTHead().insertRow(), body = table.createTBody();
  for (const title of titles) head.appendChild(document.createElement("th")).textContent = title;
  for (const cells of rows) {
    const row = body.insertRow();
    for (const cell of cells) row.insertCell().textContent = shown(cell);
  }
  return [...body.rows];
}
