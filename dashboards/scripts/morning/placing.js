// Placing a supplier's order: it goes into the order book, and its purchase order is handed over.
import { quantityOf, sheetLines } from "nvpipe/edits.js";
import { inUnit, labelled, sentences } from "nvpipe/format.js";
import { t, tn } from "nvpipe/language.js";
import { atPlace, keyOf, lineFor, nameOfLine } from "nvpipe/lines.js";
import { recordedAt } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state, update, withEntry } from "nvpipe/store.js";
import { ask } from "nvpipe/app/dialog.js";
import { withQuery } from "nvpipe/app/server.js";
import { allSaved, write } from "nvpipe/app/writing.js";
import { asItStands, nameOfOrder } from "nvpipe/morning/orders.js";
import { isSent, mailOf, sendPlaced } from "nvpipe/morning/sending.js";
import { reloadNews } from "nvpipe/morning/since_the_run.js";

/** @typedef {import("nvpipe/morning/orders.js").Order} Order */

update({ placing: new Map() });

/** @param {Order} order @param {string} title @param {string[]} [warnings] */
export function handOver({ supplier, location, lines }, title, warnings = []) {
  const isMade = lines.some((line) => line.made);
  const places = [...new Set(lines.filter((line) => !line.made && !line.supplied_from).map((line) => line.location))];
  const mailed = mailOf({ supplier, location }).filter((shop) => shop.is_placed);
  const draft = (place) =>
    el("a.button", { href: withQuery("/api/purchase-order.eml", { supplier, location: place }) }, places.length > 1 ? labelled(t("Mail draft"), place) : t("Mail draft"));
  const paper = (href, text) => el("a.button", { href, target: "_blank" }, text);
  const sending = mailed.length && mailed.every(isSent) ? t("The order has been sent.") : t("It has sent nothing: that is for you to do.");
  const body = [
    warnings.map((text) => el("p.caution", text)),
    el("p", t("nvpipe counts these goods as on their way."), places.length > 0 && [" ", sending]),
    el(
      "div.choices",
      places.length > 0 && paper(withQuery("/purchase-order", { supplier, location }), t("Open the purchase order")),
      places.map(draft),
      isMade && paper("/production.html", t("Open the production list")),
      lines.some((line) => line.supplied_from) && [paper("/picking_list.html", t("Open the picking list")), paper("/delivery_notes.html", t("Open the delivery notes"))],
    ),
  ];
  return ask({ title, body, button: t("Done"), cancel: null });
}

const nameAndShop = (order) => [nameOfOrder(order), atPlace(order)].filter(Boolean).join(" ");

/** The order, and the sheet and the order book that its author sees. */
const naming = ({ supplier, location }) => ({ supplier, location, order_date: state.orderDate, replaces: state.placed.version });

function record(body, said) {
  return write({ path: "place", body, overrule: (mine, [latest]) => ({ ...mine, replaces: latest.key }), reload: reloadNews, said });
}

/** @param {Order} order */
export async function takeBack(order) {
  const name = nameAndShop(order);
  if (mailOf(order).some((shop) => shop.was_sent)) {
    const body = el("p", t("The supplier has this order, and will be sent a cancellation."));
    if (!(await ask({ title: t("Take back the order to {supplier}?", { supplier: name }), body, button: t("Take back and send a cancellation"), cancel: t("Keep the order") }))) return;
    return (await record({ ...naming(order), undo: true }, () => false)) && sendPlaced(order);
  }
  const said = ({ undo }) => (undo ? t("Taken back: {supplier}. If you have sent the order, tell them.", { supplier: name }) : t("Nothing was placed with {supplier}.", { supplier: name }));
  return record({ ...naming(order), undo: true }, said);
}

/** Keeps the autopilot from sending it. @param {Order} order */
export const hold = (order) => record({ ...naming(order), undo: true }, () => t("The autopilot leaves {supplier} to you this time.", { supplier: nameAndShop(order) }));

