// The first view: totals, exceptions, limits and the order sheet.
import { kindOf } from "nvpipe/alert_kinds.js";
import { alertList, shownAlerts } from "nvpipe/alerts.js";
import { countCard } from "nvpipe/book_cards.js";
import { deliveryCharges, supplierCard } from "nvpipe/buying_cards.js";
import { comingCard } from "nvpipe/coming_weeks.js";
import { card, numberColumn, pageHead, picker, table, textColumn, tile } from "nvpipe/dom.js";
import { outcomeOf, quantityOf, sheetLines, spendOf } from "nvpipe/edits.js";
import * as figures from "nvpipe/figures.js";
import * as format from "nvpipe/format.js";
import { withHelp } from "nvpipe/help.js";
import { t, tc, tn } from "nvpipe/language.js";
import { lastsOnePeriod } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { filterValues, sheetCard } from "nvpipe/sheet.js";
import { derived, state } from "nvpipe/store.js";
import { backtest, strategy } from "nvpipe/strategies.js";
import { sendersCard } from "nvpipe/transfers.js";

const FIRST_EXCEPTIONS = 5;
const { roundMoney } = format;
const total = (rows, value) => rows.reduce((sum, row) => sum + (value(row) ?? 0), 0);
// Where an edit's effect is unknown, the run's own figure is the best there is.
const expected = (line, figure) => outcomeOf(line)[figure] ?? line[figure];

/** Without the transfers whose units are on their sender's line among them. */
function once(lines) {
  const present = new Set(lines.map((line) => `${line.location}\n${line.sku}`));
  return lines.filter((line) => !line.supplied_from || !present.has(`${line.supplied_from}\n${line.sku}`));
}

function wasteTile(lines) {
  const fresh = lines.filter(lastsOnePeriod);
  if (fresh.length === 0) return false;
  const leftover = total(fresh, (line) => expected(line, "leftover"));
  const cost = total(fresh, (line) => expected(line, "leftover") * (line.cost - line.salvage));
  const offered = total(once(fresh), quantityOf);
  const mixed = lines.some((line) => ["order_up_to", "reorder_point"].includes(line.policy));
  const ofWhat = { share: format.percent(leftover / offered) };
  const share = offered > 0 && (!mixed ? t("{share} of the order", ofWhat) : weekly ? t("{share} of the goods that last one week", ofWhat) : t("{share} of the goods that last one day", ofWhat));
  const amount = format.inUnits(leftover, {}, format.about);
  const label = withHelp(t("Expected waste"), t("What will be left of the fresh goods, on average. In money, it is their cost less their leftover value. Some waste pays, because with none you would often run short."));
  if (state.hasPrices && fresh.some((line) => line.unit)) {
    const spend = total(once(fresh), (line) => line.cost * quantityOf(line)); // kilos and pieces don't add up, but their cost does
    return tile("total-waste", label, roundMoney(cost), spend > 0 && t("{share} of the cost", { share: format.percent(cost / spend) }));
  }
  return state.hasPrices
    ? tile("total-waste", label, roundMoney(cost), [amount, share].filter(Boolean).join(", "))
    : tile("total-waste", label, amount, share);
}

function gainTile(location) {
  const { yardstick, replayedDates } = backtest();
  if (!yardstick) return false;
  const against = { rule: strategy(yardstick.strategy).name };
  // Translators: under a sum of money. The rule is a way of ordering, such as "Same as last week".
  const detail = location ? t("against “{rule}”, at all locations", against) : t("against “{rule}”", against);
  const gain = yardstick.verdict === "sell_outs" ? t("Can't tell") : format.moneyChange(yardstick.gain);
  const periods = replayedDates.length;
  const label = weekly ? tn("Gain in a replay of {n} week", "Gain in a replay of {n} weeks", periods) : tn("Gain in a replay of {n} day", "Gain in a replay of {n} days", periods);
  const help = t("nvpipe ordered again for the past, each time knowing only the sales up to the night before. This is how much more it would have earned than the other way of ordering.");
  return tile("total-gain", withHelp(label, help), gain, el("a", { href: "#working" }, detail));
}

const chosenLocation = derived(() => state.choices.get("location"));

