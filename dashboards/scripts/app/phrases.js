// Small phrases that the app's pages share.
import { localCell, localNumber } from "nvpipe/box_text.js";
import { t, tc } from "nvpipe/language.js";

export { firstFew, labelled } from "nvpipe/local.js";

/** A cell's value inside a sentence. @param {string | number | null | undefined} value @param {{ type?: string, kind?: string }} [column] */
export function cellInWords(value, column = undefined) {
  if (value === null || value === undefined) return tc("an empty cell", "blank");
  return typeof value === "number" ? localNumber(value) : localCell(value, column ?? {});
}

/** For a part of a row's key, which is a name, a code or a date. @param {string} part */
export const localIfDate = (part) => localCell(part, { kind: "date" });

// Translators: what a screen reader says for a button in a row, as in "Remove Rye loaf". A colon between them will do.
export const actionOn = (button, name) => t("{button} {name}", { button, name });
