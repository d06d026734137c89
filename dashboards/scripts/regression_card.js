// What moves an item's sales, as its regression found it.
import { card, numberColumn, table, textColumn } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { t, tn } from "nvpipe/language.js";
import { weekdayNames } from "nvpipe/local.js";
import { weekly } from "nvpipe/run.js";

const WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split(" ");
const WITHOUT_FIGURE = {
  never_sells: weekly ? t("It has never sold in such a week.") : t("It has never sold on such a day."),
  constant: t("Left out: it never changed, or there were no such days."),
  collinear: t("Left out: it always comes together with something above, so its own effect can't be told."),
  too_rare: t("Left out: there is too little to go by."),
};

function when({ kind, name, step }) {
  if (kind === "weekday") return t("{weekday}, against a typical day", { weekday: weekdayNames("long")[WEEKDAYS.indexOf(name.toLowerCase())] });
  if (kind === "trend") return t("Every four weeks that pass");
  if (kind === "holiday") return weekly ? t("A week with a public holiday") : t("A public holiday");
  return step === null ? t("With {name}", { name }) : t("When {name} is {step} higher", { name, step: format.units(step) });
}

function change(effect) {
  const share = format.percent(Math.abs(effect), Math.abs(effect) < 0.1 ? 1 : 0);
  return effect === null ? format.UNKNOWN : effect < 0 ? t("{share} less", { share }) : t("{share} more", { share });
}

function howSure({ status, low, high }) {
  const range = { low: change(low), high: change(high) };
  // Translators: as in "Likely between 5% less and 12% more".
  return WITHOUT_FIGURE[status] ?? (low <= 0 && high >= 0 ? t("Likely between {low} and {high}, so it could be luck.", range) : t("Likely between {low} and {high}.", range));
}

export function regressionCard(line, { regression }) {
  // A closed weekday, or holidays in a shop that names no country, are not worth a line.
  const rows = regression.filter((row) => row.status !== "constant" || row.kind === "driver");
  if (rows.length === 0) return false;
  const [{ periods }, until] = [rows[0], { date: format.fullDate(rows[0].fitted_through) }];
  const explanation = format.sentences(
    weekly
      ? tn("Worked out from {n} week of sales up to {date}.", "Worked out from {n} weeks of sales up to {date}.", periods, until)
      : tn("Worked out from {n} day of sales up to {date}.", "Worked out from {n} days of sales up to {date}.", periods, until),
    t("Each row shows what one thing does while everything else stays the same."),
  );
  const columns = [textColumn(t("When"), when), numberColumn(t("It sells"), (row) => change(row.effect)), textColumn(t("How sure"), howSure)];
  return card({ id: "regression", title: t("What moves its sales"), explanation }, table(t("What moves its sales"), rows, columns));
}