/** Of the location that the sheet is narrowed to, or else of all. */
function tiles() {
  const location = chosenLocation();
  const lines = location ? sheetLines().filter((line) => line.location === location) : sheetLines();
  const ordered = lines.filter((line) => quantityOf(line) > 0);
  const bought = ordered.filter((line) => !line.made); // What is made costs its ingredients, which have their own lines.
  const units = Number(total(once(ordered), quantityOf).toFixed(2));
  const inPieces = ordered.every((line) => !line.unit); // kilos and pieces don't add up
  const keeps = lines.some((line) => line.profit !== null && line.policy !== "none" && !lastsOnePeriod(line));
  const where = location && t("at {location}", { location });
  const size = (...parts) => format.joined([...parts, format.lineCount(ordered.length), where]);
  const span = !keeps ? t("after waste") : weekly ? t("over the weeks that the orders cover") : t("over the days that the orders cover");
  const charges = deliveryCharges(location);
  const profit = total(lines, (line) => expected(line, "profit")) - charges;
  return el(
    "dl.tiles",
    { id: "today-tiles" },
    state.hasPrices
      ? tile("total-spend", withHelp(t("Spend"), t("What these orders cost, with delivery charges. What you make yourself is counted through its ingredients.")), roundMoney(total(bought, spendOf) + charges), size(inPieces && format.inUnits(units, {})))
      : inPieces
        ? tile("total-units", t("Units to order"), format.units(units), size())
        : tile("total-units", t("Lines to order"), format.number(ordered.length), where),
    lines.some((line) => line.profit !== null) &&
      tile("total-profit", figures.expectedProfit(), roundMoney(profit), span),
    wasteTile(lines),
    gainTile(location),
  );
}

function exceptionsCard() {
  const { exceptions, notes } = shownAlerts();
  const undecided = state.lines.filter((line) => !line.further && line.ordered === null && line.made !== "to_order").length;
  const title = exceptions.length ? t("Needs your attention") : state.run.warning ? t("Nothing else needs your attention") : t("Nothing needs your attention");
  const summary = format.joined([
    exceptions.length > 1 && tn("{n} alert, by money at stake", "{n} alerts, by money at stake", exceptions.length),
    undecided > 0 && tn("{n} item without a quantity", "{n} items without a quantity", undecided),
  ]);
  // A thousand alerts of one kind must not bury the only one of another.
  const sizes = new Map();
  for (const kind of exceptions.length > FIRST_EXCEPTIONS ? exceptions.map(kindOf) : []) sizes.set(kind, (sizes.get(kind) ?? 0) + 1);
  const kinds = [...sizes].map(([kind, size]) => [kind, `${kind} (${format.number(size)})`]);
  const [kind, choice] = picker("exceptions-kind", t("Kind of alert"), [["", t("All kinds")], ...kinds]);
  const ofKind = exceptions.filter((alert) => kind === "" || kindOf(alert) === kind);
  const dismissed = [...(state.host.dismissed?.().keys() ?? [])];
  const folded = (id, heading, alerts) =>
    alerts.length > 0 && el("details", { id }, el("summary", heading), el("div", { id: `${id}-list` }, alertList(id, alerts, { first: 10 })));
  return card(
    { id: "exceptions", title, summary: el("span", { id: "exceptions-summary" }, summary), actions: kinds.length > 1 && choice },
    el("div", { id: "exceptions-list" }, alertList(`exceptions ${kind}`, ofKind, { first: FIRST_EXCEPTIONS })),
    folded("notes", tn("{n} note", "{n} notes", notes.length), notes),
    folded("dismissed", tn("{n} dismissed alert", "{n} dismissed alerts", dismissed.length), dismissed),
  );
}

function limitsCard() {
  if (state.tables.limits.length === 0) return false;
  const amount = (field) => (limit) => (limit.kind === "budget" ? format.money : format.about)(limit[field]);
  const columns = [
    textColumn(t("Limit"), (limit) => [limit.name, el("small", format.joined([limit.location, limit.supplier]))]),
    numberColumn(tc("of a limit", "Available"), amount("available")),
    numberColumn(tc("of a limit", "Used"), amount("used")),
    numberColumn(withHelp(tc("of a limit", "Wanted"), t("What the orders would take if there were no limit.")), amount("wanted")),
    numberColumn(withHelp(t("One more would earn"), t("The extra profit from raising the limit by 1. On a budget, 0.40 means that 100 more to spend would earn about 40.")), (limit) => format.money(limit.value_of_one_more)),
  ];
  const title = t("Budgets and capacity");
  return card({ id: "limits", title }, table(title, state.tables.limits, columns, { first: 3 }));
}

function lede() {
  const [locations, suppliers] = [filterValues().location.named, filterValues().supplier.named];
  const { orderDate } = state;
  return format.joined([
    format.itemCount(state.itemCount),
    locations.length > 1 ? format.locationCount(locations.length) : locations[0] !== "main" && locations[0],
    suppliers.length > 0 && tn("{n} supplier", "{n} suppliers", suppliers.length),
    state.lines.some((line) => line.order_date > orderDate) && t("a location that is closed on that day orders later"),
    !state.tables.runs.some((run) => run.kind === "run" && run.status === "succeeded") && t("this was only a replay of past days: start a run to get orders"),
  ]);
}

const title = (when) => (weekly ? t("Orders for the week of {date}", when) : t("Orders for {date}", when));

export function todayView() {
  return [
    pageHead("today", state.orderDate ? title(format.longPeriod(state.orderDate)) : t("No orders"), lede()),
    state.orderDate && tiles(),
    exceptionsCard(),
    limitsCard(),
    sendersCard(),
    supplierCard(),
    sheetCard(),
    state.host.afterSheet?.(),
    comingCard(),
    countCard(),
  ];
}
