// Numbers, money and dates in words. The style is fixed, to match the sentences that the run writes.
import { period, weekly } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";

export const UNKNOWN = "–";
export const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
export { period };
const LONG_WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const MONTHS = "January February March April May June July August September October November December".split(" ");
const DAY = 86_400_000;
const formats = new Map();

function written(value, options) {
  if (value === null || value === undefined || Number.isNaN(value)) return UNKNOWN;
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en", { signDisplay: "negative", ...options }));
  return formats.get(key).format(value).replace("-", "−");
}

export const number = (value, digits = 0) => written(value, { maximumFractionDigits: digits });
/** A quantity that someone will order, in full. */
export const units = (value) => number(value, 6);
/** An estimate, with no more digits than it deserves. */
export const about = (value) => number(value, Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 1 ? 1 : 2);
export const signed = (value) => (value > 0 && about(value) !== "0" ? "+" : "") + about(value);
export const percent = (value, digits = 0) =>
  written(value, { style: "percent", minimumFractionDigits: digits, maximumFractionDigits: digits });
export const count = (value, noun, plural = `${noun}s`) => `${units(value)} ${value === 1 ? noun : plural}`;
export const joined = (parts) => parts.filter(Boolean).join(" · ");
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
/** A code such as "late_order", for reading. */
export const words = (code) => capitalised((code ?? UNKNOWN).replaceAll("_", " "));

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

/** A chance as "1 day in 4", by the same rule as the reasons that the run writes. `noun` is what is counted. */
export function howOften(chance, noun = String(period)) {
  if (chance === null) return UNKNOWN;
  if (chance < 0.005) return "almost never";
  if (chance > 0.95) return `nearly every ${noun}`;
  if (chance < 0.36 || Math.abs(chance - 0.5) < 0.05) return `1 ${noun} in ${Math.round(1 / chance)}`;
  return `${Math.round(chance * 10)} ${noun}s in 10`;
}

/** The ISO date that is `day` days after the last sales. */
export const dateOf = (day) => new Date(Date.parse(state.run.sales_through) + day * DAY).toISOString().slice(0, 10);
export const dayOf = (date) => Math.round((Date.parse(date) - Date.parse(state.run.sales_through)) / DAY);
/** Monday is 0. */
export const weekdayOf = (date) => (new Date(date).getUTCDay() + 6) % 7;

function dayAndMonth(date, letters) {
  return `${Number(date.slice(8))} ${MONTHS[Number(date.slice(5, 7)) - 1].slice(0, letters)}`;
}

export const shortDate = (date) => (date ? `${WEEKDAYS[weekdayOf(date)]} ${dayAndMonth(date, 3)}` : UNKNOWN);
export const fullDate = (date) => (date ? `${dayAndMonth(date, 3)} ${date.slice(0, 4)}` : UNKNOWN);
/** From "2026-03". */
export const longMonth = (month) => `${MONTHS[Number(month.slice(5)) - 1]} ${month.slice(0, 4)}`;
export const shortPeriod = (date) => (weekly ? `the week of ${dayAndMonth(date, 3)}` : shortDate(date));
export const longPeriod = (date) =>
  `${weekly ? "the week of" : LONG_WEEKDAYS[weekdayOf(date)]} ${dayAndMonth(date)} ${date.slice(0, 4)}`;
export const moment = (milliseconds) =>
  milliseconds ? new Date(milliseconds).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" }) : UNKNOWN;

/** What a line is counted in. */
export const unitOf = (line) => line.unit ?? "units";
/** "2.5 kg", or the bare number for pieces. */
export const inUnit = (quantity, line) => [units(quantity), line.unit].filter(Boolean).join(" ");

/** "3 packs of 10 kg", or nothing for goods bought singly or loose. */
export function inPacks(quantity, line) {
  if (!quantity || !(line.pack_size > 1)) return "";
  return `${count(Number((quantity / line.pack_size).toFixed(2)), "pack")} of ${inUnit(line.pack_size, line)}`;
}
