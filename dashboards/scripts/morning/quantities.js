// Saves a changed quantity as an override, and shows the overrides that no run has taken in yet.
import { lines, nameOf, tables } from "nvpipe/data.js";
import { keepEditsWith, noteOf, quantityOf, replaceEdits } from "nvpipe/edits.js";
import { units } from "nvpipe/format.js";
import { complain } from "nvpipe/app/notice.js";
import { announce, inTurn, saveChanges } from "nvpipe/app/saving.js";
import { loadSinceTheRun, since } from "nvpipe/morning/since_the_run.js";

const unsaved = new Map(); // line -> { quantity, note }
const keyOf = (date, sku, location) => JSON.stringify([date, sku, location]);

/** A function that gives a line's own override, and the one for every location. */
function finder(rows) {
  const byKey = new Map(rows.map((row) => [keyOf(row.order_date, row.sku, row.location), row]));
  return (line) => [line.location, null].map((location) => byKey.get(keyOf(line.order_date, line.sku, location)));
}

export function showOverrides(renewed) {
  const [now, inTheRun] = [finder(since.overrides), finder(tables.overrides)];
  const skus = new Set([...since.overrides, ...tables.overrides].map((row) => row.sku));
  const standing = new Map();
  for (const line of lines.filter((line) => skus.has(line.sku))) {
    const row = now(line).find(Boolean);
    const quantity = row && Number(row.quantity); // NaN if it has a unit, which only a run converts
    if (row && !Number.isNaN(quantity)) standing.set(line, { quantity, note: row.note ?? "" });
    else if (!row && inTheRun(line).some(Boolean) && !isSpeltOtherwise(line)) standing.set(line, { quantity: line.recommended, note: "" });
  }
  const focused = document.activeElement;
  const before = focused.value;
  replaceEdits(new Map([...standing, ...unsaved]), renewed);
  if (focused.type === "number" && focused.value !== before) focused.select(); // or the next key would add a digit
}

const bare = (code) => code.toLowerCase().replace(/\s/g, "");
const isSpeltOtherwise = (line) =>
  since.overrides.some(
    (row) => row.order_date === line.order_date && bare(row.sku) === bare(line.sku) && [bare(line.location), "all", "*"].includes(bare(row.location ?? "*")),
  );

async function save(line, { quantity, note }) {
  const [own, general] = finder(since.overrides)(line);
  // Going back to the recommendation needs a row only to beat one that is there for every location.
  const isNeedless = quantity === null || (quantity === line.recommended && !note && !general);
  const row = { order_date: line.order_date, sku: line.sku, location: line.location };
  const seen = { quantity: own?.quantity ?? null, note: own?.note ?? null };
  const answer = await saveChanges("overrides", [{ row, cells: isNeedless ? null : { quantity, note: note || null }, seen }]);
  announce(answer, `Saved: ${quantity === null ? "no quantity for" : `${units(quantity)} of`} ${nameOf(line)}.`);
  await loadSinceTheRun();
}

keepEditsWith((changed) => {
  for (const line of changed) {
    const wanted = { quantity: quantityOf(line), note: noteOf(line) };
    unsaved.set(line, wanted);
    inTurn(() => save(line, wanted))
      .catch((error) => complain(Object.assign(error, { message: `${nameOf(line)} may not be saved. ${error.message}` })))
      .finally(() => {
        if (unsaved.get(line) === wanted) unsaved.delete(line);
        showOverrides([]);
      });
  }
});
