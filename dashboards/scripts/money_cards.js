// An item's choices in money: service against profit, its price, and its backtest.
import { card, numberColumn, plainColumn, table } from "nvpipe/dom.js";
import * as figures from "nvpipe/figures.js";
import * as format from "nvpipe/format.js";
import { withHelp } from "nvpipe/help.js";
import { t, tc } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { runsShort } from "nvpipe/sheet_row.js";
import { strategyWithHelp } from "nvpipe/strategies.js";

const OPTIONS = {
  optimum: t("Most profit"),
  fill_rate_95: t("Serve 95% of demand"),
  current: t("What you stock now"),
};

export function serviceCard(line, { service }) {
  if (service.length === 0) return false;
  // Translators: how often is "1 day in 20" or "1 order in 20".
  const options = { ...OPTIONS, in_stock_95: t("Run short {how_often}", { how_often: runsShort(line, 0.95) }) };
  const columns = [
    plainColumn(t("Objective"), (row) => options[row.option]),
    numberColumn(tc("a noun", "Order"), (row) => format.number(row.quantity, 2)),
    service.some((row) => row.profit !== null) && numberColumn(t("Profit"), (row) => format.money(row.profit)),
    numberColumn(figures.demandServed(), (row) => format.percent(row.fill_rate)),
    numberColumn(figures.runsShort(), (row) => runsShort(line, row.in_stock)),
  ];
  const title = t("What better service costs");
  const head = { id: "service", title, explanation: t("Fuller shelves serve more of the demand, and leave more over."), half: true };
  return card(head, table(title, service, columns, { highlight: (row) => row.option === "optimum" }));
}

export function priceCard(line, { price: [price] }) {
  if (!price) return false;
  const fact = (label, value) => el("div", el("dt", label), el("dd", value));
  const change = (percentage) => format.percent(percentage === null ? null : percentage / 100, 1);
  const facts =
    price.suggested_price !== null &&
    el(
      "dl.facts",
      fact(t("Price now"), format.unitPrice(price.current_price)),
      fact(t("Recommended"), format.money(price.suggested_price)),
      fact(weekly ? t("Change in profit a week") : t("Change in profit a day"), format.moneyChange(price.profit_change)),
      fact(withHelp(t("Demand if the price rises 1%"), t("Worked out from the prices that you have charged. The likely range is in brackets.")), `${change(price.elasticity)} (${format.fromTo(change(price.elasticity_low), change(price.elasticity_high))})`),
    );
  return card({ id: "price", title: t("Price"), explanation: t("Advice only: it changes no order."), half: true }, el("p.card-body", price.advice), facts);
}

export function backtestCard(line, { backtest }) {
  if (backtest.length === 0) return false;
  const gain = (row) => !["nvpipe", "hindsight"].includes(row.strategy) && row.profit !== null && format.moneyChange(row.nvpipe_profit - row.profit);
  const columns = [
    plainColumn(t("Way of ordering"), (row) => strategyWithHelp(row.strategy)),
    backtest.some((row) => row.profit !== null) && numberColumn(t("Profit"), (row) => format.roundMoney(row.profit)),
    backtest.some((row) => row.profit !== null) && numberColumn(figures.gain(), gain),
    numberColumn(figures.demandServed(), (row) => format.percent(row.fill_rate)),
    numberColumn(figures.goodsWasted(), (row) => format.percent(row.waste_rate)),
  ];
  const title = t("This item in the replay of past days");
  const head = { id: "item-backtest", title, explanation: t("What each way of ordering would have earned."), half: true };
  return card(head, table(title, [...backtest].reverse(), columns, { highlight: (row) => row.strategy === "nvpipe" }));
}
