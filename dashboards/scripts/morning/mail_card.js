// The card of what was mailed, by people and by the autopilot, and the banner for mail that needs the planner.
import { card, firstRows } from "nvpipe/dom.js";
import { firstFew, joined, labelled, money, sentences, shortDate } from "nvpipe/format.js";
import { t, tc, tn } from "nvpipe/language.js";
import { recordedAt } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";
import { ask } from "nvpipe/app/dialog.js";
import { reporting } from "nvpipe/app/notice.js";
import { write } from "nvpipe/app/writing.js";
import { mailOf, sendPlaced } from "nvpipe/morning/sending.js";
import { reloadNews } from "nvpipe/morning/since_the_run.js";

const FIRST_ROWS = 8;
const KINDS = {
  order: (fields) => t("Order {number} for {date}", fields),
  correction: (fields) => t("Correction to order {number} for {date}", fields),
  cancellation: (fields) => t("Cancellation of order {number} for {date}", fields),
};
const STATUSES = { sent: ["good", t("Sent")], sending: ["", t("Being sent")], refused: ["warning", t("Not sent")], unknown: ["warning", t("May not have been sent")], lost: ["", t("Did not arrive")] };

const nameOf = ({ supplier, location }) => joined([supplier, state.manyLocations && location]);
const isInDoubt = (mail) => mail.status === "unknown";
const button = (kind, text, about, work) => el(`button.${kind}`, { type: "button", "aria-label": labelled(text, nameOf(about)), onclick: reporting(work) }, text);
/** The orders whose supplier still counts on goods that the order book no longer has. */
const toCancel = () => state.mail.orders.filter((shop) => shop.was_sent && !shop.is_placed && ["changed", "refused"].includes(shop.progress));

const noteArrival = (mail, arrived) => write({ path: "send/arrival", body: { mail: mail.mail, arrived }, reload: reloadNews, said: (answer) => answer.message });

async function didNotArrive(mail) {
  const isOnTheSheet = mail.order_date >= state.orderDate && mailOf(mail).length > 0;
  const body = el("p", isOnTheSheet ? t("The order is sent again, as it is placed now, to the address in the table Suppliers.") : t("It is too late to send the order again. If no goods came, enter that as a delivery of 0."));
  if (!(await ask({ title: t("{supplier} does not have it?", { supplier: nameOf(mail) }), body, button: isOnTheSheet ? t("Send it again") : t("Mark as not arrived") }))) return;
  await noteArrival(mail, false);
  if (isOnTheSheet) await sendPlaced(mail);
}

function mailRow(mail) {
  const [kind, status] = STATUSES[mail.status];
  const badge = el(`span.badge.${kind}`, mail.status === "sent" && mail.by_autopilot ? t("Sent by the autopilot") : status);
  const what = joined([KINDS[mail.kind]({ number: mail.number, date: shortDate(mail.order_date) }), mail.value > 0 && money(mail.value), mail.recipients]);
  const who = `${mail.by_autopilot ? t("The autopilot") : mail.recorded_by}, ${recordedAt(mail.recorded_at)}`;
  const why = mail.why && el(kind === "warning" ? "small.caution" : "small", sentences(mail.why, isInDoubt(mail) && t("Ask the supplier whether they have it, with these quantities.")));
  const canBeLost = mail.is_last && (isInDoubt(mail) || (mail.status === "sent" && mail.order_date >= state.orderDate));
  return el(
    "li",
    { key: mail.mail },
    el("p", el("strong", nameOf(mail)), " ", badge, el("small", what), el("small", who), why),
    el("div.actions", isInDoubt(mail) && button("", t("It arrived"), mail, () => noteArrival(mail, true)), canBeLost && button(isInDoubt(mail) ? "" : "quiet", isInDoubt(mail) ? t("It did not arrive") : t("Not arrived?"), mail, () => didNotArrive(mail))),
  );
}

const cancellationRow = (shop) =>
  el(
    "li",
    { key: JSON.stringify([shop.supplier, shop.location]) },
    el("p", el("strong", nameOf(shop)), el("small.caution", t("This order is no longer placed, but the supplier still has it."))),
    el("div.actions", button("primary", t("Send a cancellation"), shop, () => sendPlaced(shop))),
  );

export function mailCard() {
  if (!state.mail || state.mail.mails.length === 0) return false;
  const { mails } = state.mail;
  const byItself = mails.filter((mail) => mail.by_autopilot && mail.status === "sent" && mail.order_date >= state.orderDate).length;
  const [shown, more] = firstRows("mails", [...mails.filter(isInDoubt), ...mails.filter((mail) => !isInDoubt(mail))], FIRST_ROWS);
  const summary = byItself > 0 && tn("The autopilot sent {n} order of this sheet.", "The autopilot sent {n} orders of this sheet.", byItself);
  const explanation = t("The last week's mail to suppliers. “Sent” means that your mail server has taken it.");
  return card({ id: "mail", title: t("Mail"), summary, explanation }, el("ul", { id: "mails" }, toCancel().map(cancellationRow), shown.map(mailRow)), more);
}

export function mailBanner() {
  if (!state.mail) return false;
  const { orders, mails } = state.mail;
  const failed = orders.filter((shop) => shop.has_address && ["refused", "changed"].includes(shop.progress));
  const [inMail, inOrders] = [[...mails.filter(isInDoubt), ...toCancel()], [...orders.filter((shop) => shop.is_held), ...failed]];
  const names = [...new Set([...inMail, ...inOrders].map((one) => one.supplier))];
  const onclick = () => document.getElementById(inMail.length ? "mail" : "placing")?.scrollIntoView();
  return names.length > 0 && el("div.banner", { id: "mail-banner" }, el("strong", t("An order may not have reached its supplier:")), ` ${firstFew(names, FIRST_ROWS)}. `, el("button", { type: "button", onclick }, tc("a button", "Show")));
}
