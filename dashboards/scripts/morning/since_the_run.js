// What people have done since the run, as the app last told it.
import { lines } from "nvpipe/data.js";
import { get } from "nvpipe/app/server.js";

export const firstOrderDate = (sheet) => sheet.reduce((first, { order_date: date }) => (date && (!first || date < first) ? date : first), null);
export const orderDate = firstOrderDate(lines);
export const since = { today: orderDate, overrides: [], dismissed: [] };

export async function loadSinceTheRun() {
  Object.assign(since, await get("morning"));
}
