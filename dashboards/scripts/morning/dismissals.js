// Alerts that the planner has dismissed stay away until they change.
import { t } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";
import { derived, state } from "nvpipe/store.js";
import { reporting } from "nvpipe/app/notice.js";
import { cellChanges, write } from "nvpipe/app/writing.js";
import { actionsFor } from "nvpipe/morning/alert_actions.js";
import { reloadNews } from "nvpipe/morning/since_the_run.js";

const MOST_COMPARED = 5; // of a list, as a message shows no more
const subjectOf = ({ code, location, sku }) => JSON.stringify([code, location, sku]);

/** Figures drift from night to night. One has changed when it has doubled or halved. */
const isNear = (one, other) => one === other || (one / other > 0.5 && one / other < 2);
const spaced = (text) => text.replace(/\s+/g, " ").trim(); // as a saved cell is

/** An alert's details, with a long list cut to its length and its start. */
const gist = ({ details }) => JSON.parse(details, (_, value) => (Array.isArray(value) ? [value.length, ...value.slice(0, MOST_COMPARED)] : value));

function areAlike(one, other) {
  if (typeof one !== typeof other || !one || !other) return one === other;
  if (typeof one === "object") return Object.keys({ ...one, ...other }).every((key) => areAlike(one[key], other[key]));
  return typeof one === "number" ? isNear(one, other) : spaced(String(one)) === spaced(String(other));
}

/** Release 1.0 kept only the English message of what was dismissed. Its words have changed since, but not its names, dates and figures. */
function readsAlike(...messages) {
  const NAME_OR_DATE = /(?<!\w)'[^']*'(?!\w)|\d{4}-\d\d-\d\d|\d+ (?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b(?: \d{4})?/g;
  const FIGURE = /(?<![\w.,-])\d[\d,]*(?:\.\d+)?(?![\w-]|[.,]\d)/g;
  const figures = (text) => (text.replace(NAME_OR_DATE, "").match(FIGURE) ?? []).map((figure) => Number(figure.replaceAll(",", "")));
  return areAlike(...messages.map((text) => [[...new Set(text.match(NAME_OR_DATE))].sort().join(), figures(text).sort((one, other) => one - other)]));
}

export function stillHolds(dismissal, alert) {
  if (!dismissal.details) return readsAlike(dismissal.message, alert.message);
  return areAlike(JSON.parse(dismissal.details), gist(alert));
}

/** The dismissed alerts, each with the row that dismisses it. */
export const dismissals = derived(() => {
  const [rows, found] = [new Map(), new Map()];
  for (const row of state.dismissed) rows.set(subjectOf(row), [...(rows.get(subjectOf(row)) ?? []), row]);
  for (const alert of rows.size ? state.tables.alerts : []) {
    const row = rows.get(subjectOf(alert))?.find((row) => stillHolds(row, alert));
    if (row) found.set(alert, row);
  }
  return found;
});

function button(text, { code, location, sku, message }, cells, said) {
  const onclick = reporting(({ currentTarget }) => {
    currentTarget.closest(".card").querySelector("h2")?.focus({ preventScroll: true }); // The button is about to go.
    return write({ ...cellChanges("dismissed_alerts", [{ row: { code, location, sku, message }, cells, seen: null }]), reload: reloadNews, said: () => said });
  });
  return el("button.quiet", { type: "button", onclick }, text);
}

export function alertActions(alert) {
  const dismissal = dismissals().get(alert);
  if (dismissal) return el("div.choices", button(t("Bring back"), dismissal, null, t("The alert is back.")));
  return el("div.choices", actionsFor(alert), button(t("Dismiss"), alert, { details: JSON.stringify(gist(alert)) }, t("Dismissed until it changes.")));
}
