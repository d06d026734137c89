// For goods that keep: the stock ahead, and what the size of a lot costs.
import { ACCENT, GREY, band, chart, column, dateAxis, dayTicks, hover, marker } from "nvpipe/charts.js";
import { card } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { t } from "nvpipe/language.js";
import { weekly } from "nvpipe/run.js";

export function projectionCard(line, { stock }) {
  if (stock.length === 0) return false;
  const x = stock.map((row) => format.dateOf(row.day));
  const named = (name) => ({ name, hovertemplate: hover(name, "%{y:,.1~f}") });
  const traces = [
    { type: "bar", x, y: column(stock, "arriving"), marker: { color: GREY }, ...named(t("Arriving")) },
    ...band(x, column(stock, "q10"), column(stock, "q90"), t("Likely range"), 0.15),
    { x, y: column(stock, "mean"), mode: "lines+markers", line: { color: ACCENT, width: 2 }, ...named(t("Stock")) },
  ];
  const order = { quantity: format.inUnit(line.ordered, line) };
  const ticks = stock.length <= 8 ? { tickvals: x, tickformat: dayTicks } : {};
  const layout = { x: { ...dateAxis, ...ticks }, y: { title: line.unit ?? t("Units"), rangemode: "tozero" }, showlegend: true, hovermode: "x unified", bargap: 0.6 };
  const explanation = weekly
    ? t("The stock at the end of each week, if you order {quantity} now and nothing later.", order)
    : t("The stock at the end of each day, if you order {quantity} now and nothing later.", order);
  return card({ id: "projection", title: t("Stock ahead"), explanation, half: true }, chart(t("Expected stock and deliveries"), traces, layout));
}

export function lotCard(line, { facts: { eoq, yearly_demand: demand, order_cost: orderCost, holding_cost: holdingCost } }) {
  if (!(eoq > 0 && demand > 0 && orderCost > 0 && holdingCost > 0)) return false;
  const lots = Array.from({ length: 56 }, (_, step) => eoq * (0.25 + step * 0.05));
  const ordering = (lot) => (orderCost * demand) / lot;
  const holding = (lot) => (holdingCost * lot) / 2;
  const trace = (name, cost, style) => ({ name, x: lots, y: lots.map(cost), mode: "lines", line: style, hovertemplate: hover(name, "%{y:,.2f}") });
  const traces = [
    trace(t("Both costs"), (lot) => ordering(lot) + holding(lot), { color: ACCENT, width: 2.5 }),
    trace(t("Order cost"), ordering, { color: "#59636f", width: 1.5, dash: "dash" }),
    trace(t("Holding cost"), holding, { color: "#59636f", width: 1.5, dash: "dot" }),
  ];
  const layout = {
    x: { title: t("Units in one order"), hoverformat: ",.0f" },
    y: { title: format.moneyAxis(t("Cost a year")), rangemode: "tozero" },
    showlegend: true,
    hovermode: "x unified",
    shapes: marker(eoq).shapes,
  };
  const cheapest = format.roundMoney(ordering(eoq) + holding(eoq));
  const explanation = t("Orders of about {quantity} cost least, counting order cost and holding cost: {money} a year.", { quantity: format.about(eoq), money: cheapest });
  return card({ id: "lots", title: t("How much to order at a time"), explanation, half: true }, chart(t("Yearly cost against the size of an order"), traces, layout));
}
