// "Is it working?": the backtest against plain rules, and what past orders really earned.
import { calibrationCard, cumulativeCard } from "nvpipe/backtest_charts.js";
import { overridesCard, weeksCard } from "nvpipe/book_cards.js";
import { card, numberColumn, pageHead, paired, picker, plainColumn, table, textColumn, tile } from "nvpipe/dom.js";
import * as figures from "nvpipe/figures.js";
import { monthCard } from "nvpipe/food_cost_cards.js";
import * as format from "nvpipe/format.js";
import { helpButton, withHelp } from "nvpipe/help.js";
import { t, tParts, tn } from "nvpipe/language.js";
import { codeAndPlace, linkTo, nameOf } from "nvpipe/lines.js";
import { outlookAccuracyCard } from "nvpipe/outlook.js";
import { el } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { shopsCard } from "nvpipe/shops_card.js";
import { state } from "nvpipe/store.js";
import { backtest, strategy, strategyWithHelp } from "nvpipe/strategies.js";

const { moneyChange, percent, roundMoney } = format;
const range = (row) => (row.gain_low === null ? format.UNKNOWN : format.fromTo(moneyChange(row.gain_low), moneyChange(row.gain_high)));

function sureness(row) {
  if (row.verdict === "too_short") return t("That is too short a time to rule out luck.");
  const fields = { range: el("span.unbroken", range(row)) };
  if (row.verdict === "sell_outs") return tParts("Nobody knows how much more would have sold, so the likely range is {range}.", fields);
  return row.verdict === "luck" ? tParts("That could be luck: the likely range is {range}.", fields) : tParts("That is unlikely to be luck: the likely range is {range}.", fields);
}

function earned({ gain, strategy: code }) {
  const fields = { money: roundMoney(Math.abs(gain)), way: strategy(code).phrase };
  // Translators: the way is one of the texts with the context "after 'nvpipe earns more than'".
  if (Math.abs(gain) < 0.005) return t("nvpipe would have earned no more and no less than {way}", fields);
  return gain > 0 ? t("nvpipe would have earned {money} more than {way}", fields) : t("nvpipe would have earned {money} less than {way}", fields);
}

function verdictCard() {
  const { ours, rules, yardstick } = backtest();
  const headline =
    yardstick.verdict === "sell_outs"
      ? t("The shelves were empty too often to tell whether nvpipe earns more than {way}", { way: strategy(yardstick.strategy).phrase })
      : earned(yardstick);
  // A shop that follows the sheet stocks what nvpipe says, and then only a rule shows what the sheet is worth.
  const bestRule = yardstick.strategy === "current" && rules.find((rule) => rule !== yardstick);
  const winners = rules.filter((rule) => rule !== yardstick && rule !== bestRule && rule.gain <= -0.005);
  const won = (rule) =>
    tn("“{rule}” beat nvpipe by {money} on {n} item.", "“{rule}” beat nvpipe by {money} on {n} items.", rule.series, { rule: strategy(rule.strategy).name, money: roundMoney(-rule.gain) });
  const { name, help } = strategy(yardstick.strategy);
  const share = percent(ours.censored_share, 1);
  const soldOut =
    ours.censored_share > 0 &&
    format.sentences(
      weekly ? t("On average, an item sold out in {share} of the weeks.", { share }) : t("On average, an item sold out on {share} of the days.", { share }),
      t("The replay adds the sales that were missed then. Their number is an estimate, and the range allows for that."),
    );
  const paragraphs = [sureness(yardstick), bestRule && `${earned(bestRule)}. ${t("That is the best of the simple rules.")}`, format.sentences(...winners.map(won)), soldOut];
  return el("section.card.verdict", { id: "verdict" }, el("h2", headline, help && helpButton(name, help)), paragraphs.filter(Boolean).map((text) => el("p", text)));
}

function weatherCard() {
  const { withoutWeather: row } = backtest();
  if (!row) return false;
  const verdicts = { ahead: t("The weather forecast earns you money"), behind: t("The weather forecast costs you money") };
  const title = verdicts[row.verdict] ?? t("It is not certain that the weather forecast earns you anything");
  const explanation = t("Each order knew only the forecast that had been issued by then. Weather data by Open-Meteo.com, CC BY 4.0.");
  return card({ id: "weather", title, explanation }, el("p.card-body", `${earned(row)}. `, sureness(row)));
}

