// What moves an item's sales, as its regression found it.
import { card, numberColumn, table, textColumn } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";

const { period } = format;
const WITHOUT_FIGURE = {
  never_sells: `It has never sold on such a ${period}.`,
  constant: "Left out: it never changed, or there were no such days.",
  collinear: "Left out: it goes hand in hand with the lines above.",
  too_rare: "Left out: there is too little to go by.",
};

function when({ kind, name, step }) {
  if (kind === "weekday") return `${name}, against a typical day`;
  if (kind === "trend") return "Every four weeks that pass";
  if (kind === "holiday") return period === "week" ? "A week with a public holiday" : "A public holiday";
  return step === null ? `With ${name}` : `When ${name} is ${format.units(step)} higher`;
}

function change(effect) {
  const size = format.percent(Math.abs(effect), Math.abs(effect) < 0.1 ? 1 : 0);
  return effect === null ? format.UNKNOWN : `${size} ${effect < 0 ? "less" : "more"}`;
}

const howSure = ({ status, low, high }) =>
  WITHOUT_FIGURE[status] ?? `Between ${change(low)} and ${change(high)}${low <= 0 && high >= 0 ? ", so it could be chance" : ""}.`;

export function regressionCard(line, { regression }) {
  // A closed weekday, or holidays in a shop that names no country, are not worth a line.
  const rows = regression.filter((row) => row.status !== "constant" || row.kind === "driver");
  if (rows.length === 0) return false;
  const explanation =
    `Worked out from ${format.count(rows[0].periods, period)} of sales up to ${format.fullDate(rows[0].fitted_through)}. ` +
    "Each line holds with everything else the same. The true figure is within its range about 19 times in 20.";
  const columns = [textColumn("When", when), numberColumn("It sells", (row) => change(row.effect)), textColumn("How sure", howSure)];
  return card({ id: "regression", title: "What moves its sales", explanation }, table("What moves its sales", rows, columns));
}
