// How a line of the sheet is named, linked and found.
import { shortPeriod } from "nvpipe/format.js";
import { t } from "nvpipe/language.js";
import { weekly } from "nvpipe/run.js";
import { derived, state } from "nvpipe/store.js";

export const nameOf = (line) => line.name ?? line.sku;
export const lastsOnePeriod = (line) => line.policy === "newsvendor";
export const linkTo = (line) => `#item?${new URLSearchParams({ sku: line.sku, location: line.location })}`;
export const atPlace = ({ location }) => state.manyLocations && location !== null && t("at {location}", { location });
/** What tells a line from its item's others. */
export function whichLine(line) {
  if (!line.isOneOfSeveral) return false;
  const fields = { ...shortPeriod(line.delivery_date), supplier: line.other_supplier };
  // Translators: follows an item or a quantity. The date is that of its delivery.
  if (!fields.supplier) return weekly ? t("for the week of {date}", fields) : t("for {date}", fields);
  return weekly ? t("for the week of {date} from {supplier}", fields) : t("for {date} from {supplier}", fields);
}
export const nameAndPlace = (line) => [nameOf(line), atPlace(line)].filter(Boolean).join(" ");
export const nameOfLine = (line) => [nameAndPlace(line), whichLine(line)].filter(Boolean).join(" ");
export const codeAndPlace = (line) => [nameOf(line).toLowerCase() !== line.sku.toLowerCase() && line.sku, atPlace(line)];

/** Names a line across runs, which may number it differently. @param {LineName} line @returns {LineName} */
export const lineName = ({ order_date, location, sku, further }) => ({ order_date, location, sku, further });
/** @param {LineName} line */
export const keyOf = ({ order_date, location, sku, further }) => JSON.stringify([order_date, location, sku, ...(further ? [further.delivery_date, further.supplier] : [])]);

const linesByLocation = derived(() => {
  const found = new Map();
  for (const line of state.lines) {
    const bySku = found.get(line.location) ?? found.set(line.location, new Map()).get(line.location);
    bySku.set(line.sku, [...(bySku.get(line.sku) ?? []), line]);
  }
  return found;
});

/** All of a series' lines, as the run left them. @returns {Line[]} */
export const linesOf = ({ location, sku }) => linesByLocation().get(location)?.get(sku) ?? [];

/** The run's first line that fits the name, as for an override. @param {LineName} name @returns {Line | undefined} */
export function lineFor(name) {
  const fits = (line, field) => !name.further?.[field] || name.further[field] === line[field];
  return linesOf(name).find((line) => line.order_date === name.order_date && fits(line, "delivery_date") && fits(line, "supplier"));
}
