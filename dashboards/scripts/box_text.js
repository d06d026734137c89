// What a box is filled with. It looks local, and means the same to the server when it comes back unchanged.
import { locale } from "nvpipe/language.js";
import { dayAndMonth, decimalMark, fullDate, weekdayNames } from "nvpipe/local.js";

const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
/** The other languages whose words and names of days and months the server reads. A further one keeps the plain form. */
const FLAGS = { de: { yes: "ja", no: "nein" }, fr: { yes: "oui", no: "non" }, es: { yes: "sí", no: "no" } }[locale.split("-")[0]];

/** From a number, or a plain text such as "2.5 kg", to be read. @param {number | string | null | undefined} value */
export const localNumber = (value) => String(value ?? "").replace(/^([+-]?\d+)\.(?=\d)/, `$1${decimalMark}`);

/** The same, to be typed over. 1.125 gets a further zero, since a mark before three digits could also be for thousands. */
export const boxNumber = (value) => localNumber(String(value ?? "").replace(/^[+-]?[1-9]\d{0,2}\.\d{3}(?!\d)/, "$&0"));

/** A cell in its plain form, to be read. A month is named, so that no order can be mistaken. @param {string} text @param {{ type?: string, kind?: string }} column */
export function localCell(text, { type, kind }) {
  if (type === "DOUBLE") return localNumber(text);
  if (!FLAGS) return text;
  if (kind === "flag") return Object.hasOwn(FLAGS, text) ? FLAGS[text] : text;
  if (kind === "weekdays") return text.replace(/\b[A-Z][a-z]{2}\b/g, (day) => weekdayNames("short")[WEEKDAYS.indexOf(day)] ?? day);
  if (kind !== "date" && kind !== "season_day") return text;
  if (/^\d{4}-\d\d-\d\d$/.test(text) && Date.parse(text)) return fullDate(text);
  return /^\d\d-\d\d$/.test(text) && Date.parse(`2000-${text}`) ? dayAndMonth(`2000-${text}`) : text;
}

/** The same, to be typed over. @param {string} text @param {{ type?: string, kind?: string }} column */
export const boxCell = (text, column) => (column.type === "DOUBLE" ? boxNumber(text) : localCell(text, column));
