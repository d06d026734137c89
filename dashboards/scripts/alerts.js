// Lists of alerts, in the order that queries/alerts.sql ranks them.
import { atPlace, lines, linkTo, manyLocations, nameOf, tables } from "nvpipe/data.js";
import { el, showGradually } from "nvpipe/dom.js";
import { roundMoney } from "nvpipe/format.js";

const LABELS = { error: "Fix", warning: "Check", info: "Note" };

export let exceptions, notes, alertedItems;
let actionsOf;

/** The app leaves out the alerts that were dismissed, and puts `actions` beside the others. */
export function chooseAlerts(alerts, actions = () => false) {
  exceptions = alerts.filter((alert) => alert.severity !== "info");
  notes = alerts.filter((alert) => alert.severity === "info");
  alertedItems = new Set(exceptions.map((alert) => alert.item));
  actionsOf = actions;
}
chooseAlerts(tables.alerts);

function subject(alert) {
  const line = lines[alert.item];
  const what = line ? el("a", { href: linkTo(line) }, nameOf(line)) : alert.sku && el("strong", alert.sku);
  if (what) return [what, " ", el("span.muted", atPlace(alert)), el("br")];
  return manyLocations && alert.location && [el("strong", alert.location), el("br")];
}

export function alertList(alerts, { first, named = true }) {
  const list = el("ul.alerts");
  const row = (alert) =>
    el(
      "li",
      el(`span.badge.${alert.severity}`, LABELS[alert.severity]),
      el("p", named && subject(alert), alert.message),
      alert.money_at_stake > 0 && el("span.stake", el("strong", roundMoney(alert.money_at_stake)), el("small", " at stake")),
      actionsOf(alert),
    );
  return [list, showGradually(list, alerts, row, first)];
}