function headline(order, { lines, held_back: heldBack, already }) {
  if (heldBack.length && !lines) return t("Nothing was placed");
  const supplier = nameAndShop(order);
  const placed = already
    ? t("Already placed by {user}, {time}: {supplier}", { user: already.recorded_by, time: recordedAt(already.recorded_at), supplier })
    : t("Placed: {supplier}", { supplier });
  return heldBack.length ? `${placed}. ${tn("{n} line is left out until you confirm it", "{n} lines are left out until you confirm them", heldBack.length)}` : placed;
}

/** Asks about the lines that the server held back, and places those that are ticked. Resolves to its last answer. */
async function confirmLargeLines(order, body, answer, said) {
  const heldBack = answer.held_back;
  const [{ replaces }, named] = [naming(order), new Set()];
  function choice({ location, sku, quantity }, at) {
    const own = order.lines.filter((line) => line.location === location && line.sku === sku && !named.has(line));
    const line = own.find((line) => Math.abs(quantityOf(line) - quantity) < 1e-5) ?? own[0];
    named.add(line);
    return el("label.check", el("input", { type: "checkbox", name: at }), t("Yes, order {quantity} of {item}", { quantity: inUnit(quantity, line), item: nameOfLine(line) }));
  }
  async function submit(ticked) {
    const confirmed = heldBack.filter((_, at) => ticked[at]).map(({ location, sku, quantity }) => [location, sku, quantity]);
    if (confirmed.length === 0) throw new Error(t("Tick each quantity that is right, or leave them out."));
    answer = (await record({ ...body, replaces, confirmed }, said)) ?? answer;
  }
  const others = answer.lines > 0 && [" ", t("The rest of the order is placed.")];
  const text = [el("p", t("This is far more than the item has sold in the same length of time, so it is not placed yet."), others), heldBack.map(choice)];
  await ask({ title: t("Is this really right?"), body: text, button: t("Place what is ticked"), cancel: t("Leave out"), submit });
  return answer;
}

/** The order's lines as the planner saw them, with what they had just typed as the server has read it. Null if that was refused. */
async function linesAsSeen(order) {
  const seen = new Map(asItStands(order).lines.map((line) => [keyOf(line), line]));
  const typed = sheetLines().filter((line) => line.edit?.isSaving);
  if (!(await allSaved())) return null;
  const now = new Set(asItStands(order).lines);
  for (const old of typed) {
    const line = sheetLines()[lineFor(old)?.at];
    if (now.has(line)) seen.set(keyOf(old), line);
    else seen.delete(keyOf(old));
  }
  return [...seen.values()].sort((one, other) => one.line - other.line);
}

/** @param {Order} clicked @param {{in_time?: boolean}} [options] */
export async function place(clicked, options = {}, { sends = false } = {}) {
  if (state.placing.has(clicked.supplier)) return;
  update({ placing: withEntry(state.placing, clicked.supplier, true) });
  const named = { ...naming(clicked), ...options };
  const toTell = (supplier) => t("Tell {supplier} that their order has changed.", { supplier: nameOfOrder({ supplier }) });
  const said = (answer) => sentences(`${headline(clicked, answer)}.`, ...answer.taken_from.map(toTell));
  let order, answer;
  try {
    order = { ...clicked, lines: await linesAsSeen(clicked) };
    if (!order.lines || !(await state.host.whenSaved())) return;
    const body = { ...named, seen: order.lines.map((line) => [line.location, line.sku, quantityOf(line)]) };
    answer = await record(body, said);
    if (answer?.held_back.length) answer = await confirmLargeLines(order, body, answer, said);
    if (answer && sends) return await sendPlaced(order, answer.taken_from, answer.late);
  } finally {
    update({ placing: withEntry(state.placing, clicked.supplier, undefined) });
  }
  if (answer?.lines || answer?.late.length) await handOver(order, headline(order, answer), answer.late);
}
