// Turns what was copied from a spreadsheet into changes of a table.
import { counted, folded, label } from "nvpipe/app/words.js";

/** Rows of cells. A spreadsheet quotes a cell that holds a tab or a line break. */
export function pastedCells(text) {
  const rows = [[]];
  const cells = `${text.replace(/\r\n?/g, "\n").replace(/\n$/, "")}\n`.matchAll(/(?:"((?:[^"]|"")*)"|([^\t\n]*))([\t\n])/gy);
  for (const [, quoted, plain, end] of cells) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).trim() || null);
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

const filled = (names, cells) => Object.fromEntries(names.map((name, at) => [name, cells[at]]).filter(([name, cell]) => name && cell));
const changeOf = (shown, cells) => ({ row: shown.row, cells, seen: Object.fromEntries(Object.keys(cells).map((name) => [name, shown.cells[name] ?? null])) });

/** Under headings that name the key, each row goes where it belongs, and is added if it is new. */
function byHeadings([headings, ...pasted], { columns, all }) {
  const named = headings.map((text) => text && columns.find(({ name }) => [name, label(name)].map(folded).includes(folded(text))));
  const keys = columns.filter((column) => column.key);
  if (!keys.every((column) => !column.required || named.includes(column))) return null;
  const identity = (row) => keys.map(({ name }) => folded(row[name] ?? "")).join("\n");
  const known = new Map(all.map((shown) => [identity(shown.row), shown]));
  const changes = pasted.filter((cells) => cells.some(Boolean)).map((cells) => {
    const part = (isKey) => filled(named.map((column) => column?.key === isKey && column.name), cells);
    return changeOf(known.get(identity(part(true))) ?? { row: part(true), cells: {} }, part(false));
  });
  const unknown = headings.filter((text, at) => text && !named[at]);
  return { changes, remark: unknown.length ? `Left out, as no column has that name: ${unknown.join(", ")}.` : "" };
}

/** Where the first column holds codes or names, the others go to those rows, from the chosen column on. */
function byFirstColumn(pasted, { all, names }) {
  const known = new Map();
  for (const shown of all.filter(({ row }) => !row.location)) {
    for (const text of new Set([Object.values(shown.row)[0], shown.cells.name].filter(Boolean).map(folded))) known.set(text, known.has(text) ? null : shown);
  }
  const rowOf = (cells) => known.get(folded(cells[0] ?? ""));
  const [found, strangers] = [pasted.filter(rowOf), pasted.filter((cells) => cells[0] && !rowOf(cells))];
  // Whole numbers are as likely to be quantities as codes, so those must all fit.
  const isText = found.some(([first]) => !/^[\d.,]+$/.test(first));
  if (pasted[0].length < 2 || names[0] === "name" || found.length === 0 || (!isText && found.length < pasted.length - 1)) return null;
  const changes = found.map((cells) => changeOf(rowOf(cells), filled(names, cells.slice(1))));
  const some = strangers.slice(0, 3).map(([first]) => first).join(", ");
  return { changes, remark: strangers.length ? `${counted(strangers.length, "row")} matched nothing: ${some}.` : "" };
}

/** As in a spreadsheet: down and to the right. */
function byPlace(pasted, { below, names }) {
  if (pasted.length > below.length || pasted[0].length > names.length) {
    const size = `${counted(pasted.length, "row")} of ${counted(pasted[0].length, "column")}`;
    return { changes: [], remark: `${size} don't fit from that cell on, so nothing was pasted. Copy the codes too, as the first column.` };
  }
  const cellsOf = (cells) => Object.fromEntries(cells.slice(0, names.length).map((cell, at) => [names[at], cell]));
  return { changes: pasted.map((cells, at) => changeOf(below[at], cellsOf(cells))), remark: "" };
}

/** `target` has the table's `columns`, `all` its rows, those `below` the chosen cell, and the column `names` from that cell on. */
export const changesFrom = (pasted, target) => byHeadings(pasted, target) ?? byFirstColumn(pasted, target) ?? byPlace(pasted, target);
