// The recent sales that stand beside an order.
import { dateOf, dayOf, number, shortDate } from "nvpipe/format.js";
import { t } from "nvpipe/language.js";
import { lastsOnePeriod } from "nvpipe/lines.js";
import { decimalMark } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";

const ALL_SEVEN = [0, 1, 2, 3, 4, 5, 6];

/** The figure to hold an order against: the same weekday for goods that last a day, else the last week. */
export function lastWeek(line) {
  const sameWeekday = !weekly && lastsOnePeriod(line);
  const places = weekly ? [6] : sameWeekday ? [(dayOf(line.delivery_date) + 6) % 7] : ALL_SEVEN;
  const known = places.map((place) => line.recent?.[place] ?? null).filter((sold) => sold !== null);
  const when = sameWeekday ? shortDate(dateOf(places[0] - 6)) : weekly ? t("last week") : t("last 7 days");
  return { places, when, sold: known.length ? known.reduce((sum, sold) => sum + sold) : null };
}

export function lastWeekCell(line) {
  const { places, when, sold } = lastWeek(line);
  const recent = line.recent ?? [];
  const highest = Math.max(...recent) || 1;
  const bar = (value, place) => {
    const kind = value === null ? "unknown" : places.includes(place) ? "counted" : "";
    return el(`i.${kind}`, { style: `height: ${(100 * value) / highest}%` });
  };
  const figures = recent.map((value) => number(value, 2)).join(decimalMark === "," ? "; " : ", ");
  const label = weekly ? t("Sold in the last 7 weeks: {figures}", { figures }) : t("Sold in the last 7 days: {figures}", { figures });
  const spark = el("span.spark", { role: "img", "aria-label": label, title: label }, recent.map(bar));
  return el("div.last-week", spark, el("span", number(sold, 2), el("small", when)));
}
