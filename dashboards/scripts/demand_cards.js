// An item's demand: its history and forecast, the chances for this order, and its weekdays.
import { ACCENT, CAUTION, GREY, INK, band, chart, column, dateAxis, hover, literal, marker, narrow, percentTicks, wash } from "nvpipe/charts.js";
import { clearedPeriods } from "nvpipe/clearance_card.js";
import { demandRanges } from "nvpipe/curve.js";
import { card } from "nvpipe/dom.js";
import { quantityOf } from "nvpipe/edits.js";
import * as format from "nvpipe/format.js";
import { t, tc } from "nvpipe/language.js";
import { lastsOnePeriod } from "nvpipe/lines.js";
import { weekdayNames } from "nvpipe/local.js";
import { periodDays, weekly } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";

const { about } = format;
const dates = (rows) => rows.map((row) => format.dateOf(row.day));

function points(rows, name, y, symbol, color, rest = {}) {
  const trace = { name, x: dates(rows), y, mode: "markers", marker: { symbol, color, size: 8 }, cliponaxis: false };
  return rows.length > 0 && { ...trace, hovertemplate: hover(name, "%{y:,.1~f}"), ...rest };
}

const PARTS = {
  // Translators: one of a list of what moves a forecast, as in "+4 for the weekday".
  weekday: (change) => t("{change} for the weekday", { change }),
  season: (change) => t("{change} for the time of year", { change }),
  holiday: (change) => t("{change} for the holiday or event", { change }),
  preorders: (change) => t("{change} for pre-orders", { change }),
  drivers: (change) => t("{change} for the calendar and price", { change }),
  recent: (change) => t("{change} for recent sales", { change }),
};

function madeOf([parts]) {
  const effects = Object.keys(PARTS).filter((part) => parts && Math.abs(parts[part]) >= Math.max(0.005, 0.005 * parts.mean));
  const changes = effects.map((part) => PARTS[part](format.signed(parts[part]))).join(", ");
  return changes && t("That is the usual {usual}, {changes}.", { usual: about(parts.usual_level), changes });
}

function forecastInWords(next, parts) {
  const fields = { ...format.shortPeriod(format.dateOf(next.day)), quantity: about(next.mean), low: about(next.q10), high: about(next.q90) };
  return format.sentences(
    weekly ? t("For the week of {date} expect {quantity}.", fields) : t("For {date} expect {quantity}.", fields),
    madeOf(parts),
    fields.low !== fields.high && (weekly ? t("In 8 weeks in 10, demand will be between {low} and {high}.", fields) : t("On 8 days in 10, demand will be between {low} and {high}.", fields)),
  );
}

export function historyCard(line, { history, sold_out: soldOutDays, estimates, forecast, forecast_parts: parts, clearance, facts }) {
  const firstDay = Math.max(history[0]?.day ?? 0, (narrow() ? -27 : -Infinity) * periodDays);
  const inView = (row) => row.day >= firstDay && row.day < (forecast.at(-1)?.day ?? 0) + periodDays;
  const sales = history.filter(inView);
  if (sales.length + forecast.length === 0) return false;
  // A sender's sales and forecast are those of its own counter, if it has one. Its order is for the others too.
  if (facts.supplies_others && !sales.some((row) => row.quantity) && !forecast.some((row) => row.mean)) return false;
  const soldOut = sales.filter((row) => soldOutDays.some(({ day }) => day === row.day) && !clearance.some(({ day }) => day === row.day));
  const raised = estimates.filter((row) => inView(row) && row.cause === "sold_out");
  const outliers = sales.filter((row) => estimates.some(({ day, cause }) => day === row.day && cause === "outlier"));
  const cleared = clearedPeriods({ clearance, history }).filter(inView);
  const holidays = state.tables.holidays.filter((row) => inView(row) && (!row.location || row.location === line.location));
  const order = lastsOnePeriod(line) && !facts.supplies_others && quantityOf(line) !== null ? [{ day: format.dayOf(line.delivery_date) }] : [];
  const ahead = dates(forecast);
  const traces = [
    { type: "bar", name: t("Sold"), legendrank: 1, x: dates(sales), y: column(sales, "quantity"), marker: { color: GREY }, hovertemplate: hover(t("Sold"), "%{y:,}") },
    ...band(ahead, column(forecast, "q10"), column(forecast, "q90"), format.periodsIn(8, 10), 0.13),
    ...band(ahead, column(forecast, "q25"), column(forecast, "q75"), format.periodsIn(5, 10), 0.25),
    {
      name: tc("a noun", "Forecast"),
      legendrank: 2,
      x: ahead,
      y: column(forecast, "mean"),
      mode: "lines",
      line: { color: ACCENT, width: 2 },
      text: forecast.map((row) => `${about(row.mean)} (${format.fromTo(about(row.q10), about(row.q90))})`),
      hovertemplate: hover(tc("a noun", "Forecast"), "%{text}"),
    },
    points(order, tc("a noun", "Order"), [quantityOf(line)], "circle", INK),
    points(soldOut, t("Sold out"), column(soldOut, "quantity"), "triangle-up", CAUTION, { hovertemplate: `${t("Sold out")}<extra></extra>` }),
    points(raised, t("Likely demand"), column(raised, "estimated_demand"), "circle-open", CAUTION),
    points(cleared, t("Not counting what was sold off"), column(cleared, "demand"), "circle-open", ACCENT),
    points(outliers, t("One-off"), column(outliers, "quantity"), "x", INK, { hovertemplate: `${t("A one-off, which counts for little in the forecast")}<extra></extra>` }),
    points(holidays, t("Public holiday"), holidays.map(() => 0), "diamond", INK, {
      text: holidays.map((holiday) => literal(holiday.name)),
      hovertemplate: "%{text}<extra></extra>",
    }),
  ];
  const next = forecast.find((row) => format.dateOf(row.day) === line.delivery_date) ?? forecast[0];
  const explanation = format.sentences(facts.supplies_others && t("This leaves out what is sent to other locations."), next && forecastInWords(next, parts));
  const unit = { unit: format.unitOf(line) };
  const ends = [(sales[0] ?? forecast[0]).day - periodDays, Math.max(...column([...sales, ...forecast, ...order], "day")) + periodDays];
  const layout = { x: { ...dateAxis, range: ends.map(format.dateOf) }, y: { title: weekly ? t("Sales a week ({unit})", unit) : t("Sales a day ({unit})", unit), rangemode: "tozero" }, showlegend: true, hovermode: "x unified", bargap: 0.25 };
  return card({ id: "history", title: t("Sales and forecast"), explanation }, chart(t("Recent sales, then the forecast with its range"), traces, layout, "tall"));
}

