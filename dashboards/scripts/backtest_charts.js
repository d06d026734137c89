// The charts of "Is it working?".
import { ACCENT, GREY, chart, column, dateAxis, hover, percentTicks } from "nvpipe/charts.js";
import { card, picker } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { t } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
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
      name: series === ours.series ? name : `${name} (${format.itemCount(series)})`,
      x: column(rows, "date"),
      y: column(rows, figure),
      mode: rows.length > 1 ? "lines" : "markers",
      line: { color: colour, dash, width: 2.2 },
      hovertemplate: hover(name, "%{y:,.0f}"),
    };
  });
  const title = format.moneyAxis(figure === "lead" ? t("nvpipe's gain so far") : t("Profit so far"));
  const layout = { x: dateAxis, y: { title, zeroline: true, rangemode: "tozero" }, showlegend: true, hovermode: "x unified" };
  return chart(t("The profit as it adds up, against each simple rule. The table below has the totals."), traces, layout, "tall");
}

export function cumulativeCard() {
  const [figure, choice] = picker("cumulative-figure", t("What the chart shows"), [["lead", t("Gain over each rule")], ["profit", t("Total profit")]]);
  const explanation = t("The gain is nvpipe's profit less the rule's. Above zero, nvpipe is ahead.");
  return card({ id: "cumulative", title: t("Profit as it adds up"), explanation, actions: choice }, cumulativeChart(figure));
}

export function calibrationCard() {
  const rows = state.tables.calibration.filter((row) => row.achieved !== null);
  if (rows.length === 0) return false;
  // With whole units, demand often equals the forecast level: any share between "below" and "at most" is kept.
  const kept = rows.map((row) => Math.min(Math.max(row.promised, row.achieved_below ?? row.achieved), row.achieved));
  const traces = [
    { name: t("A perfect forecast"), x: [0, 1], y: [0, 1], mode: "lines", line: { color: GREY, dash: "dash", width: 1.5 }, hoverinfo: "skip" },
    {
      name: t("What happened"),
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
      text: rows.map((row) =>
        t("Meant to be enough: {promised}. Was enough: {achieved}, or {spare} with some to spare.", { promised: format.percent(row.promised), achieved: format.percent(row.achieved), spare: format.percent(row.achieved_below) }),
      ),
      hovertemplate: "%{text}<extra></extra>",
    },
  ];
  const top = rows.at(-1);
  const shares = { promised: format.percent(top.promised), achieved: format.percent(top.achieved) };
  const explanation = weekly
    ? t("A quantity that was meant to be enough in {promised} of the weeks was enough in {achieved}.", shares)
    : t("A quantity that was meant to be enough on {promised} of the days was enough on {achieved}.", shares);
  const share = { ...percentTicks, range: [0, 1.03] };
  const layout = { x: { title: t("Meant to be enough"), ...share }, y: { title: t("Was enough"), ...share }, showlegend: true };
  return card(
    { id: "calibration", title: t("Can you trust the forecasts?"), explanation, half: true },
    chart(t("How often a quantity was meant to be enough, and how often it was"), traces, layout, "tall"),
    el("p.footnote", t("The nearer the dots are to the dashed line, the better. A bar shows how often the quantity was just enough, with nothing to spare.")),
  );
}
