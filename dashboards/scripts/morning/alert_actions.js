// What can be done about an alert, right beside it.
import { inUnit, shortDate } from "nvpipe/format.js";
import { t, tc } from "nvpipe/language.js";
import { nameOf } from "nvpipe/lines.js";
import { addDays, folded } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { periodDays } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";
import { ask, columnField, field } from "nvpipe/app/dialog.js";
import { reporting } from "nvpipe/app/notice.js";
import { get, newKey } from "nvpipe/app/server.js";
import { cellChanges, write } from "nvpipe/app/writing.js";
import { refuseByTitle, settingChanges } from "nvpipe/settings/boxes.js";

const MOST_CLOSED_DAYS = 366;
const MOST_SUGGESTIONS = 20;
const itemName = (alert) => nameOf(state.lines[alert.item] ?? alert);
const factsOf = (alert) => JSON.parse(alert.details ?? "{}");
const hasOnlySome = () => state.run.own_locations.length > 0;
const placeOf = (alert) => (state.manyLocations ? (alert.location ?? null) : (state.run.own_locations[0] ?? null));
const button = (text, action, needsItem = false) => (alert) =>
  (alert.sku || !needsItem) && el("button", { type: "button", onclick: reporting(() => action(alert)) }, text);
const saveCells = (name, changes, said) => write({ ...cellChanges(name, changes), said: () => said });
const link = (text, href) => () => !(hasOnlySome() && ["/upload", "/settings"].includes(href)) && el("a.button", { href }, text);

/** The location's own row of the items if it has one, and else the row for all. */
async function itemRow(sku, location) {
  const { columns, rows } = await get("tables/items", { sku });
  const general = rows.find(({ row }) => row.location === null);
  const otherwise = hasOnlySome() ? { row: { sku, location: placeOf({ location }) }, cells: {} } : general;
  const own = rows.find(({ row }) => row.location === location) ?? otherwise ?? { row: { sku }, cells: {} };
  return { columns, row: own.row, seen: own.cells, cells: { ...general?.cells, ...own.cells } };
}

async function setCells(sku, location, cells, said) {
  const { row, seen } = await itemRow(sku, location);
  await saveCells("items", [{ row, cells, seen }], said);
}

function editItem(text, ...names) {
  async function action(alert) {
    const { columns, row, seen, cells } = await itemRow(alert.sku, alert.location);
    const body = names.map((name) => columnField(columns.find((column) => column.name === name), cells[name]));
    async function submit(values) {
      const changed = Object.fromEntries(Object.entries(values).filter(([name, value]) => value !== (cells[name] ?? null)));
      if (Object.keys(changed).length) await saveCells("items", [{ row, cells: changed, seen }], t("Saved {item}.", { item: itemName(alert) }));
    }
    const done = ask({ title: itemName(alert), body, submit });
    [...document.querySelector("dialog").querySelectorAll("input")].find((input) => input.value === "")?.focus();
    await done;
  }
  return (alert) => (alert.sku ? button(text, action)(alert) : link(t("Edit the items"), "/tables#items")());
}

function markClosed(alert) {
  const named = factsOf(alert).date ?? factsOf(alert).sales_through;
  const isAfter = !named || ["stale_sales", "quiet_location"].includes(alert.code);
  const first = isAfter ? addDays(named ?? state.run.sales_through, periodDays) : named;
  const body = [
    field("first", { title: t("Closed on"), type: "date", value: first, required: "" }),
    field("last", { title: tc("the last of several days", "Until"), type: "date", hint: t("The last closed day, if there are several.") }),
  ];
  async function submit({ first, last }) {
    const length = (Date.parse(last ?? first) - Date.parse(first)) / 86_400_000 + 1;
    if (!(length >= 1 && length <= MOST_CLOSED_DAYS)) throw new Error(t("The last day must be within a year after the first."));
    const closed = (_, days) => ({ row: { date: addDays(first, days), location: placeOf(alert) }, cells: { closed: "yes" }, seen: null });
    await saveCells("calendar", Array.from({ length }, closed), t("Marked as closed."));
  }
  return ask({ title: placeOf(alert) ? t("Mark {location} as closed", { location: placeOf(alert) }) : t("Mark the shop as closed"), body, submit });
}