export function distributionCard(line, detail) {
  if (detail.profit_curve.length < 2) return false;
  const { ranges, width, whole } = demandRanges(detail);
  const quantity = quantityOf(line) ?? 0;
  const bars = {
    type: "bar",
    x: ranges.map(({ from, upTo }) => (from + upTo) / 2),
    y: column(ranges, "chance"),
    width: ranges.map(({ from, upTo }) => 0.88 * Math.max(upTo - from + (whole ? 1 : 0), width / 8)),
    marker: { color: ranges.map((range) => ((range.from + range.upTo) / 2 <= quantity ? wash(0.75) : GREY)) },
    customdata: ranges.map(({ from, upTo }) => (from === upTo ? about(upTo) : format.fromTo(about(from), about(upTo)))),
    hovertext: ranges.map((range) => format.percent(range.chance, 1)),
    hovertemplate: hover("%{customdata}", "%{hovertext}"),
  };
  const fresh = lastsOnePeriod(line) && !detail.facts.projected_stock;
  // A lot that lasts for weeks would squeeze the chances into a corner.
  const offScale = quantity > 3 * ranges.at(-1).upTo;
  const fields = { ...format.shortPeriod(line.delivery_date), unit: format.unitOf(line), quantity: format.units(quantity) };
  const layout = {
    x: { title: fresh ? t("Demand ({unit})", fields) : t("Needed beyond your stock ({unit})", fields), rangemode: "tozero" },
    y: { title: t("Chance"), ...percentTicks },
    ...(offScale ? {} : marker(quantity, format.labelled(tc("a noun", "Order"), fields.quantity))),
  };
  const title = !fresh ? t("What this order has to cover") : weekly ? t("Demand for the week of {date}", fields) : t("Demand for {date}", fields);
  const explanation = offScale
    ? t("The order of {quantity} covers all of this, with plenty to spare.", fields)
    : t("The taller a bar, the likelier that demand. Left of the line the order is enough. Right of it, you run short.");
  return card({ id: "distribution", title, explanation, half: true }, chart(t("The chance of each level of demand, with the order marked"), [bars], layout));
}

export function weekdayCard(line, { weekdays }) {
  if (weekdays.length < 2) return false;
  const ordered = line.delivery_date && format.weekdayOf(line.delivery_date) + 1;
  const trace = {
    x: weekdays.map((row) => weekdayNames("short")[row.weekday - 1]),
    y: column(weekdays, "effect"),
    mode: "markers",
    marker: { size: 10, color: weekdays.map((row) => (row.weekday === ordered ? ACCENT : "#59636f")) },
    error_y: {
      array: weekdays.map((row) => (row.high ?? row.effect) - row.effect),
      arrayminus: weekdays.map((row) => row.effect - (row.low ?? row.effect)),
      color: GREY,
      thickness: 3,
      width: 0,
    },
    text: weekdays.map((row) => `${format.signed(row.effect)} (${format.fromTo(format.signed(row.low), format.signed(row.high))})`),
    hovertemplate: hover("%{x}", "%{text}"),
  };
  const { p_value: chance } = weekdays[0];
  const verdict = chance !== null && chance < 0.05 ? t("The weekday matters for this item.") : t("These differences could be luck.");
  const layout = { x: { title: t("Weekday"), type: "category" }, y: { title: t("Against an average day"), zeroline: true } };
  const head = { id: "weekdays", title: t("Weekdays"), explanation: format.sentences(verdict, t("Bars show the likely range.")), half: true };
  return card(head, chart(t("How far each weekday sells above or below an average day"), [trace], layout));
}