function tiles() {
  const { ours, yardstick } = backtest();
  const theirs = (figure) => yardstick?.periods === ours.periods && format.labelled(strategy(yardstick.strategy).name, figure(yardstick));
  const gapHelp = t("If knowing the demand beforehand would have earned 1,000 more than the other way of ordering, and nvpipe earned 300 more, this is 30%.");
  const compared = (id, label, figure) => tile(id, label, figure(ours), theirs(figure));
  return el(
    "dl.tiles",
    ours.profit !== null && compared("replayed-profit", t("Profit"), (row) => roundMoney(row.profit)),
    compared("replayed-fill", figures.demandServed(), (row) => percent(row.fill_rate, 1)),
    compared("replayed-waste", figures.goodsWasted(), (row) => percent(row.waste_rate, 1)),
    yardstick?.gap_closed > 0 && tile("gap-closed", withHelp(t("Share of the possible gain"), gapHelp), percent(yardstick.gap_closed), t("100% would take perfect foresight")),
  );
}

function intervalBar(row) {
  const ends = [0, ...backtest().rules.flatMap((rule) => [rule.gain_low ?? rule.gain, rule.gain_high ?? rule.gain])];
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const at = (value) => (100 * (value - least)) / (most - least || 1);
  return el(
    "div.interval",
    el("i.zero", { style: `left: ${at(0)}%` }),
    row.gain_low !== null && el("i.range", { style: `left: ${at(row.gain_low)}%; right: ${100 - at(row.gain_high)}%` }),
    el("i.point", { style: `left: ${at(row.gain)}%` }),
  );
}

function comparisonCard() {
  const { ours, rules, yardstick } = backtest();
  const forRules = (cell) => (row) => rules.includes(row) && cell(row);
  function part(row) {
    if (row.series !== ours.series) return tn("on {n} item", "on {n} items", row.series);
    const share = percent(row.periods / ours.periods);
    return rules.includes(row) && share !== percent(1) && (weekly ? t("in {share} of the weeks", { share }) : t("on {share} of the days", { share }));
  }
  const name = (row) => [strategyWithHelp(row.strategy), part(row) && el("small", part(row))];
  const columns = [
    textColumn(t("Way of ordering"), name),
    yardstick && [
      numberColumn(t("Profit"), (row) => roundMoney(row.profit)),
      rules.some(part) && numberColumn(withHelp(t("nvpipe on the same items"), t("Some ways of ordering cover only some of the items or days. This is nvpipe's profit on just those.")), forRules((row) => roundMoney(row.nvpipe_profit))),
      numberColumn(figures.gain(), forRules((row) => moneyChange(row.gain))),
      numberColumn(withHelp(t("Likely range"), t("Other days would have given another gain. Allowing for luck, the true gain very likely lies in this range.")), forRules(range)),
      plainColumn(withHelp(t("Clear of zero?"), t("The dot is the gain, and the bar is its likely range. If the bar crosses the upright line at zero, the gain could be luck.")), forRules(intervalBar)),
    ],
    numberColumn(figures.demandServed(), (row) => percent(row.fill_rate, 1)),
    numberColumn(figures.goodsWasted(), (row) => percent(row.waste_rate, 1)),
  ];
  const rows = state.tables.gains.filter((row) => row.strategy !== "without_weather");
  const title = t("Each way of ordering");
  return card({ id: "comparison", title }, table(title, rows, columns, { highlight: (row) => row === ours }));
}

