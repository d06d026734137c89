// The order sheet on paper: every chosen line that needs ordering, a page per supplier or location.
import { numberColumn, plainColumn, table, textColumn } from "nvpipe/dom.js";
import { isOverridden, isQuestioned, noteOf, quantityOf, spendOf } from "nvpipe/edits.js";
import * as format from "nvpipe/format.js";
import { nameOf } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { alphabetically } from "nvpipe/selection.js";
import { state } from "nvpipe/store.js";

const ownRemark = (line) => (quantityOf(line) === null ? line.reason : noteOf(line) || (isOverridden(line) ? "Changed" : ""));
const remark = (line) => format.joined([isQuestioned(line) && "Not confirmed: far more than it has sold", ownRemark(line)]);

function page(title, lines) {
  const varies = (field) => lines.some((line) => line[field] !== lines[0][field]);
  const shared = (field) => !varies(field) && ![title, "main"].includes(lines[0][field]) && lines[0][field];
  const priced = lines.some((line) => spendOf(line) !== null);
  const columns = [
    plainColumn("Done", () => el("span.tick")),
    textColumn("Item", nameOf),
    lines.some((line) => line.name !== null) && textColumn("Code", (line) => line.sku),
    varies("location") && textColumn("Location", (line) => line.location),
    varies("supplier") && textColumn("Supplier", (line) => line.supplier),
    varies("order_date") && numberColumn("Order on", (line) => format.shortDate(line.order_date)),
    varies("delivery_date") && numberColumn("Deliver on", (line) => format.shortDate(line.delivery_date)),
    lines.some((line) => line.pack_size > 1) && numberColumn("Packs", (line) => format.inPacks(quantityOf(line), line)),
    numberColumn("Units", (line) => el("strong", line.edit?.typed ?? (quantityOf(line) === null ? "______" : format.inUnit(quantityOf(line), line)))),
    priced && numberColumn("Cost", (line) => format.money(spendOf(line))),
    lines.some(remark) && textColumn("Note", remark),
  ];
  const about = format.joined([
    shared("order_date") && `Order for ${format.longPeriod(lines[0].order_date)}`,
    shared("delivery_date") && `delivery ${format.shortPeriod(lines[0].delivery_date)}`,
    shared("location"),
    shared("supplier"),
    format.count(lines.length, "line"),
  ]);
  const stale = state.run.warning && el("p.banner", `Stale sales. ${state.run.warning}`);
  // What is made costs its ingredients, so beside those it would count twice.
  const isMixed = lines.some((line) => line.made) && lines.some((line) => !line.made);
  const spend = lines.reduce((sum, line) => sum + (isMixed && line.made ? 0 : spendOf(line)), 0);
  const head = el("header", el("h2", title), el("p", about), stale);
  return el("section", head, table(title, lines, columns), priced && el("p.total", `${isMixed ? "Total bought" : "Total"} ${format.money(spend)}`));
}

export function printout(chosen, field) {
  const groups = new Map();
  for (const line of chosen) {
    if (line.order_date === null || quantityOf(line) === 0) continue;
    const title = field ? (line[field] ?? `No ${field}`) : "Order sheet";
    if (!groups.has(title)) groups.set(title, []);
    groups.get(title).push(line);
  }
  const pages = [...groups.keys()].sort(alphabetically).map((title) => page(title, groups.get(title)));
  return pages.length ? pages : el("p", "There is nothing to order.");
}
