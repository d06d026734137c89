// Placing each supplier's order: it goes into the order book, and its purchase order is handed over.
import { atPlace, hasPrices, lines, manyLocations, nameOf } from "nvpipe/data.js";
import { byId, card, el, fill, showGradually } from "nvpipe/dom.js";
import { isQuestioned, onEdit, quantityOf, spendOf } from "nvpipe/edits.js";
import { count, inUnit, joined, money } from "nvpipe/format.js";
import { records } from "nvpipe/packed.js";
import { alphabetically } from "nvpipe/selection.js";
import { ask } from "nvpipe/app/dialog.js";
import { reporting, tell } from "nvpipe/app/notice.js";
import { inTurn } from "nvpipe/app/saving.js";
import { get, post, withQuery } from "nvpipe/app/server.js";
import { statusWhen } from "nvpipe/app/status.js";
import { orderDate } from "nvpipe/morning/since_the_run.js";

const FIRST_ROWS = 12;
const list = el("ul", { id: "orders" });
const more = el("div");
const keyOf = (date, { location, sku }) => `${date}\n${location}\n${sku}`;
const underWay = new Set();
let placed = new Map();

export function setPlaced(columns) {
  placed = new Map(records(columns).map((row) => [keyOf(row.date, row), row.quantity]));
}

const placedOf = (line) => (placed.size && placed.get(keyOf(line.order_date, line))) || 0;

/** One order for each supplier, of the location that the sheet is narrowed to or else of all. */
function orders() {
  const location = byId("filter-location").value || null;
  const bySupplier = new Map();
  for (const line of lines) {
    if ((location && line.location !== location) || !(quantityOf(line) > 0 || placedOf(line) > 0)) continue;
    const supplier = line.supplier ?? "";
    if (!bySupplier.has(supplier)) bySupplier.set(supplier, { supplier, location, lines: [] });
    bySupplier.get(supplier).lines.push(line);
  }
  return [...bySupplier.values()].sort((one, other) => !one.supplier - !other.supplier || alphabetically(one.supplier, other.supplier));
}

const asItStands = (order) => orders().find(({ supplier }) => supplier === order.supplier) ?? order;
const wanted = (order) => order.lines.filter((line) => quantityOf(line) > 0);
const nameOfOrder = ({ supplier }) => supplier || (lines.some((line) => line.supplier) ? "No supplier" : "All items");

function handOver(order, title) {
  const { supplier, location } = order;
  const isMade = wanted(order).some((line) => line.made);
  const places = [...new Set(wanted(order).filter((line) => !line.made).map((line) => line.location))];
  const draft = (place) =>
    el("a.button", { href: withQuery("/api/purchase-order.eml", { supplier, location: place }) }, places.length > 1 ? `Email draft: ${place}` : "Email draft");
  const paper = (href, text) => el("a.button", { href, target: "_blank" }, text);
  const body = [
    el("p", "nvpipe counts these goods as on their way. It sends nothing: that is for you to do."),
    el(
      "div.choices",
      places.length > 0 && paper(withQuery("/purchase-order", { supplier, location }), "Open the purchase order"),
      places.map(draft),
      isMade && paper("/production.html", "Open the production sheet"),
    ),
  ];
  return ask({ title, body, button: "Done", cancel: null });
}

async function record(order, details) {
  const answer = await post("place", { supplier: order.supplier, location: order.location, ...details });
  setPlaced(await get("placed", { since: orderDate }));
  return answer;
}

/** Asks about the lines that the server held back, and places those that are ticked. Resolves to its last answer. */
async function confirmLargeLines(order, seen, answer) {
  const heldBack = answer.held_back;
  function choice({ location, sku, quantity }, at) {
    const line = order.lines.find((line) => line.location === location && line.sku === sku);
    return el("label.check", el("input", { type: "checkbox", name: at }), `Yes, order ${inUnit(quantity, line)} of ${nameOf(line)} ${atPlace(line) || ""}`);
  }
  async function submit(ticked) {
    const confirmed = heldBack.filter((_, at) => ticked[at]).map(({ location, sku, quantity }) => [location, sku, quantity]);
    if (confirmed.length === 0) throw new Error("Tick each quantity that is right, or leave them out.");
    answer = await record(order, { seen, confirmed });
  }
  const others = answer.lines > 0 && " The rest of the order is placed.";
  const body = [el("p", "This is far more than the item has sold in as long a time, so it is not placed yet.", others), heldBack.map(choice)];
  await ask({ title: "Is this really right?", body, button: "Place what is ticked", cancel: "Leave out", submit });
  return answer;
}

