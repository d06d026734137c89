// An item's choices in money: service against profit, its price, and its backtest.
import { card, numberColumn, plainColumn, table } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { el } from "nvpipe/render.js";
import { sellsOut } from "nvpipe/sheet_row.js";
import { strategy } from "nvpipe/strategies.js";

const OPTIONS = {
  optimum: "Most profit",
  fill_rate_95: "Serve 95% of demand",
  in_stock_95: "Sell out 1 time in 20",
  current: "What you stock now",
};

export function serviceCard(line, { service }) {
  if (service.length === 0) return false;
  const columns = [
    plainColumn("Aim", (row) => OPTIONS[row.option]),
    numberColumn("Order", (row) => format.number(row.quantity, 2)),
    service.some((row) => row.profit !== null) && numberColumn("Profit", (row) => format.money(row.profit)),
    numberColumn("Served", (row) => format.percent(row.fill_rate)),
    numberColumn("Sells out", (row) => sellsOut(line, row.in_stock)),
  ];
  const title = "What better service costs";
  const head = { id: "service", title, explanation: "Fuller shelves serve more of the demand, and leave more over.", half: true };
  return card(head, table(title, service, columns, { highlight: (row) => row.option === "optimum" }));
}

export function priceCard(line, { price: [price] }) {
  if (!price) return false;
  const fact = (label, value) => el("div", el("dt", label), el("dd", value));
  const facts =
    price.suggested_price !== null &&
    el(
      "dl.facts",
      fact("Price now", format.unitPrice(price.current_price)),
      fact("Suggested", format.money(price.suggested_price)),
      fact(`Profit a ${format.period}`, format.moneyChange(price.profit_change)),
      fact("Elasticity", `${format.number(price.elasticity, 2)} (${format.number(price.elasticity_low, 2)} to ${format.number(price.elasticity_high, 2)})`),
    );
  return card({ id: "price", title: "Price", explanation: "Advice only: it changes no order.", half: true }, el("p.card-body", price.advice), facts);
}

export function backtestCard(line, { backtest }) {
  if (backtest.length === 0) return false;
  const gain = (row) => !["nvpipe", "hindsight"].includes(row.strategy) && row.profit !== null && format.moneyChange(row.nvpipe_profit - row.profit);
  const columns = [
    plainColumn("Way of ordering", (row) => strategy(row.strategy).name),
    backtest.some((row) => row.profit !== null) && numberColumn("Profit", (row) => format.roundMoney(row.profit)),
    backtest.some((row) => row.profit !== null) && numberColumn("nvpipe's gain", gain),
    numberColumn("Served", (row) => format.percent(row.fill_rate)),
    numberColumn("Wasted", (row) => format.percent(row.waste_rate)),
  ];
  const title = "This item in the backtest";
  const head = { id: "item-backtest", title, explanation: "What each way of ordering would have earned.", half: true };
  return card(head, table(title, [...backtest].reverse(), columns, { highlight: (row) => row.strategy === "nvpipe" }));
}
