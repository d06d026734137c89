// Lets the planner say which column of an export is which, above the first rows that come of it.
import { t } from "nvpipe/language.js";
import { number } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { labelled, localIfDate } from "nvpipe/app/phrases.js";

/**
 * The answer that reads `column` from `header`. It also keeps the other picks, if they were only a guess.
 * @param {ColumnPicker} picker
 * @param {ColumnPicker["picks"][0]} pick
 * @param {string} header
 */
function answerFor({ picks, is_guess, is_assumed }, { column, label, if_none }, header) {
  const others = picks.filter((other) => other.header && (is_guess || is_assumed || other.header === header));
  const columns = Object.fromEntries(others.map((other) => [other.column, other.header === header ? "" : other.header]));
  const settings = { columns: { ...columns, [column]: header }, ...(column === "quantity" && !header && { one_unit_per_row: true }) };
  return { label: labelled(label, header || if_none), settings };
}

/** @param {ColumnPicker["rows"]} rows */
function result(rows) {
  const figure = (value) => (value === null || value === undefined ? "" : number(value, 3));
  const hasLocations = rows.some((row) => row.location !== "main");
  const hasPrices = rows.some((row) => row.price);
  const head = el("tr", el("th", t("Day")), hasLocations && el("th", t("Location")), el("th", t("Item")), el("th.number", t("Sold")), hasPrices && el("th.number", t("Price")));
  const line = ({ date, location, sku, name, quantity, price }) =>
    el("tr", el("td.day", localIfDate(date)), hasLocations && el("td", location), el("td", name && name !== sku ? `${name} (${sku})` : sku), el("td.number", figure(quantity)), hasPrices && el("td.number", figure(price)));
  return el("table", el("caption", t("Its first sales, read with these columns")), el("thead", head), el("tbody", rows.map(line)));
}

/**
 * @param {ColumnPicker} picker
 * @param {(answer: UploadProblem["answers"][0], focus: string) => unknown} answer
 * @param {boolean} isOpen
 */
export function columnPicker(picker, answer, isOpen) {
  function box(pick) {
    const option = (value, text) => el("option", { value, selected: value === (pick.header ?? "") && "" }, text);
    const options = picker.samples.map(({ header, cells }) => option(header, cells.length ? `${header} (${cells.join(", ")}…)` : header));
    const onchange = ({ target }) => answer(answerFor(picker, pick, target.value), `select[name="${pick.column}"]`);
    return el("label", { key: pick.column }, pick.label, el("select", { name: pick.column, value: pick.header ?? "", onchange }, option("", pick.if_none), options));
  }
  return el(
    "details.column-picker",
    { open: isOpen && "" },
    el("summary", t("Which column is which")),
    el("div.picks", picker.picks.map(box)),
    picker.rows.length > 0 && result(picker.rows),
    picker.summary.length > 0 && el("p.muted", picker.summary.join(" ")),
  );
}
