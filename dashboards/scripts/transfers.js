// What goes from one of the planner's locations to another: on the sheet's lines, and as the night's papers.
import { card, el, numberColumn, table, textColumn } from "nvpipe/dom.js";
import { isEdited, quantityOf } from "nvpipe/edits.js";
import * as format from "nvpipe/format.js";
import { withHelp } from "nvpipe/help.js";
import { t, tc } from "nvpipe/language.js";
import { derived, state } from "nvpipe/store.js";

const splits = derived(() => new Map(state.tables.splits.map((split) => [split.item, split])));

/** Who sends the line, or else who supplies it. @param {Line} line */
export const sourceOf = (line) => (line.supplied_from ? t("from {location}", { location: line.supplied_from }) : line.supplier);

/** Beside a sender's first line: where its goods go. @param {Line} line */
export function splitOf(line) {
  const split = !line.further && splits().get(line.item);
  if (!split) return false;
  const isComing = state.run.served && isEdited(line) && quantityOf(line) !== line.ordered;
  if (isComing) return el("small.split", t("What each location gets is updated in a moment."));
  const named = JSON.parse(split.first_shops).map(([shop, quantity]) => `${shop} ${format.units(Number(quantity))}`);
  // Translators: as in "Sends 120: North 70, South 50."
  return el("small.split", t("Sends {quantity}: {shops}.", { quantity: format.units(split.sent), shops: format.firstFew(named, named.length, { total: split.shops }) }));
}

export function sendersCard() {
  const { senders, papers } = state.tables;
  if (senders.length === 0) return false;
  const title = t("Between your locations");
  const paper = (name, text) => el("a.button", { href: `${name}.html`, target: "_blank" }, text);
  const actions = [papers[0].has_production && paper("production", t("Production list")), paper("picking_list", t("Picking list")), paper("delivery_notes", t("Delivery notes"))];
  const isOnTheSheet = (sender) => state.lines.some((line) => line.location === sender);
  const name = ({ sender, name }) => (isOnTheSheet(sender) ? el("a", { href: `#today?${new URLSearchParams({ location: sender })}` }, name ?? sender) : (name ?? sender));
  const cutOff = (row) => row.cut_off && el("small", withHelp(format.labelled(t("Cut-off"), row.cut_off), t("The time until which a location can change what it is sent.")));
  const columns = [
    textColumn(tc("over the locations that send goods", "From"), (row) => [name(row), cutOff(row)]),
    numberColumn(t("Items"), (row) => format.number(row.items)),
    numberColumn(t("Locations"), (row) => format.number(row.shops)),
  ];
  const explanation = senders.some(({ sender }) => isOnTheSheet(sender)) && t("If you change what a location gets, the total changes with it. If you change the total, it is shared out again.");
  return card({ id: "senders", title, explanation, actions }, table(title, senders, columns, { first: 5 }));
}
