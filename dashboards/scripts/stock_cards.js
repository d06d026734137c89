// For goods that keep: the stock ahead, and what the size of a lot costs.
import { ACCENT, GREY, band, chart, column, marker } from "nvpipe/charts.js";
import { dateAxis } from "nvpipe/demand_cards.js";
import { card } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";

export function projectionCard(line, { stock }) {
  if (stock.length === 0) return false;
  const x = stock.map((row) => format.dateOf(row.day));
  const hover = (name) => ({ name, hovertemplate: `${name}: %{y:,.1~f}<extra></extra>` });
  const traces = [
    { type: "bar", x, y: column(stock, "arriving"), marker: { color: GREY }, ...hover("Arriving") },
    ...band(x, column(stock, "q10"), column(stock, "q90"), "8 times in 10", 0.15),
    { x, y: column(stock, "mean"), mode: "lines+markers", line: { color: ACCENT, width: 2 }, ...hover("Stock") },
  ];
  const ticks = stock.length <= 8 ? { tickvals: x, tickformat: "%-d %b" } : {};
  const layout = { x: { ...dateAxis, ...ticks }, y: { title: line.unit ?? "Units", rangemode: "tozero" }, showlegend: true, hovermode: "x unified", bargap: 0.6 };
  const explanation = `At each ${format.period}'s close, with an order of ${format.inUnit(line.ordered, line)} and none after it.`;
  return card({ id: "projection", title: "Stock ahead", explanation, half: true }, chart("Projected stock and deliveries", traces, layout));
}

export function lotCard(line, { facts: { eoq, yearly_demand: demand, order_cost: orderCost, holding_cost: holdingCost } }) {
  if (!(eoq > 0 && demand > 0 && orderCost > 0 && holdingCost > 0)) return false;
  const lots = Array.from({ length: 56 }, (_, step) => eoq * (0.25 + step * 0.05));
  const ordering = (lot) => (orderCost * demand) / lot;
  const holding = (lot) => (holdingCost * lot) / 2;
  const trace = (name, cost, style) => ({ name, x: lots, y: lots.map(cost), mode: "lines", line: style, hovertemplate: `${name}: %{y:,.2f}<extra></extra>` });
  const traces = [
    trace("Both", (lot) => ordering(lot) + holding(lot), { color: ACCENT, width: 2.5 }),
    trace("Ordering", ordering, { color: "#59636f", width: 1.5, dash: "dash" }),
    trace("Holding", holding, { color: "#59636f", width: 1.5, dash: "dot" }),
  ];
  const layout = {
    x: { title: "Units in one order", hoverformat: ",.0f" },
    y: { title: format.moneyAxis("Cost a year"), rangemode: "tozero" },
    showlegend: true,
    hovermode: "x unified",
    shapes: marker(eoq).shapes,
  };
  const cheapest = format.roundMoney(ordering(eoq) + holding(eoq));
  const explanation = `Orders of about ${format.about(eoq)} cost least to place and hold: ${cheapest} a year.`;
  return card({ id: "lots", title: "How much to order at a time", explanation, half: true }, chart("Yearly cost against the size of an order", traces, layout));
}
