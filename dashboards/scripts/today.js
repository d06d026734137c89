// The first view: totals, exceptions, limits and the order sheet.
import { alertList, exceptions, notes } from "nvpipe/alerts.js";
import { countCard } from "nvpipe/book_cards.js";
import { comingCard } from "nvpipe/coming_weeks.js";
import { deliveryCharges, supplierCard } from "nvpipe/buying_cards.js";
import { hasPrices, lastsOnePeriod, lines, tables } from "nvpipe/data.js";
import { byId, el, fill, numberColumn, table, textColumn, tile } from "nvpipe/dom.js";
import { onEdit, outcomeOf, quantityOf, spendOf } from "nvpipe/edits.js";
import * as format from "nvpipe/format.js";
import { showSheet, startSheet } from "nvpipe/sheet.js";
import { replayedDates, strategy, yardstick } from "nvpipe/strategies.js";

const FIRST_EXCEPTIONS = 5;
const { count, period, roundMoney } = format;
const total = (rows, value) => rows.reduce((sum, row) => sum + (value(row) ?? 0), 0);
const distinct = (field) => [...new Set(lines.map((line) => line[field]))].filter((value) => value !== null).sort();
// Where an edit's effect is unknown, the run's own figure is the best there is.
const expected = (line, figure) => outcomeOf(line)[figure] ?? line[figure];

function wasteTile() {
  const fresh = lines.filter(lastsOnePeriod);
  if (fresh.length === 0) return false;
  const leftover = total(fresh, (line) => expected(line, "leftover"));
  const cost = total(fresh, (line) => expected(line, "leftover") * (line.cost - line.salvage));
  const offered = total(fresh, quantityOf);
  const mixed = lines.some((line) => ["order_up_to", "reorder_point"].includes(line.policy));
  const share = offered > 0 ? `${format.percent(leftover / offered)} of the ${mixed ? `one-${period} goods` : "order"}` : "";
  const amount = `${format.about(leftover)} units`;
  if (hasPrices && fresh.some((line) => line.unit)) {
    const spend = total(fresh, spendOf); // kilos and pieces don't add up, but their cost does
    return tile("total-waste", "Expected waste", roundMoney(cost), spend > 0 && `${format.percent(cost / spend)} of the cost`);
  }
  return hasPrices
    ? tile("total-waste", "Expected waste", roundMoney(cost), [amount, share].filter(Boolean).join(", "))
    : tile("total-waste", "Expected waste", amount, share);
}

function gainTile() {
  if (!yardstick) return false;
  const detail = el("a", { href: "#working" }, `against ${strategy(yardstick.strategy).phrase}`);
  return tile("total-gain", `${replayedDates.length}-${period} backtest gain`, format.moneyChange(yardstick.gain), detail);
}

function showTiles() {
  const ordered = lines.filter((line) => quantityOf(line) > 0);
  const units = format.number(total(ordered, quantityOf), 2);
  const inPieces = ordered.every((line) => !line.unit); // kilos and pieces don't add up
  const keeps = lines.some((line) => line.profit !== null && line.policy !== "none" && !lastsOnePeriod(line));
  const charges = deliveryCharges();
  const profit = total(lines, (line) => expected(line, "profit")) - charges;
  fill(
    byId("today-tiles"),
    hasPrices
      ? tile("total-spend", "Spend", roundMoney(total(ordered, spendOf) + charges), `${inPieces ? `${units} units ` : ""}on ${count(ordered.length, "line")}`)
      : inPieces
        ? tile("total-units", "Units to order", units, `on ${count(ordered.length, "line")}`)
        : tile("total-units", "Lines to order", ordered.length),
    lines.some((line) => line.profit !== null) &&
      tile("total-profit", "Expected profit", roundMoney(profit), keeps ? `over the ${period}s that the orders cover` : "after waste"),
    wasteTile(),
    gainTile(),
  );
}

// A thousand alerts of one kind must not bury the only one of another.
function offerKinds() {
  const choice = byId("exceptions-kind");
  const ofKind = (code) => exceptions.filter((alert) => code === "" || alert.code === code);
  const show = () => fill(byId("exceptions-list"), alertList(ofKind(choice.value), { first: FIRST_EXCEPTIONS }));
  const codes = new Set(exceptions.map((alert) => alert.code));
  const chosen = choice.value;
  choice.length = 1;
  for (const code of codes) choice.add(new Option(`${format.words(code)} (${format.number(ofKind(code).length)})`, code));
  choice.hidden = codes.size < 2 || exceptions.length <= FIRST_EXCEPTIONS;
  choice.value = codes.has(chosen) && !choice.hidden ? chosen : "";
  choice.oninput = show;
  show();
}

function showExceptions() {
  const undecided = lines.filter((line) => line.ordered === null && line.made !== "to_order").length;
  byId("exceptions-title").textContent = exceptions.length ? "Needs your eye" : `Nothing ${byId("stale") ? "else " : ""}needs your eye`;
  byId("exceptions-summary").textContent = format.joined([
    exceptions.length > 1 && `${count(exceptions.length, "alert")}, by money at stake`,
    undecided > 0 && `${count(undecided, "item")} without a quantity`,
  ]);
  offerKinds();
  byId("notes").hidden = notes.length === 0;
  byId("notes").firstElementChild.textContent = count(notes.length, "note");
  fill(byId("notes-list"), alertList(notes, { first: 10 }));
}

function showLimits() {
  const amount = (field) => (limit) => (limit.kind === "budget" ? format.money : format.about)(limit[field]);
  const columns = [
    textColumn("Limit", (limit) => [limit.name, el("small", format.joined([limit.location, limit.supplier]))]),
    numberColumn("Available", amount("available")),
    numberColumn("Used", amount("used")),
    numberColumn("Wanted", amount("wanted")),
    numberColumn("One more would earn", (limit) => format.money(limit.value_of_one_more)),
  ];
  byId("limits").hidden = tables.limits.length === 0;
  fill(byId("limits-table"), table("Budgets and capacity", tables.limits, columns, { first: 3 }));
}

/** What a run found. The app calls it again after each run. */
export function showFindings() {
  showExceptions();
  showLimits();
  fill(byId("outlook"), comingCard(), countCard());
}

export function startToday() {
  const [orderDate, ...laterDates] = distinct("order_date");
  const [locations, suppliers] = [distinct("location"), distinct("supplier")];
  byId("today-title").textContent = orderDate ? `Orders for ${format.longPeriod(orderDate)}` : "No orders";
  byId("today-lede").textContent = format.joined([
    count(lines.length, "item"),
    locations.length > 1 ? count(locations.length, "location") : locations[0] !== "main" && locations[0],
    suppliers.length > 0 && count(suppliers.length, "supplier"),
    laterDates.length > 0 && "a location that is closed then orders later",
    !tables.runs.some((run) => run.kind === "run" && run.status === "succeeded") && "“nvpipe run” makes the orders",
  ]);
  byId("today-tiles").hidden = !orderDate;
  showTiles();
  byId("today").append(el("div", { id: "outlook" }));
  showFindings();
  startSheet(orderDate);
  byId("sheet").before(supplierCard() || "");
  onEdit(showTiles);
}

export const showToday = showSheet;
