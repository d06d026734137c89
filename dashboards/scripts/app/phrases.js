// Small phrases that the app's pages share.
import { localCell, localNumber } from "nvpipe/box_text.js";
import { t, tc, tn } from "nvpipe/language.js";

// Translators: any label and its value, as in "Cost of Rye loaf: 1.20". Only the punctuation can differ.
export const labelled = (label, text) => t("{label}: {text}", { label, text });

/** The first few of `names`, and how many more there are. @param {string[]} names @param {number} most */
export function firstFew(names, most, separator = ", ") {
  const shown = names.slice(0, most).join(separator);
  return names.length > most ? tn("{names} and {n} more", "{names} and {n} more", names.length - most, { names: shown }) : shown;
}

/** A cell's value inside a sentence. @param {string | number | null | undefined} value @param {{ type?: string, kind?: string }} [column] */
export function cellInWords(value, column = undefined) {
  if (value === null || value === undefined) return tc("an empty cell", "blank");
  return typeof value === "number" ? localNumber(value) : localCell(value, column ?? {});
}

/** For a part of a row's key, which is a name, a code or a date. @param {string} part */
export const localIfDate = (part) => localCell(part, { kind: "date" });

// Translators: what a screen reader says for a button in a row, as in "Remove Rye loaf". A colon between them will do.
export const actionOn = (button, name) => t("{button} {name}", { button, name });
