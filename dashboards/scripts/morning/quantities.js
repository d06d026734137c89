// Saves a changed quantity as an override, and lays those over the sheet that no run has taken in yet.
import { noteOf, quantityOf, released } from "nvpipe/edits.js";
import { inUnit } from "nvpipe/format.js";
import { t } from "nvpipe/language.js";
import { keyOf, lineName, nameOfLine } from "nvpipe/lines.js";
import { derived, state } from "nvpipe/store.js";
import { complain } from "nvpipe/app/notice.js";
import { write } from "nvpipe/app/writing.js";
import { reloadNews } from "nvpipe/morning/since_the_run.js";

const overriddenInTheRun = derived(() => state.lines.filter((line) => line.overridden));

/** Of two for one line, the later holds. @type {Host["edits"]} */
export const edits = () => [
  ...overriddenInTheRun().map(released),
  ...state.quantities.map((saved) => ({ ...saved, note: saved.note ?? "", overridden: true })),
  ...[...state.pending.values()].map(([, edit]) => edit),
];

/** @type {Host["setQuantity"]} */
export function setQuantity(line, typed, note = noteOf(line)) {
  const { order_date, location, sku } = line;
  const seen = line.cells ?? {};
  // Until the server has read the text, the line's figures stay those of the quantity before.
  const shown = typeof typed === "number" ? { quantity: typed } : { quantity: quantityOf(line), typed };
  const item = nameOfLine(line);
  const said = ({ quantity }) => (quantity === null ? t("nvpipe chooses the quantity of {item}.", { item }) : t("Saved: {quantity} of {item}.", { quantity: inUnit(quantity, line), item }));
  write({
    path: "quantity",
    body: { order_date, location, sku, ...line.further, quantity: typed, note, seen },
    overrule: (body, clashes) => ({ ...body, seen: { ...body.seen, ...Object.fromEntries(clashes.map(({ column, theirs }) => [column, theirs])) } }),
    pending: [keyOf(line), { ...lineName(line), note, cells: seen, overridden: true, isSaving: true, ...shown }],
    reload: reloadNews,
    said,
  }).catch((error) => complain(error, item));
}
