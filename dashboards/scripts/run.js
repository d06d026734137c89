// The run that the page shows: one table for each file in queries/.
import { records, unpack } from "nvpipe/packed.js";
import { state, update } from "nvpipe/store.js";

update({ run: JSON.parse(document.getElementById("shown-run").textContent), lines: [], chunks: new Map() });

// These hold for as long as the page does: a run with another period reloads it.
export const period = state.run.period;
export const weekly = period === "week";
export const periodDays = weekly ? 7 : 1;
/** Undefined where the page holds the chart library itself. */
export const plotlyAddress = state.run.plotly;

/** @returns {Promise<Record<string, any[]>>} */
export async function loadTables() {
  const overview = JSON.parse(await unpack("overview"));
  return Object.fromEntries(Object.entries(overview).map(([name, columns]) => [name, records(columns)]));
}

/** @param {Run} run @param {Record<string, any[]>} tables */
export function showRun(run, tables) {
  const [before, lines] = [state.lines, tables.sheet];
  lines.forEach((line, at) => {
    line.at = at;
    if (line.line === 1) return;
    line.further = { delivery_date: line.delivery_date, supplier: line.other_supplier };
    line.isOneOfSeveral = lines[line.item].isOneOfSeveral = true;
  });
  const hasSameSeries = lines.length === before.length && lines.every(({ sku, location }, item) => sku === before[item].sku && location === before[item].location);
  update({
    run,
    tables,
    lines,
    itemCount: lines.findLastIndex((line) => !line.further) + 1,
    orderDate: lines.reduce((first, { order_date: date }) => (date && (!first || date < first) ? date : first), null),
    manyLocations: lines.some((line) => line.location !== lines[0].location),
    hasPrices: lines.some((line) => line.cost !== null || line.profit !== null),
    ...(hasSameSeries ? {} : { numbering: {}, chunks: new Map() }),
  });
}
