// Plotly, unpacked when the first chart is wanted, and the look that all charts share.
import { labelled } from "nvpipe/format.js";
import { t } from "nvpipe/language.js";
import { dateParts, decimalMark, percent, thousandsMark, weekdayNames } from "nvpipe/local.js";
import { unpack } from "nvpipe/packed.js";
import { el } from "nvpipe/render.js";
import { plotlyAddress, weekly } from "nvpipe/run.js";

export const ACCENT = "#1f5fbf";
export const INK = "#18202b";
export const GREY = "#b4bdc8";
export const CAUTION = "#d55e00";
export const wash = (opacity) => `rgba(31, 95, 191, ${opacity})`;
export const narrow = () => window.innerWidth < 600;
export const column = (rows, name) => rows.map((row) => row[name]);

/** Plotly reads some tags in its labels. */
export const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

// Plotly knows only English, so it is given the page's names, marks and order of a date's parts.
const DATE_FIELDS = { weekday: "%a", day: "%-d", month: "%b", year: "%Y" };
const DAY_AND_MONTH = { day: "numeric", month: "short" };
const datePattern = (options) => dateParts("2024-01-01", options).map(({ type, value }) => DATE_FIELDS[type] ?? value).join("");
export const dayTicks = datePattern(DAY_AND_MONTH);
export const dateAxis = {
  title: weekly ? t("Week") : t("Date"),
  type: "date",
  tickformatstops: [{ dtickrange: [null, "M1"], value: dayTicks }, { dtickrange: ["M1", null], value: datePattern({ month: "short", year: "numeric" }) }],
  hoverformat: datePattern({ weekday: "short", ...DAY_AND_MONTH, year: "numeric" }),
};
export const percentTicks = { tickformat: ".0%", labelalias: Object.fromEntries(Array.from({ length: 101 }, (_, share) => [`${share}%`, percent(share / 100)])) };

function plotlyLocale() {
  const shortMonths = Array.from({ length: 12 }, (_, month) => dateParts(Date.UTC(2024, month), DAY_AND_MONTH).find(({ type }) => type === "month").value);
  const days = weekdayNames("short");
  return { locale: "page", locales: { page: { format: { shortMonths, shortDays: [days[6], ...days.slice(0, 6)], decimal: decimalMark, thousands: thousandsMark } } } };
}

/** What a trace says under the pointer. `figure` is in Plotly's own syntax. */
export const hover = (label, figure) => `${labelled(label, figure)}<extra></extra>`;

let loading;

async function loadPlotly() {
  loading ??= plotlyAddress
    ? new Promise((onload, onerror) => document.head.append(el("script", { src: plotlyAddress, onload, onerror })))
    : unpack("plotly").then((source) => document.head.append(el("script", source)));
  await loading;
  return window.Plotly;
}

function axis({ title, ...rest }, defaults) {
  // Plotly cuts off a title that is longer than its axis.
  const lines = title.match(/\S.{0,29}(?= |$)|\S+/g) ?? [];
  const label = { text: lines.map(literal).join("<br>"), standoff: 10, font: { size: 12 } };
  return { title: label, automargin: true, fixedrange: true, zeroline: false, ticklabelstandoff: 6, ...defaults, ...rest };
}

function styled({ x, y, ...rest }) {
  const family = getComputedStyle(document.body).fontFamily;
  return {
    font: { family, size: 12, color: "#59636f" },
    margin: { l: 10, r: 12, t: 24, b: 10 },
    xaxis: axis(x, { showgrid: false, showline: true, linecolor: "#cbd2da" }),
    yaxis: axis(y, { gridcolor: "#eceff3", zerolinecolor: GREY, separatethousands: true, exponentformat: "none" }),
    showlegend: false,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal", itemclick: false, itemdoubleclick: false },
    hoverlabel: { bgcolor: "#fff", bordercolor: "#cbd2da", font: { family, color: INK } },
    dragmode: false,
    ...rest,
  };
}

const wanted = new WeakMap();
const drawn = new Set();

async function draw(element, traces, layout) {
  const picture = JSON.stringify([traces, layout]);
  if (wanted.get(element) === picture) return;
  wanted.set(element, picture);
  const Plotly = await loadPlotly();
  // Each chart takes its own turn, so that the page answers in between and a dragged slider skips stale pictures.
  await new Promise((resolve) => setTimeout(resolve));
  for (const old of drawn) if (!old.isConnected && drawn.delete(old)) Plotly.purge(old);
  if (wanted.get(element) !== picture || !element.isConnected) return;
  drawn.add(element);
  await Plotly.react(element, traces.filter(Boolean), styled(layout), { displayModeBar: false, responsive: true, ...plotlyLocale() });
}

/** `layout.x` and `layout.y` are the axes, and each has a title. */
export function chart(description, traces, layout, kind = "") {
  return el(`div.chart.${kind}`, { role: "img", "aria-label": description, draw: (element) => draw(element, traces, layout) });
}

/** The two traces that shade the space between two lines. */
export function band(x, low, high, name, opacity) {
  const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  return [{ ...edge, y: low, showlegend: false }, { ...edge, y: high, name, fill: "tonexty", fillcolor: wash(opacity) }];
}

/** The layout for a labelled upright line. */
export function marker(x, text) {
  return {
    shapes: [{ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: INK, width: 1.5, dash: "dot" } }],
    annotations: [{ x, yref: "paper", y: 1, yanchor: "bottom", text, showarrow: false, font: { color: INK } }],
  };
}
