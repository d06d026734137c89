// The page of every change.
import { byId, el, fill } from "nvpipe/dom.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { undo } from "nvpipe/app/saving.js";
import { get } from "nvpipe/app/server.js";
import { day, label, orBlank, recordedAt } from "nvpipe/app/words.js";

const TITLES = new Map(Object.entries({ order: "Order placed", count: "Count", delivery: "Delivery", waste: "Waste", calendar: "Closed days" }));
let oldest = null;

function editInWords({ row, column, old, new: now }) {
  const what = column !== "(row)" ? `${label(column)} ${orBlank(old)} → ${orBlank(now)}` : now === null ? "removed" : "added";
  return [el("span.muted", row.filter(Boolean).map((part) => `${part} · `)), what];
}

const lineInWords = ({ date, location, sku, quantity }) => [
  el("span.muted", [day(date), sku, location !== "main" && location].filter(Boolean).map((part) => `${part} · `)),
  el("strong", quantity ?? "taken back"),
];

function changeRow(change) {
  const subject = change.table ?? change.kind;
  const lines = change.edits?.filter(({ column }) => column !== "details").map(editInWords) ?? change.lines.map(lineInWords);
  const more = change.size - (change.edits ?? change.lines).length;
  const isTakenBack = subject === "order" && change.lines.every((line) => line.quantity === null);
  const title = isTakenBack ? "Order taken back" : (TITLES.get(subject) ?? label(subject));
  const remark = change.undoes ? "Undo" : change.source.endsWith("file") ? "From a file" : change.source === "auto" && "Automatic";
  const onclick = reporting(() => undo(change.id).then(() => load(null)));
  return el(
    "li",
    el("p", el("strong", change.recorded_by), el("small", recordedAt(change.recorded_at))),
    el("div", el("strong", title), " ", remark && el("span.badge", remark), lines.map((line) => el("p", line)), more > 0 && el("p.muted", `and ${more} more`)),
    change.can_undo && el("button", { type: "button", onclick }, "Undo"),
  );
}

async function load(before) {
  const { changes, more } = await get("history", { before });
  if (before === null) fill(byId("changes"));
  byId("changes").append(...changes.map(changeRow));
  oldest = changes.at(-1)?.recorded_at;
  byId("earlier").hidden = !more;
  byId("no-changes").hidden = byId("changes").children.length > 0;
}

byId("earlier").addEventListener("click", reporting(() => load(oldest)));
load(null).catch(complain);