function nameEvent(alert) {
  const body = [
    field("name", { title: t("What was it?"), value: factsOf(alert).name, required: "", hint: t("Give it the same name each time, so that the next one is forecast from the earlier ones.") }),
    field("date", { title: t("Day"), type: "date", value: factsOf(alert).date, required: "" }),
    field("next", { title: t("When does it come again?"), type: "date", hint: t("Leave it blank if you don't know yet.") }),
    alert.sku && el("label.check", el("input", { type: "checkbox", name: "alone" }), t("It affects only {item}", { item: itemName(alert) })),
  ];
  async function submit({ name, date, next, alone }) {
    const rows = [...new Set([date, next])].filter(Boolean).map((date) => ({ date, name, location: placeOf(alert), sku: alone ? alert.sku : null }));
    await saveCells("events", rows.map((row) => ({ row, cells: {} })), t("Saved the event {name}.", { name }));
  }
  return ask({ title: t("Name the event"), body, submit });
}

/** `isOld` says which of the two the alert is about. */
function pairItems(alert, isOld) {
  const others = new Map(state.lines.filter((line) => line.sku !== alert.sku).map((line) => [line.sku, nameOf(line)]));
  const suggest = (typed) => [...others].filter((pair) => folded(pair.join(" ")).includes(folded(typed))).slice(0, MOST_SUGGESTIONS);
  const suggested = factsOf(alert).other_sku ?? factsOf(alert).alike;
  const hint = t("The new item is forecast from the old one's sales, and the old one is no longer ordered.");
  const body = field("other", { title: isOld ? t("The item that replaces it") : t("The item that it replaces"), value: suggested, suggest, hint, required: "" });
  function submit({ other }) {
    const [sku] = [...others].find((pair) => pair.map(folded).includes(folded(other ?? ""))) ?? [];
    if (!sku) throw new Error(t("The sheet has no such item. If it has not sold yet, add it under Tables."));
    const names = new Map([...others, [alert.sku, itemName(alert)]]);
    const [old, successor] = isOld ? [alert.sku, sku] : [sku, alert.sku];
    return setCells(successor, null, { replaces: old }, t("{item} replaces {old}.", { item: names.get(successor), old: names.get(old) }));
  }
  return ask({ title: itemName(alert), body, submit });
}

function enterCount(alert) {
  const hint = t("Before opening on {date}, without that day's deliveries.", { date: shortDate(state.today) });
  const line = state.lines[alert.item];
  const body = field("typed", { title: line.unit ? t("On hand ({unit})", { unit: line.unit }) : t("On hand"), inputmode: "decimal", hint, required: "" });
  const entry = { key: newKey(), kind: "count", date: addDays(state.today, -1), location: alert.location };
  const naming = (typed, replaces) => ({ ...entry, lines: [{ sku: alert.sku, typed, replaces }] });
  async function submit({ typed }) {
    if (!typed) throw new Error(t("Type how much is on hand."));
    const overrule = (mine, [clash]) => ({ ...mine, ...naming(typed, [clash.key]) });
    // After a lost answer, a second try finds the first one saved.
    const said = ({ lines }) => (lines ? t("Saved: {quantity} of {item} on hand.", { quantity: inUnit(lines[0].quantity, line), item: itemName(alert) }) : t("Your first try was saved."));
    await write({ path: "floor/entries", body: naming(typed, []), overrule, said, takingBack: { path: "entries/undo", body: { entry: entry.key } } });
  }
  return ask({ title: itemName(alert), body, submit });
}

function changeSetting(title, body, request) {
  const submit = (values) => write({ ...request(values), said: () => t("Saved in the settings.") }).catch(refuseByTitle);
  return ask({ title, body, submit });
}

function placeByItself(alert) {
  const rule = t("From then on, each day's last sheet counts as placed once its date has passed, without your pressing Place.");
  const body = el("p", t("The sheet for {date} is counted as placed.", { date: shortDate(factsOf(alert).date) }), " ", rule);
  return changeSetting(t("We always order as the sheet says"), body, () => ({ path: "place/always", body: {} }));
}

function setTimeZone() {
  const value = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return changeSetting(t("The shop's time zone"), field("time_zone", { title: t("Time zone"), value, required: "" }), (typed) => settingChanges(typed, {}));
}

