// The bar that says what the planner's changes cost, and hands them over as a file.
import { byId, el } from "nvpipe/dom.js";
import { discardEdits, editedLines, editsAreSaved, onEdit, profitChangeOf } from "nvpipe/edits.js";
import { count, moneyChange } from "nvpipe/format.js";
import { overridesCsv } from "nvpipe/overrides_csv.js";

function update() {
  const edited = editedLines();
  const changes = edited.map(profitChangeOf).filter((change) => change !== null);
  const total = changes.reduce((sum, change) => sum + change, 0);
  const partly = changes.length < edited.length ? ` on ${changes.length} of them` : "";
  const effect = changes.length ? `, expected profit ${moneyChange(total)}${partly}` : "";
  byId("edits").hidden = edited.length === 0;
  byId("edits-summary").textContent = `${count(edited.length, "change")}${effect}`;
  byId("edits-advice").textContent =
    (editsAreSaved() ? "" : "This browser won't keep them after a reload. ") +
    "Save the file as overrides.csv beside items.csv, then run nvpipe again.";
}

function download() {
  const href = URL.createObjectURL(new Blob([overridesCsv()], { type: "text/csv;charset=utf-8" }));
  el("a", { href, download: "overrides.csv" }).click();
}

export function startEditsBar() {
  onEdit(update);
  byId("download-overrides").addEventListener("click", download);
  byId("discard-edits").addEventListener("click", () => {
    if (confirm(`Discard ${count(editedLines().length, "change")}?`)) discardEdits();
  });
}
