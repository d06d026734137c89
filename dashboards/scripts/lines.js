// How a line of the sheet is named, linked and found.
import { derived, state } from "nvpipe/store.js";

export const nameOf = (line) => line.name ?? line.sku;
export const lastsOnePeriod = (line) => line.policy === "newsvendor";
export const linkTo = (line) => `#item?${new URLSearchParams({ sku: line.sku, location: line.location })}`;
export const atPlace = ({ location }) => state.manyLocations && location !== null && `at ${location}`;
export const nameAndPlace = (line) => [nameOf(line), atPlace(line)].filter(Boolean).join(" ");
export const codeAndPlace = (line) => [nameOf(line).toLowerCase() !== line.sku.toLowerCase() && line.sku, atPlace(line)];

/** Names a line across runs, which may number it differently. */
export const keyOf = ({ order_date, location, sku }) => JSON.stringify([order_date, location, sku]);

const itemsByLocation = derived(() => {
  const found = new Map();
  for (const { location, sku, item } of state.lines) (found.get(location) ?? found.set(location, new Map()).get(location)).set(sku, item);
  return found;
});

/** The run's line for that series and order date, if it has one. @returns {Line | undefined} */
export function lineFor({ order_date, location, sku }) {
  const line = state.lines[itemsByLocation().get(location)?.get(sku)];
  return line?.order_date === order_date ? line : undefined;
}
