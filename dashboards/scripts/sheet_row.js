// One line of the order sheet.
import { shownAlerts } from "nvpipe/alerts.js";
import { boxNumber } from "nvpipe/box_text.js";
import { distanceBeside } from "nvpipe/buying_cards.js";
import * as edits from "nvpipe/edits.js";
import * as format from "nvpipe/format.js";
import { t, tc, tn } from "nvpipe/language.js";
import { lastWeekCell } from "nvpipe/last_week.js";
import { codeAndPlace, keyOf, lastsOnePeriod, linkTo, nameOf, nameOfLine, whichLine } from "nvpipe/lines.js";
import { el, isTyping } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";
import { sourceOf, splitOf } from "nvpipe/transfers.js";

export const runsShort = (line, inStock) => format.howOften(inStock === null ? null : 1 - inStock, !lastsOnePeriod(line));

function quantityBox(line) {
  function onchange({ target }) {
    try {
      state.host.setQuantity(line, target.value);
    } catch (refusal) {
      target.setCustomValidity(refusal.message);
      target.reportValidity();
    }
  }
  function onkeydown(event) {
    event.target.setCustomValidity("");
    const by = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!by || isTyping() || line.edit?.typed !== undefined) return;
    event.preventDefault();
    const pack = line.pack_size || 1;
    const packs = Number(((edits.quantityOf(line) ?? 0) / pack).toFixed(6));
    state.host.setQuantity(line, Number((Math.max(by > 0 ? Math.floor(packs) + 1 : Math.ceil(packs) - 1, 0) * pack).toFixed(6)));
  }
  const value = line.edit?.typed ?? boxNumber(edits.quantityOf(line));
  const label = line.unit ? t("{unit} of {item}", { unit: line.unit, item: nameOfLine(line) }) : t("Units of {item}", { item: nameOfLine(line) });
  const onfocus = ({ target }) => target.select();
  return el("input", { type: "text", inputmode: "decimal", autocomplete: "off", "aria-label": label, value, onchange, onkeydown, onfocus });
}

function belowQuantity(line) {
  const quantity = edits.quantityOf(line);
  const packs = quantity / (line.pack_size || quantity);
  const broken = Math.abs(packs - Math.round(packs)) > 1e-6;
  const back = line.recommended === null ? tc("a button: empty the box", "Clear") : t("Back to {quantity}", { quantity: format.units(line.recommended) });
  function release({ target }) {
    target.closest("td").querySelector("input").focus(); // The button is about to go.
    state.host.setQuantity(line, "");
  }
  return [
    el(broken ? "small.caution" : "small", quantity === null ? t("count the stock") : format.joined([line.unit, format.inPacks(quantity, line)])),
    edits.isQuestioned(line) && el("small.caution.questioned", t("Far more than it has sold")),
    line.placed > 0 && el(line.placed === quantity ? "small.placed" : "small.caution", tn("{n} placed", "{n} placed", line.placed)),
    state.host.lineRemark?.(line),
    edits.isOverridden(line) ? el("button.link", { type: "button", onclick: release }, back) : edits.isOwn(line) && el("small", t("your own quantity")),
  ];
}

function why(line) {
  const delivery = line.delivery_date && format.shortPeriod(line.delivery_date);
  const dates = [
    line.order_date !== null && line.order_date !== state.orderDate && `${format.orderFor(format.shortPeriod(line.order_date))}.`,
    line.delivery_date !== line.order_date && !line.isOneOfSeveral && edits.quantityOf(line) > 0 && (weekly ? t("Arrives in the week of {date}.", delivery) : t("Arrives {date}.", delivery)),
  ];
  return [line.reason ?? (line.made === "to_order" ? t("Made to order: its ingredients are ordered.") : t("No order.")), ...dates].filter(Boolean).join(" ");
}

/** @param {Line} line */
export function sheetRow(line) {
  const outcome = edits.outcomeOf(line);
  const change = edits.isEdited(line) ? edits.profitChangeOf(line) : null;
  const name = el(
    "td.name",
    el("a.item-link", { href: linkTo(line) }, nameOf(line)),
    shownAlerts().alertedItems.has(line.item) && el("span.badge.warning", tc("an alert's badge", "Check")),
    line.isOneOfSeveral && el("small", el("strong", whichLine(line))),
    el("small", format.joined([...codeAndPlace(line), sourceOf(line)])),
  );
  const money = state.hasPrices && [
    el("td.spend.number", { "data-label": t("Spend") }, format.money(edits.spendOf(line))),
    el("td.profit.number", { "data-label": t("Profit") }, outcome.estimated && "≈ ", format.money(outcome.profit), change !== null && el("small", format.moneyChange(change))),
  ];
  return el(
    edits.isOwn(line) || edits.isEdited(line) ? "tr.changed" : "tr",
    { key: keyOf(line) },
    name,
    el("td.sold", lastWeekCell(line)),
    el("td.quantity.number", line.order_date === null ? format.UNKNOWN : [quantityBox(line), el("div", belowQuantity(line))]),
    money,
    el("td.sells-out", { "data-label": t("Runs short") }, runsShort(line, outcome.in_stock)),
    el("td.why", why(line), splitOf(line), distanceBeside(line), edits.noteOf(line) && el("small", t("Your note: {note}", { note: edits.noteOf(line) }))),
  );
}
