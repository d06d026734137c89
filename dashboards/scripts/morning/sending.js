// Mailing a supplier's placed order, and what its row says of that.
import { labelled } from "nvpipe/format.js";
import { t } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";
import { ask } from "nvpipe/app/dialog.js";
import { tell } from "nvpipe/app/notice.js";
import { write } from "nvpipe/app/writing.js";
import { reloadNews } from "nvpipe/morning/since_the_run.js";

/** @typedef {{ supplier: string, location: string | null }} OrderName */

const MOST_LINES_TOLD = 8;
/** Of a supplier's locations, the first that applies gives the badge. */
const BADGES = {
  unknown: ["warning", t("May not have been sent")],
  refused: ["warning", t("Sending failed")],
  changed: ["warning", t("Change not sent")],
  sending: ["", t("Being sent")],
  unsent: ["", t("Not sent")],
  sent: ["good", t("Sent")],
  cancelled: ["", t("Cancellation sent")],
};

/** One for each of its locations; none in a shop that has no mail server. @param {OrderName} order */
export const mailOf = ({ supplier, location }) =>
  (state.mail?.orders ?? []).filter((shop) => shop.supplier.toLowerCase() === supplier.toLowerCase() && (!location || shop.location === location));

/** @param {MailedOrder} shop */
export const isSent = (shop) => shop.progress === "sent";

/** @param {MailedOrder[]} shops */
export function mailBadge(shops) {
  const mailable = shops.filter((shop) => shop.has_address);
  const progress = Object.keys(BADGES).find((one) => mailable.some((shop) => shop.progress === one));
  if (!progress) return shops.some((shop) => shop.is_held) && el("span.badge.warning", t("On hold"));
  const [kind, text] = BADGES[progress];
  if (progress !== "sent") return el(`span.badge.${kind}`, text);
  const sent = mailable.filter(isSent);
  if (sent.length < mailable.length) return el("span.badge", t("Sent for {some} of {all} locations", { some: sent.length, all: mailable.length }));
  return el("span.badge.good", sent.every((shop) => shop.by_autopilot) ? t("Sent by the autopilot") : text);
}

/** What the autopilot is about to do, or why it won't. @param {MailedOrder[]} shops */
export function mailRemarks(shops) {
  const planned = shops.filter((shop) => shop.autopilot);
  return [...new Set(planned.map((shop) => shop.autopilot))].slice(0, MOST_LINES_TOLD).map((text) => {
    const own = planned.filter((shop) => shop.autopilot === text);
    const where = state.manyLocations && own.length < shops.length ? ` (${own.map((shop) => shop.location).join(", ")})` : "";
    return el(own[0].is_held ? "small.caution" : "small", labelled(`${own[0].is_held ? t("The autopilot holds it") : t("Autopilot")}${where}`, text));
  });
}

/** @param {OrderName} order @param {string[]} [takenFrom] @param {string[]} [warnings] */
export async function sendPlaced({ supplier, location }, takenFrom = [], warnings = []) {
  const { news } = await write({ path: "send", body: { supplier, location, taken_from: takenFrom }, reload: reloadNews });
  const [faults, rest] = [news.filter((one) => one.is_fault), news.filter((one) => !one.is_fault)];
  if (news.length <= 1 && faults.length + warnings.length === 0) return tell(news[0]?.text ?? t("There is nothing to send."));
  const sent = news.filter((one) => one.is_sent).length;
  const title = faults.length ? t("The mail to {supplier} needs your attention", { supplier }) : sent ? t("Sent: {supplier}", { supplier }) : t("There was nothing new to send");
  tell(`${title}.`);
  const body = [[...faults.map((one) => one.text), ...warnings].map((text) => el("p.caution", text)), rest.map((one) => el("p", one.text))];
  await ask({ title, body, button: t("Done"), cancel: null });
}
