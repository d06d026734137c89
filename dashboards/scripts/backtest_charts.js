// The charts of "Is it working?".
import { ACCENT, GREY, chart, column } from "nvpipe/charts.js";
import { dateAxis } from "nvpipe/demand_cards.js";
import { card, picker } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";
import { backtest, strategy } from "nvpipe/strategies.js";

function cumulativeChart(figure) {
  const { ours, rules } = backtest();
  // A rule that covers only some items has a total that can't stand beside the others.
  const shown = figure === "lead" ? rules : [ours, ...rules.filter((rule) => rule.series === ours.series)];
  const traces = shown.map(({ strategy: code, series }) => {
    const rows = state.tables.totals.filter((row) => row.strategy === code);
    const { name, colour, dash } = strategy(code);
    return {
      name: series === ours.series ? name : `${name} (${format.count(series, "item")})`,
      x: column(rows, "date"),
      y: column(rows, figure),
      mode: rows.length > 1 ? "lines" : "markers",
      line: { color: colour, dash, width: 2.2 },
      hovertemplate: `${name}: %{y:,.0f}<extra></extra>`,
    };
  });
  const title = format.moneyAxis(figure === "lead" ? "nvpipe's lead so far" : "Profit so far");
  const layout = { x: dateAxis, y: { title, zeroline: true, rangemode: "tozero" }, showlegend: true, hovermode: "x unified" };
  return chart("Cumulative profit against each plain rule; the table below has the totals", traces, layout, "tall");
}

export function cumulativeCard() {
  const [figure, choice] = picker("cumulative-figure", "What the chart shows", [["lead", "Lead over each rule"], ["profit", "Total profit"]]);
  const explanation = "The lead is nvpipe's profit less the rule's. Above zero, nvpipe is ahead.";
  return card({ id: "cumulative", title: "Profit as it adds up", explanation, actions: choice }, cumulativeChart(figure));
}

export function calibrationCard() {
  const rows = state.tables.calibration.filter((row) => row.achieved !== null);
  if (rows.length === 0) return false;
  // With whole units, demand often equals the forecast level: any share between "below" and "at most" is kept.
  const kept = rows.map((row) => Math.min(Math.max(row.promised, row.achieved_below ?? row.achieved), row.achieved));
  const traces = [
    { name: "Promise kept exactly", x: [0, 1], y: [0, 1], mode: "lines", line: { color: GREY, dash: "dash", width: 1.5 }, hoverinfo: "skip" },
    {
      name: "What happened",
      x: column(rows, "promised"),
      y: kept,
      mode: "markers",
      marker: { color: ACCENT, size: 9 },
      error_y: {
        array: rows.map((row, place) => row.achieved - kept[place]),
        arrayminus: rows.map((row, place) => kept[place] - (row.achieved_below ?? row.achieved)),
        color: "#9dbbe8",
        thickness: 3,
        width: 0,
      },
      text: rows.map((row) => `${format.percent(row.achieved)}, or ${format.percent(row.achieved_below)} with some to spare`),
      hovertemplate: "Promised %{x:.0%}; enough %{text}<extra></extra>",
    },
  ];
  const top = rows.at(-1);
  const explanation = `A level meant to be enough ${format.percent(top.promised)} of the time was enough ${format.percent(top.achieved)} of the time.`;
  const share = { tickformat: ".0%", range: [0, 1.03] };
  const layout = { x: { title: "Promised to be enough", ...share }, y: { title: "Was enough", ...share }, showlegend: true };
  return card(
    { id: "calibration", title: "Do the forecasts keep their promises?", explanation, half: true },
    chart("Promised against achieved chances of having enough", traces, layout, "tall"),
    el("p.footnote", `A bar spans the ${format.period}s on which demand met the level exactly.`),
  );
}
