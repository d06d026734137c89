// Lists of alerts, in the order that queries/alerts.sql ranks them.
import { firstRows } from "nvpipe/dom.js";
import { roundMoney } from "nvpipe/format.js";
import { withHelp } from "nvpipe/help.js";
import { t, tc } from "nvpipe/language.js";
import { atPlace, linkTo, nameOf } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { derived, state } from "nvpipe/store.js";

const LABELS = { error: tc("an alert's badge", "Fix"), warning: tc("an alert's badge", "Check"), info: tc("an alert's badge", "Note") };

/** Without those that were dismissed in the app. */
export const shownAlerts = derived(() => {
  const dismissed = state.host.dismissed?.();
  const alerts = state.tables.alerts.filter((alert) => !dismissed?.has(alert));
  const exceptions = alerts.filter((alert) => alert.severity !== "info");
  return { exceptions, notes: alerts.filter((alert) => alert.severity === "info"), alertedItems: new Set(exceptions.map((alert) => alert.item)) };
});

function subject(alert) {
  const line = state.lines[alert.item];
  const what = line ? el("a", { href: linkTo(line) }, nameOf(line)) : alert.sku && el("strong", nameOf(alert));
  if (what) return [what, " ", el("span.muted", atPlace(alert)), el("br")];
  return state.manyLocations && alert.location && [el("strong", alert.location), el("br")];
}

/** `name` tells the page's lists apart. */
export function alertList(name, alerts, { first, named = true }) {
  const [shown, more] = firstRows(name, alerts, first);
  const row = (alert) =>
    el(
      "li",
      { key: JSON.stringify([alert.code, alert.location, alert.sku]) },
      el(`span.badge.${alert.severity}`, LABELS[alert.severity]),
      el("p", named && subject(alert), alert.wording ?? alert.message),
      alert.money_at_stake > 0 && el("span.stake", el("strong", roundMoney(alert.money_at_stake)), " ", el("small", withHelp(tc("after a sum of money", "at stake"), t("Roughly how much money depends on this alert. The alerts with the most come first.")))),
      state.host.alertActions?.(alert),
    );
  return [el("ul.alerts", shown.map(row)), more];
}
