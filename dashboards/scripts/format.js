// Figures in words, where they depend on the run: its currency, its period, its last day and a line's packs.
import { locale, t, tc, tn } from "nvpipe/language.js";
import { UNKNOWN, addDays, dayAndMonth, daysBetween, number, shortDate, spelled, units, written } from "nvpipe/local.js";
import { weekly } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";

export { UNKNOWN, firstFew, fullDate, labelled, longMonth, moment, number, percent, shortDate, units } from "nvpipe/local.js";

/** An estimate, with no more digits than it deserves. */
export const about = (value) => number(value, Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 1 ? 1 : 2);
export const signed = (value) => (value > 0 && about(value) !== "0" ? "+" : "") + about(value);
export const joined = (parts) => parts.filter(Boolean).join(" · ");
export const sentences = (...parts) => parts.filter(Boolean).join(" ");
// Translators: a range of numbers or of money, as in "4 to 9".
export const fromTo = (low, high) => t("{low} to {high}", { low, high });

export const itemCount = (count) => tn("{n} item", "{n} items", count);
export const lineCount = (count) => tn("{n} line", "{n} lines", count);
export const locationCount = (count) => tn("{n} location", "{n} locations", count);
export const changeCount = (count) => tn("{n} change", "{n} changes", count);

function inCurrency(value, options) {
  if (/^[A-Za-z]{3}$/.test(state.run.currency ?? "")) {
    return written(value, { style: "currency", currency: state.run.currency, currencyDisplay: "narrowSymbol", ...options });
  }
  const plain = written(value, { minimumFractionDigits: 2, maximumFractionDigits: 2, ...options });
  return state.run.currency && plain !== UNKNOWN ? `${plain} ${state.run.currency}` : plain;
}

const WHOLE = { minimumFractionDigits: 0, maximumFractionDigits: 0 };
export const money = (value) => inCurrency(value, {});
export const unitPrice = (value) => inCurrency(value, { maximumFractionDigits: 4 });
/** Without the cents, where they are beside the point. */
export const roundMoney = (value) => inCurrency(value, Math.abs(value) >= 100 ? WHOLE : {});
export const moneyChange = (value, whole = Math.abs(value) >= 100) =>
  inCurrency(value, { signDisplay: "exceptZero", ...(whole ? WHOLE : {}) });
export const moneyAxis = (label) => (state.run.currency ? `${label} (${state.run.currency})` : label);

/** "8 days in 10" */
export const periodsIn = (times, of) => (weekly ? tn("{n} week in {of}", "{n} weeks in {of}", times, { of }) : tn("{n} day in {of}", "{n} days in {of}", times, { of }));

/** A chance as "1 day in 4", by the same rule as the reasons that the run writes. For goods that keep it is "1 order in 4". */
export function howOften(chance, isPerOrder) {
  if (chance === null) return UNKNOWN;
  if (chance < 0.005) return t("almost never");
  if (chance > 0.95) return isPerOrder ? t("nearly every order") : weekly ? t("nearly every week") : t("nearly every day");
  const [times, of] = chance < 0.36 || Math.abs(chance - 0.5) < 0.05 ? [1, Math.round(1 / chance)] : [Math.round(chance * 10), 10];
  return isPerOrder ? tn("{n} order in {of}", "{n} orders in {of}", times, { of }) : periodsIn(times, of);
}

/** The ISO date that is `day` days after the last sales. */
export const dateOf = (day) => addDays(state.run.sales_through, day);
export const dayOf = (date) => daysBetween(state.run.sales_through, date);
/** Monday is 0. */
export const weekdayOf = (date) => (new Date(date).getUTCDay() + 6) % 7;

/** The `date` of a sentence that has one wording for a day, and one for "the week of {date}". */
export const shortPeriod = (date) => ({ date: weekly ? dayAndMonth(date) : shortDate(date) });
export const longPeriod = (date) => ({ date: spelled(date, { weekday: weekly ? undefined : "long", day: "numeric", month: "long", year: "numeric" }) });
/** Takes one of those two. */
export const orderFor = (when) => (weekly ? t("Order for the week of {date}", when) : t("Order for {date}", when));
/** Over a column of dates. */
export const periodHeading = weekly ? t("Week of") : t("Day");

/** What a line is counted in. */
export const unitOf = (line) => line.unit ?? tc("in brackets, after the name of a chart's axis", "units");
/** "2.5 kg", or the bare number for pieces. */
export const inUnit = (quantity, line) => [units(quantity), line.unit].filter(Boolean).join(" ");
/** "2.5 kg" or "3 units". `write` is for an estimate. */
export const inUnits = (quantity, line, write = units) =>
  line.unit ? `${write(quantity)} ${line.unit}` : tn("{n} unit", "{n} units", quantity, { n: write(quantity) });

/** As in words.py, only a plain English singular is made plural. */
function packName(name, count) {
  if (count === 1 || locale !== "en" || !/^[a-z]+$/.test(name)) return name;
  return name + (/(x|ch|sh|ss)$/.test(name) ? "es" : name.endsWith("s") ? "" : "s");
}

export const comesInPacks = (line) => line.pack_size > (line.pack_name ? 0 : 1);

/** "3 sacks of 10 kg", or nothing for goods bought singly or loose. */
export function inPacks(quantity, line) {
  if (!quantity || !comesInPacks(line)) return "";
  const count = Number((quantity / line.pack_size).toFixed(2));
  const packs = line.pack_name ? tn("{n} {pack_name}", "{n} {pack_name}", count, { pack_name: packName(line.pack_name, count) }) : tn("{n} pack", "{n} packs", count);
  return line.pack_size === 1 && !line.unit ? packs : t("{packs} of {size}", { packs, size: inUnit(line.pack_size, line) });
}