const flag = (text, cells, said) => button(text, (alert) => setCells(alert.sku, alert.location, cells, said(itemName(alert))), true);
const ignore = flag(t("Ignore the item"), { ignore: "yes" }, (item) => t("{item} is ignored from now on.", { item }));
const retire = flag(t("Stop ordering it"), { active: "no" }, (item) => t("{item} is no longer ordered.", { item }));
const count = (alert) => (state.lines[alert.item] ? button(t("Enter the count"), enterCount)(alert) : link(tc("a verb", "Count"), "/floor#count")());
const closed = button(t("Mark the day closed"), markClosed);
const event = button(t("Name the event"), nameEvent);
const successor = button(t("Another item replaces it"), (alert) => pairItems(alert, true), true);
const forerunner = button(t("It replaces another"), (alert) => pairItems(alert, false), true);
const upload = link(t("Upload sales"), "/upload");

/** By the alerts' codes. @type {[string, ...((alert: any) => unknown)[]][]} */
const ACTIONS = [
  ["no_economics item_not_listed", editItem(t("Enter the cost"), "price", "cost"), ignore],
  ["price_below_cost", editItem(t("Correct the cost"), "price", "cost"), ignore],
  ["salvage_above_cost free_leftovers", editItem(t("Correct the leftover value"), "cost", "salvage")],
  ["no_service_target impossible_target target_ignored", editItem(t("Set the target"), "objective", "service_target")],
  ["no_holding_cost", editItem(t("Enter the holding cost"), "holding_cost", "order_cost")],
  ["no_order_fits", editItem(t("Correct the sizes"), "max_stock", "pack_size", "min_order")],
  ["no_delivery_day days_without_stock life_below_period", editItem(t("Correct the days"), "shelf_life_days", "lead_time_days", "order_days", "delivery_days")],
  ["unit_assumed", editItem(t("Enter the unit"), "unit")],
  ["no_stock_figure old_stock_count stock_negative stock_not_counted stock_never_counted phantom_stock", count],
  ["stale_sales quiet_location cut_off_day incomplete_week", upload, closed],
  ["maybe_closed", closed, upload],
  ["unusual_sales", event],
  ["new_occasion", event, link(t("Edit the events"), "/tables#events")],
  ["possible_successor", forerunner],
  ["preorder_when_closed taken_as_closed", link(t("Edit the closed days"), "/tables#calendar")],
  ["stopped_selling", successor, retire, ignore],
  ["new_item", forerunner, ignore],
  ["item_never_sold", editItem(t("It is new"), "like", "expected_sales", "first_day"), forerunner, link(t("Edit the items"), "/tables#items")],
  ["first_order like_unused first_orders_ended", editItem(t("Change how it is forecast"), "like", "expected_sales", "first_day")],
  ["autopilot_without_mail weather_missing weather_no_past", link(t("Open the connections"), "/connections")],
  ["shop_like_unused weather_no_coordinates", link(t("Edit the locations"), "/tables#locations")],
  ["override_unmatched override_repeated override_stops_nothing limit_exceeded", link(t("Edit your own quantities"), "/tables#overrides")],
  ["events_unmatched", link(t("Edit the events"), "/tables#events")],
  ["below_minimum minimum_not_met minimum_without_cost supplier_row_unread suppliers_unmatched", link(t("Edit the suppliers"), "/tables#suppliers")],
  ["sheet_not_placed", button(t("Count every sheet as placed"), placeByItself)],
  ["time_zone_assumed", button(t("Set the time zone"), setTimeZone)],
  ["region_not_set limit_unmatched", link(t("Open the settings"), "/settings")],
  ["missing_driver item_blocked blocked", link(t("Upload the corrected file"), "/upload")],
  ["rows_rejected", link(t("See the rows"), "#data")],
  ["file_cut_off file_empty files_disagree", upload],
  ["source_doubt source_empty source_failed source_late source_refused", link(t("Open the connections"), "/connections"), upload],
  ["tills_overlap", link(t("Open the connections"), "/connections")],
];
const byCode = new Map(ACTIONS.flatMap(([codes, ...actions]) => codes.split(" ").map((code) => [code, actions])));
const editTheItem = (alert) => state.lines[alert.item] && link(t("Edit the item"), `/tables#items?${new URLSearchParams({ search: alert.sku })}`)();

/** Where an alert asks how a file is meant, the app has sent the answers. */
function answers(alert) {
  const give = ({ label, changes }) => button(label, () => write({ path: "alert-answer", body: { changes }, said: () => t("Saved. The files are being read again.") }))(alert);
  return JSON.parse(alert.answers ?? "[]").map(give);
}

export const actionsFor = (alert) => [answers, ...(byCode.get(alert.code) ?? [editTheItem])].map((action) => action(alert));
export const offerUploadOrClosure = () => el("span.choices", actionsFor({ code: "stale_sales" }));
