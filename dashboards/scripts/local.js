// Numbers, dates, lists and order in the page's language. The style matches words.py, whose sentences stand beside these.
import { locale, t, tn } from "nvpipe/language.js";

export const UNKNOWN = "–";
const DAY = 86_400_000;
const isEnglish = locale === "en";
const formats = new Map();

/** Making a format takes far longer than using it. */
function formatOf(Kind, options) {
  const key = Kind.name + JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Kind(locale, options));
  return formats.get(key);
}

/** With the options of `Intl.NumberFormat`. Left to itself, Spanish would not mark the thousands of 1.200. */
export function written(value, options) {
  if (value === null || value === undefined || Number.isNaN(value)) return UNKNOWN;
  return formatOf(Intl.NumberFormat, { signDisplay: "negative", useGrouping: "always", ...options }).format(value).replace("-", "−");
}

export const number = (value, digits = 0) => written(value, { maximumFractionDigits: digits });
/** A quantity that someone will order, in full. */
export const units = (value) => number(value, 6);
export const percent = (value, digits = 0) => written(value, { style: "percent", minimumFractionDigits: digits, maximumFractionDigits: digits });

const markOf = (type) => new Intl.NumberFormat(locale).formatToParts(1234567.5).find((part) => part.type === type).value;
export const [decimalMark, thousandsMark] = ["decimal", "group"].map(markOf);

/** With the options of `Intl.DateTimeFormat`. English is "Sat 7 Mar 2026" in every browser and country. */
export function dateParts(date, options) {
  const parts = formatOf(Intl.DateTimeFormat, { timeZone: "UTC", ...options }).formatToParts(new Date(date));
  if (!isEnglish) return parts;
  const inOrder = ["weekday", "day", "month", "year"].flatMap((type) => parts.filter((part) => part.type === type));
  return inOrder.flatMap((part) => [{ type: "literal", value: " " }, part]).slice(1);
}

export const spelled = (date, options) => (date ? dateParts(date, options).map((part) => part.value).join("") : UNKNOWN);

export const addDays = (date, days) => new Date(Date.parse(date) + days * DAY).toISOString().slice(0, 10);
export const daysBetween = (first, last) => Math.round((Date.parse(last) - Date.parse(first)) / DAY);

/** 7 Mar */
export const dayAndMonth = (date) => spelled(date, { day: "numeric", month: "short" });
/** Sat 7 Mar */
export const shortDate = (date) => spelled(date, { weekday: "short", day: "numeric", month: "short" });
/** 7 Mar 2026 */
export const fullDate = (date) => spelled(date, { day: "numeric", month: "short", year: "numeric" });
/** From "2026-03". */
export const longMonth = (month) => spelled(`${month}-01`, { month: "long", year: "numeric" });
/** Monday comes first. @param {"short" | "long"} weekday */
export const weekdayNames = (weekday) => [0, 1, 2, 3, 4, 5, 6].map((day) => spelled(addDays("2024-01-01", day), { weekday }));

function withTime(when, showDate) {
  const time = new Date(when);
  const dateHere = new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
  return `${showDate(dateHere)}, ${formatOf(Intl.DateTimeFormat, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" }).format(time)}`;
}

/** "Sat 7 Mar, 05:10" by this computer's clock, from milliseconds or an ISO time. */
export const clock = (when) => withTime(when, shortDate);
/** 7 Mar 2026, 05:10 */
export const moment = (when) => (when ? withTime(when, fullDate) : UNKNOWN);
/** The journal's times are in UTC. */
export const recordedAt = (text) => clock(`${text.replace(" ", "T")}Z`);

/** "rye, spelt and wheat". British English has no comma before the "and". @param {string[]} names @param {"conjunction" | "disjunction"} type */
export const listed = (names, type = "conjunction") => new Intl.ListFormat(isEnglish ? "en-GB" : locale, { type }).format(names);
/** For `sort`: "Öl" comes after "Obst", and "tray 10" after "tray 9". */
export const alphabetically = new Intl.Collator(locale, { numeric: true }).compare;
/** Case and accents are ignored, so "creme" finds "Crème". */
export const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

// Translators: any label and its value, as in "Cost of Rye loaf: 1.20". Only the punctuation can differ.
export const labelled = (label, text) => t("{label}: {text}", { label, text });

/** The first few of `names`, and how many more there are. @param {string[]} names @param {number} most */
export function firstFew(names, most, { separator = ", ", total = names.length } = {}) {
  const shown = names.slice(0, most).join(separator);
  return total > most ? tn("{names} and {n} more", "{names} and {n} more", total - most, { names: shown }) : shown;
}
