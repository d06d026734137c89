// One line of the order sheet.
import { alertedItems } from "nvpipe/alerts.js";
import { distanceBeside } from "nvpipe/buying_cards.js";
import { codeAndPlace, hasPrices, lastsOnePeriod, linkTo, manyLocations, nameOf } from "nvpipe/data.js";
import { el, fill } from "nvpipe/dom.js";
import * as edits from "nvpipe/edits.js";
import * as format from "nvpipe/format.js";
import { lastWeekCell } from "nvpipe/last_week.js";

export const sellsOut = (line, inStock) =>
  format.howOften(inStock === null ? null : 1 - inStock, lastsOnePeriod(line) ? format.period : "time");

let halfTyped = null; // A save or a run that ends meanwhile must not replace its digits.

function quantityInput(line) {
  const label = `${line.unit ?? "Units"} of ${nameOf(line)}${manyLocations ? ` at ${line.location}` : ""}`;
  const input = el("input", { type: "number", min: 0, step: line.pack_size || "any", inputmode: "decimal", "aria-label": label });
  input.addEventListener("focus", () => input.select());
  input.addEventListener("input", () => {
    input.setCustomValidity("");
    halfTyped = input;
  });
  input.addEventListener("blur", () => (halfTyped = null));
  input.addEventListener("change", () => {
    halfTyped = null;
    if (input.value === "" && !input.validity.badInput) edits.edit(line, line.recommended);
    else if (edits.isQuantity(input.valueAsNumber)) edits.edit(line, Number(input.valueAsNumber.toFixed(6)));
    else {
      input.value = edits.quantityOf(line) ?? "";
      input.setCustomValidity("Type a number of units, 0 or more. The quantity is unchanged.");
      input.reportValidity();
    }
  });
  return input;
}

function belowQuantity(line) {
  const quantity = edits.quantityOf(line);
  const packs = quantity / (line.pack_size || quantity);
  const broken = Math.abs(packs - Math.round(packs)) > 1e-6;
  const back = line.recommended === null ? "Clear" : `Back to ${format.units(line.recommended)}`;
  return [
    el(broken ? "small.caution" : "small", quantity === null ? "count the stock" : format.joined([line.unit, format.inPacks(quantity, line)])),
    edits.isQuestioned(line) && el("small.caution.questioned", "Far more than it has sold"),
    line.placed > 0 && el(line.placed === quantity ? "small.placed" : "small.caution", `${format.units(line.placed)} placed`),
    edits.isOverridden(line) && el("button.link", { type: "button", onclick: () => edits.edit(line, line.recommended) }, back),
  ];
}

function why(line, orderDate) {
  const dates = [
    line.order_date !== null && line.order_date !== orderDate && `Order for ${format.shortPeriod(line.order_date)}.`,
    line.delivery_date !== line.order_date && edits.quantityOf(line) > 0 && `Arrives ${format.shortPeriod(line.delivery_date)}.`,
  ];
  return [line.reason ?? (line.made === "to_order" ? "Made to order: its ingredients are ordered." : "No order."), ...dates].filter(Boolean).join(" ");
}

/** The row, and a function that brings it up to date without taking the focus from its input. */
export function sheetRow(line, orderDate) {
  const input = line.order_date !== null && quantityInput(line);
  const below = el("div");
  const spend = el("td.spend.number", { "data-label": "Cost" });
  const profit = el("td.profit.number", { "data-label": "Profit" });
  const risk = el("td.sells-out", { "data-label": "Sells out" });
  const reason = el("td.why");
  const name = el(
    "td.name",
    el("a.item-link", { href: linkTo(line) }, nameOf(line)),
    alertedItems.has(line.item) && el("span.badge.warning", "Check"),
    el("small", format.joined([...codeAndPlace(line), line.supplier])),
  );
  const quantity = el("td.quantity.number", input || format.UNKNOWN, below);
  const row = el("tr", name, el("td.sold", lastWeekCell(line)), quantity, hasPrices && [spend, profit], risk, reason);

  function refresh() {
    const outcome = edits.outcomeOf(line);
    const change = edits.isEdited(line) ? edits.profitChangeOf(line) : null;
    row.classList.toggle("changed", edits.isOverridden(line) || edits.isEdited(line));
    if (input) {
      if (below.contains(document.activeElement)) input.focus();
      if (input !== halfTyped) input.value = edits.quantityOf(line) ?? "";
      fill(below, belowQuantity(line));
    }
    fill(spend, format.money(edits.spendOf(line)));
    fill(profit, outcome.estimated && "≈ ", format.money(outcome.profit), change !== null && el("small", format.moneyChange(change)));
    fill(risk, sellsOut(line, outcome.in_stock));
    fill(reason, why(line, orderDate), distanceBeside(line), edits.noteOf(line) && el("small", `Your note: ${edits.noteOf(line)}`));
  }
  refresh();
  return { row, refresh };
}