async function takeBack(order) {
  await record(order, { undo: true });
  showPlacing();
  tell(`Taken back: ${nameOfOrder(order)}. If you have sent the order, tell them.`);
}

async function place(order) {
  if (underWay.has(order.supplier)) return;
  const seen = wanted(order).map((line) => [line.location, line.sku, quantityOf(line)]);
  let answer;
  underWay.add(order.supplier);
  showPlacing();
  try {
    await inTurn(() => {}); // The click may have ended the typing of a quantity.
    await statusWhen((status) => !status.behind);
    answer = await record(order, { seen });
    if (answer.held_back.length) answer = await confirmLargeLines(order, seen, answer);
  } finally {
    underWay.delete(order.supplier);
    showPlacing();
  }
  const leftOut = answer.held_back.length ? `, but for ${count(answer.held_back.length, "line")} to confirm` : "";
  if (leftOut && !answer.lines) return tell("Nothing was placed.");
  tell(`Placed: ${nameOfOrder(order)}${leftOut}.`, () => takeBack(order));
  if (seen.length) await handOver(order, `Placed: ${nameOfOrder(order)}${leftOut}`);
}

function orderRow(order) {
  const [own, name] = [wanted(order), nameOfOrder(order)];
  const isPlaced = order.lines.some(placedOf);
  const isChanged = isPlaced && order.lines.some((line) => Math.abs((quantityOf(line) ?? 0) - placedOf(line)) > 1e-5);
  const toConfirm = own.filter((line) => isQuestioned(line, placedOf(line))).length;
  const warning = toConfirm ? `${count(toConfirm, "line")} to confirm` : isChanged && "Changed since placed";
  // A typed quantity may add a line to its row, and move the button from under the pointer. So typing ends at the click, not at the press.
  function action(kind, text, work) {
    const onclick = reporting(() => {
      button.focus();
      return work(asItStands(order));
    });
    const button = el(`button.${kind}`, { type: "button", "aria-label": `${text}: ${name}`, onmousedown: (event) => event.preventDefault(), onclick }, text);
    return button;
  }
  const placing = underWay.has(order.supplier) ? "Placing…" : isChanged ? "Place again" : "Place";
  const size = joined([count(own.length, "line"), hasPrices && money(own.reduce((sum, line) => sum + spendOf(line), 0)), manyLocations && (order.location ?? "all locations")]);
  return el(
    "li",
    { "data-supplier": order.supplier },
    el("p", el("strong", name), " ", warning ? el("span.badge.warning", warning) : isPlaced && el("span.badge.good", "Placed"), el("small", size)),
    el(
      "div.actions",
      isPlaced && action("quiet", "Take back", takeBack),
      isPlaced && !isChanged ? action("", "Purchase order", () => handOver(order, name)) : action("primary", placing, place),
    ),
  );
}

export function showPlacing() {
  const all = orders();
  const rows = all.slice(0, Math.max(list.children.length, FIRST_ROWS)).map(orderRow);
  // A button that is replaced between press and release is never clicked, so only the words are, where they can be.
  rows.forEach((row, at) => {
    const old = list.children[at];
    if (!old) list.append(row);
    else if (old.dataset.supplier === row.dataset.supplier && old.lastChild.textContent === row.lastChild.textContent) old.firstChild.replaceWith(row.firstChild);
    else {
      const hadFocus = old.contains(document.activeElement);
      old.replaceWith(row);
      if (hadFocus) row.lastChild.lastChild.focus({ preventScroll: true });
    }
  });
  while (list.children.length > rows.length) list.lastChild.remove();
  fill(more, all.length > rows.length && showGradually(list, all, orderRow, 0), all.length === 0 && el("p.empty", "There is nothing to order."));
}

export function startPlacing() {
  const download = (name, text) => el("a.button", { href: `/api/downloads/${name}` }, text);
  const actions = [download("orders.xlsx", "Excel"), download("orders.csv", "CSV"), download("dashboard.html", "Page to mail")];
  const explanation = "Placing writes the order book, so that the goods are not ordered again, and gives you the purchase order.";
  byId("sheet").after(card({ id: "placing", title: "Place the orders", explanation, actions }, list, more));
  byId("filter-location").addEventListener("input", showPlacing);
  window.addEventListener("hashchange", showPlacing);
  onEdit(showPlacing);
  showPlacing();
}
