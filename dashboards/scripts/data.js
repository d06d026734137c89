// What the page knows from the start: one table for each file in queries/.
import { records, unpack } from "nvpipe/packed.js";

export const shownRun = JSON.parse(document.getElementById("shown-run").textContent);

export async function loadTables() {
  const overview = JSON.parse(await unpack("overview"));
  return Object.fromEntries(Object.entries(overview).map(([name, columns]) => [name, records(columns)]));
}

export const tables = await loadTables();

/** One line per series; a line's `item` is its place here. */
export const lines = tables.sheet;
export const weekly = shownRun.period === "week";
export const periodDays = weekly ? 7 : 1;
export const manyLocations = lines.some((line) => line.location !== lines[0].location);
export const hasPrices = lines.some((line) => line.cost !== null || line.profit !== null);

export const nameOf = (line) => line.name ?? line.sku;
export const lastsOnePeriod = (line) => line.policy === "newsvendor";
export const linkTo = (line) => `#item?${new URLSearchParams({ sku: line.sku, location: line.location })}`;
export const atPlace = ({ location }) => manyLocations && location !== null && `at ${location}`;
export const codeAndPlace = (line) => [nameOf(line).toLowerCase() !== line.sku.toLowerCase() && line.sku, atPlace(line)];
