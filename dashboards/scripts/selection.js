// Which lines the order sheet shows, and in what order.
import { shownAlerts } from "nvpipe/alerts.js";
import { isEdited, isOwn, outcomeOf, quantityOf, sheetLines, spendOf } from "nvpipe/edits.js";
import { lastWeek } from "nvpipe/last_week.js";
import { nameOf } from "nvpipe/lines.js";
import { alphabetically, folded } from "nvpipe/local.js";
import { derived, state } from "nvpipe/store.js";

export const FILTERS = ["location", "supplier", "category"];

const SHOWN = new Map([
  ["ordered", (line) => quantityOf(line) > 0],
  ["changed", (line) => isOwn(line) || isEdited(line)],
  ["alerted", (line) => shownAlerts().alertedItems.has(line.item)],
  ["undecided", (line) => quantityOf(line) === null && line.made !== "to_order"],
]);
const SORT_KEYS = new Map([
  ["name", nameOf],
  ["sold", (line) => lastWeek(line).sold],
  ["quantity", quantityOf],
  ["spend", spendOf],
  ["profit", (line) => outcomeOf(line).profit],
  ["sells-out", (line) => (outcomeOf(line).in_stock === null ? null : -outcomeOf(line).in_stock)],
]);

const searchable = derived(() => state.lines.map((line) => folded([line.name, line.sku, line.location, line.supplier, line.category].join("\n"))));

function matching(search) {
  const words = folded(search).split(/\s+/).filter(Boolean);
  if (words.length === 0) return sheetLines();
  const texts = searchable();
  return sheetLines().filter((line) => words.every((word) => texts[line.at].includes(word)));
}

function sorted(chosen, key, descending) {
  const keyed = chosen.map((line) => [key(line), line]);
  const compare = (a, b) => (typeof a === "string" ? alphabetically(a, b) : a - b);
  keyed.sort(([a], [b]) => Number(a === null) - Number(b === null) || (a === null ? 0 : descending ? compare(b, a) : compare(a, b)));
  return keyed.map(([, line]) => line);
}

/** `choices` are the link's parameters: search, show, sort, descending, and any of FILTERS. */
export function select(choices) {
  let chosen = matching(choices.get("search") ?? "");
  for (const field of FILTERS) {
    const wanted = choices.get(field);
    if (wanted) chosen = chosen.filter((line) => line[field] === wanted);
  }
  if (SHOWN.has(choices.get("show"))) chosen = chosen.filter(SHOWN.get(choices.get("show")));
  // An item's further lines follow its first.
  if (state.lines.length > state.itemCount) chosen = [...chosen].sort((one, other) => one.item - other.item);
  const key = SORT_KEYS.get(choices.get("sort"));
  return key ? sorted(chosen, key, choices.has("descending")) : chosen;
}
