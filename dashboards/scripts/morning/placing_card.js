// The card that says how each supplier's order stands, with its buttons and the downloads.
import { card, firstRows } from "nvpipe/dom.js";
import { spendOf } from "nvpipe/edits.js";
import { firstFew, joined, labelled, lineCount, money, sentences, shortDate } from "nvpipe/format.js";
import { t, tc, tn } from "nvpipe/language.js";
import { recordedAt } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { FILTERS } from "nvpipe/selection.js";
import { state } from "nvpipe/store.js";
import { reporting } from "nvpipe/app/notice.js";
import { nameOfOrder, orders } from "nvpipe/morning/orders.js";
import { handOver, hold, place, takeBack } from "nvpipe/morning/placing.js";
import { mailBadge, mailOf, mailRemarks } from "nvpipe/morning/sending.js";

const FIRST_ROWS = 12;
const MOST_SHOPS_NAMED = 8;

/** One line for each time that someone placed, with its shops, and one for the shops that are still to be placed. */
function whoPlacedWhat({ shops }) {
  const groups = new Map();
  for (const [location, { latest, differs }] of shops) {
    const who = latest && { user: latest.recorded_by, time: recordedAt(latest.recorded_at) };
    const said = !latest ? t("Not placed") : differs ? t("Placed by {user}, {time}, and changed since", who) : t("Placed by {user}, {time}", who);
    groups.set(said, [...(groups.get(said) ?? []), location]);
  }
  return [...groups].map(([said, locations]) => el("small.who", state.manyLocations ? labelled(firstFew(locations, MOST_SHOPS_NAMED), said) : said));
}

/** @param {import("nvpipe/morning/orders.js").Order} order */
function cutOff({ deadline, lateDates, datesIfLate, isForOneDay }, isDone) {
  const onDays = (dates) => [...new Set(dates)].sort().map(shortDate).join(", ");
  if (!deadline) return false;
  const time = deadline.cut_off;
  const forAnotherDay = isForOneDay && t("The quantities of fresh goods were worked out for the earlier day: check them.");
  if (lateDates.length) return el("small.caution", sentences(t("Placed after the cut-off of {time}: due {dates}.", { time, dates: onDays(lateDates) }), forAnotherDay));
  if (isDone) return false;
  if (!(deadline.cut_off_at && deadline.cut_off_at < Date.now())) return el("small", t("Order by {time}", { time }));
  if (deadline.next_cut_off_at && deadline.next_cut_off_at < Date.now()) {
    return el("small.caution", t("The cut-off of {time} has passed, and so has the next order day's. This sheet is out of date.", { time }));
  }
  const ifPlacedNow = datesIfLate.length > 0 && sentences(t("Placed now, it is due {dates}.", { dates: onDays(datesIfLate) }), forAnotherDay);
  return el("small.caution", sentences(t("The cut-off of {time} has passed.", { time }), ifPlacedNow));
}

/** @param {import("nvpipe/morning/orders.js").Order} order */
function orderRow(order) {
  const [name, shops] = [nameOfOrder(order), [...order.shops.values()]];
  const placed = shops.filter((shop) => shop.latest).length;
  const isChanged = shops.some((shop) => shop.latest && shop.differs);
  const isDone = shops.every((shop) => !shop.differs);
  const warning = order.toConfirm ? tn("{n} line to confirm", "{n} lines to confirm", order.toConfirm) : isChanged && t("Changed since placed");
  const badge = warning ? el("span.badge.warning", warning) : isDone ? el("span.badge.good", t("Placed")) : placed > 0 && el("span.badge", t("{some} of {all} locations placed", { some: placed, all: shops.length }));
  // A typed quantity may add a line to its row, and move the button from under the pointer. So typing ends at the click, not at the press.
  function action(kind, text, work) {
    const onclick = reporting(({ currentTarget }) => (currentTarget.focus(), work(order)));
    return el(`button.${kind}`, { type: "button", "aria-label": labelled(text, name), onmousedown: (event) => event.preventDefault(), onclick }, text);
  }
  const placing = state.placing.has(order.supplier) ? t("Placing…") : isChanged ? t("Place again") : placed ? t("Place the rest") : tc("a button: record the order", "Place");
  const spend = state.hasPrices && money(order.lines.reduce((sum, line) => sum + spendOf(line), 0));
  const size = joined([lineCount(order.lines.length), spend, state.manyLocations && (order.location ?? t("all locations"))]);
  const isTransfer = order.lines.some((line) => line.supplied_from);
  const own = state.run.own_locations.map((place) => place.toLowerCase());
  const isTheSenders = isTransfer && own.length > 0 && !own.includes(order.supplier.toLowerCase());
  const others = [...order.placedElsewhere].map((supplier) => nameOfOrder({ supplier })).join(", ");
  const elsewhere = others && el("small.caution", t("Some of this is placed with {suppliers}. Placing it here takes it off that order.", { suppliers: others }));
  const mailed = mailOf(order);
  const canSend = mailed.some((shop) => shop.has_address);
  const isToSend = canSend && (!isDone || mailed.some((shop) => shop.has_address && ["unsent", "refused", "changed"].includes(shop.progress)));
  const sending = state.placing.has(order.supplier) ? t("Sending…") : isDone ? t("Send") : mailed.some((shop) => shop.was_sent) ? t("Place and send the change") : t("Place and send");
  return el(
    "li",
    { key: order.supplier, "data-supplier": order.supplier },
    el("p", el("strong", name), " ", badge, " ", mailBadge(mailed), el("small", size), cutOff(order, isDone), placed > 0 && whoPlacedWhat(order), mailRemarks(mailed), elsewhere),
    isTheSenders && el("small", t("{location} places this.", { location: name })),
    !isTheSenders && el(
      "div.actions",
      placed > 0 && action("quiet", t("Take back"), takeBack),
      placed === 0 && mailed.some((shop) => shop.autopilot) && action("quiet", t("Leave it to me"), hold),
      order.lateDates.length > 0 && action("quiet", t("Sent in time"), () => place(order, { in_time: true })),
      isDone ? action("", isTransfer ? tc("the picking list and the delivery notes", "Papers") : t("Purchase order"), () => handOver(order, name)) : order.lines.length > 0 && action(canSend ? "" : "primary", placing, place),
      isToSend && action("primary", sending, () => place(order, {}, { sends: true })),
    ),
  );
}

export function placingCard() {
  const download = (name, text) => el("a.button", { href: `/api/downloads/${name}` }, text);
  const actions = [download("orders.xlsx", "Excel"), download("orders.csv", "CSV"), download("dashboard.html", tc("a download", "Page to send"))];
  const isNarrowed = FILTERS.some((field) => state.choices.has(field));
  const explanation = sentences(
    t("When you place an order, nvpipe counts its goods as coming and does not order them again. You also get the purchase order."),
    isNarrowed && t("The downloads have the whole sheet, whatever the filter."),
  );
  const [shown, more] = firstRows("orders", orders(), FIRST_ROWS);
  const nothing = shown.length === 0 && el("p.empty", t("There is nothing to order."));
  return card({ id: "placing", title: t("Place the orders"), explanation, actions }, el("ul", { id: "orders" }, shown.map(orderRow)), more, nothing);
}
