// The order sheet on paper: every chosen line that needs ordering, a page per supplier or location.
import { numberColumn, plainColumn, table, textColumn } from "nvpipe/dom.js";
import { isOverridden, isQuestioned, noteOf, quantityOf, spendOf } from "nvpipe/edits.js";
import * as format from "nvpipe/format.js";
import { t, tc } from "nvpipe/language.js";
import { nameOf } from "nvpipe/lines.js";
import { alphabetically } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";

const ownRemark = (line) => (quantityOf(line) === null ? line.reason : noteOf(line) || (isOverridden(line) ? t("Your own quantity") : ""));
const remark = (line) => format.joined([isQuestioned(line) && t("Not confirmed: far more than it has sold"), ownRemark(line)]);

function page(title, lines) {
  const varies = (field) => lines.some((line) => line[field] !== lines[0][field]);
  const shared = (field) => !varies(field) && ![title, "main"].includes(lines[0][field]) && lines[0][field];
  const priced = lines.some((line) => spendOf(line) !== null);
  const columns = [
    plainColumn(tc("over boxes to tick", "Done"), () => el("span.tick")),
    textColumn(t("Item"), nameOf),
    lines.some((line) => line.name !== null) && textColumn(t("Code"), (line) => line.sku),
    varies("location") && textColumn(t("Location"), (line) => line.location),
    varies("supplier") && textColumn(t("Supplier"), (line) => line.supplier),
    varies("order_date") && numberColumn(t("Order day"), (line) => format.shortDate(line.order_date)),
    varies("delivery_date") && numberColumn(t("Delivery day"), (line) => format.shortDate(line.delivery_date)),
    lines.some(format.comesInPacks) && numberColumn(t("Packs"), (line) => format.inPacks(quantityOf(line), line)),
    numberColumn(t("Quantity"), (line) => el("strong", line.edit?.typed ?? (quantityOf(line) === null ? "______" : format.inUnit(quantityOf(line), line)))),
    priced && numberColumn(t("Spend"), (line) => format.money(spendOf(line))),
    lines.some(remark) && textColumn(tc("a noun", "Note"), remark),
  ];
  const delivery = format.shortPeriod(lines[0].delivery_date);
  const about = format.joined([
    shared("order_date") && format.orderFor(format.longPeriod(lines[0].order_date)),
    shared("delivery_date") && (weekly ? t("delivery in the week of {date}", delivery) : t("delivery {date}", delivery)),
    shared("location"),
    shared("supplier"),
    format.lineCount(lines.length),
  ]);
  const stale = state.run.warning && el("p.banner", format.sentences(t("The sales are out of date."), state.run.warning));
  // What is made costs its ingredients, so beside those it would count twice.
  const isMixed = lines.some((line) => line.made) && lines.some((line) => !line.made);
  const spend = lines.reduce((sum, line) => sum + (isMixed && line.made ? 0 : spendOf(line)), 0);
  const head = el("header", el("h2", title), el("p", about), stale);
  const total = isMixed ? t("Total bought {money}", { money: format.money(spend) }) : t("Total {money}", { money: format.money(spend) });
  return el("section", head, table(title, lines, columns), priced && el("p.total", total));
}

export function printout(chosen, field) {
  const groups = new Map();
  for (const line of chosen) {
    if (line.order_date === null || quantityOf(line) === 0) continue;
    const title = field ? (line[field] ?? t("No supplier")) : t("Order sheet");
    if (!groups.has(title)) groups.set(title, []);
    groups.get(title).push(line);
  }
  const pages = [...groups.keys()].sort(alphabetically).map((title) => page(title, groups.get(title)));
  return pages.length ? pages : el("p", t("There is nothing to order."));
}
