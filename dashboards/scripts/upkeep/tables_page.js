// The page of the planner's tables: #items, #items?search=…, #suppliers and so on.
import { byId, el, fill } from "nvpipe/dom.js";
import { complain } from "nvpipe/app/notice.js";
import { onStatus } from "nvpipe/app/status.js";
import { Grid } from "nvpipe/upkeep/grid.js";

// Each table's name, its tab, and what a row of it is.
const TABLES = [
  ["items", "Items", "item"],
  ["suppliers", "Suppliers", "supplier"],
  ["events", "Events", "event"],
  ["calendar", "Closed days", "closed day"],
  ["overrides", "Overrides", "override"],
];
let grid;
let seen;

function show() {
  const [named, query] = location.hash.slice(1).split("?");
  const [name, , noun] = TABLES.find(([name]) => name === named) ?? TABLES[0];
  for (const link of byId("tabs").children) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  grid = new Grid(byId("grid"), name, { noun, search: new URLSearchParams(query).get("search") ?? "" });
  grid.load().catch(complain);
}

fill(byId("tabs"), TABLES.map(([name, tab]) => el("a", { href: `#${name}` }, tab)));
show();
window.addEventListener("hashchange", show);
onStatus(({ revision, run_id }) => {
  const before = seen;
  seen = `${revision} ${run_id}`;
  if (before && before !== seen) grid.follow().catch(complain);
});