function lossesCard() {
  const { rules, yardstick } = backtest();
  const itemLink = ({ item }) => [el("a.item-link", { href: linkTo(state.lines[item]) }, nameOf(state.lines[item])), el("small", format.joined(codeAndPlace(state.lines[item])))];
  const columns = [
    textColumn(t("Item"), itemLink),
    numberColumn("nvpipe", (row) => roundMoney(row.nvpipe_profit)),
    numberColumn(t("The rule"), (row) => roundMoney(row.profit)),
    numberColumn(t("Difference"), (row) => moneyChange(row.nvpipe_profit - row.profit)),
  ];
  const options = rules.map((rule) => [rule.strategy, strategy(rule.strategy).name]);
  const [code, choice] = picker("losses-rule", t("Rule to compare with"), options, yardstick.strategy);
  const rows = state.tables.losses.filter((row) => row.strategy === code);
  const among = rules.find((rule) => rule.strategy === code).series;
  const summary = (lost) => tn("This rule beat nvpipe on {lost} of {n} item.", "This rule beat nvpipe on {lost} of {n} items.", among, { lost: format.number(lost) });
  const body = rows.length
    ? [el("p.card-body.muted", format.sentences(summary(rows[0].items_lost), t("Some items will lose by luck alone."))), table(t("Items where nvpipe lost"), rows, columns, { first: 5 })]
    : el("p.empty", tn("This rule beat nvpipe on none of {n} item.", "This rule beat nvpipe on none of {n} items.", among));
  return card({ id: "losses", title: t("Where nvpipe loses"), actions: choice, half: true }, body);
}

function resultsCard() {
  const title = t("What past orders really earned");
  const scope = weekly
    ? t("This covers goods that last one week. It sets each sheet's quantities against the demand that followed, as if you had ordered just those.")
    : t("This covers goods that last one day. It sets each sheet's quantities against the demand that followed, as if you had ordered just those.");
  if (state.tables.results.length === 0) {
    return card({ id: "results", title, explanation: format.sentences(scope, t("It fills in once the sales for a sheet have come in.")) });
  }
  const fields = ["lines", "expected_profit", "profit", "sold_out", "overrides", "estimated_overrides", "override_gain"];
  const sum = Object.fromEntries(fields.map((field) => [field, state.tables.results.reduce((total, row) => total + row[field], 0)]));
  const estimated = (row) => row.estimated_overrides > 0 && el("small", tn("{n} estimated, as it sold out", "{n} estimated, as they sold out", row.estimated_overrides));
  const periods = state.tables.results.length;
  const inAll = weekly ? tn("All {n} week", "All {n} weeks", periods) : tn("All {n} day", "All {n} days", periods);
  const columns = [
    plainColumn(t("Order date"), (row) => (row === sum ? inAll : format.shortDate(row.order_date))),
    numberColumn(t("Lines"), (row) => format.number(row.lines)),
    numberColumn(t("Expected profit"), (row) => roundMoney(row.expected_profit)),
    numberColumn(t("Earned"), (row) => roundMoney(row.profit)),
    numberColumn(t("Lines sold out"), (row) => format.number(row.sold_out)),
    numberColumn(t("Your own quantities"), (row) => format.number(row.overrides)),
    numberColumn(figures.yourQuantitiesEarned(t("They earned")), (row) => [row.overrides ? moneyChange(row.override_gain) : format.UNKNOWN, estimated(row)]),
  ];
  const rows = state.tables.results.length > 1 ? [sum, ...state.tables.results] : state.tables.results;
  return card({ id: "results", title, explanation: scope }, table(title, rows, columns, { first: 8, highlight: (row) => row === sum }));
}

function whatWasReplayed(dates) {
  const span = { first: format.fullDate(dates[0]), last: format.fullDate(dates.at(-1)) };
  return weekly
    ? tn("A replay of {n} week, {first} to {last}.", "A replay of {n} weeks, {first} to {last}.", dates.length, span)
    : tn("A replay of {n} day, {first} to {last}.", "A replay of {n} days, {first} to {last}.", dates.length, span);
}

export function workingView() {
  const { ours, replayedDates, yardstick } = backtest();
  const lede = ours
    ? format.sentences(whatWasReplayed(replayedDates), t("Each order was made with only what was known the night before."))
    : state.run.own_locations?.length
      ? t("What your orders earned. The replay of past days covers all locations, so only a planner of them all can see it.")
      : t("There is no replay of past days yet. It needs some weeks of sales, and must not be switched off in the settings.");
  const replay = ours && [yardstick && verdictCard(), tiles(), yardstick && cumulativeCard(), comparisonCard(), weatherCard()];
  const cards = paired([shopsCard(), weeksCard(), monthCard(), overridesCard(), replay, outlookAccuracyCard(), calibrationCard(), ours && yardstick && lossesCard(), resultsCard()]);
  return [pageHead("working", t("Is it working?"), lede), el("div.cards", { id: "working-cards" }, cards)];
}
