// One item on the shop floor, with a large box for its number.
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";
import { asEntered } from "nvpipe/floor/outbox_banners.js";

/** @param {FloorItem} item */
function remark({ unit, ordered, pack_size }) {
  const measure = unit && unit !== "each" ? unit : "";
  const size = ordered !== undefined ? `${ordered} ${measure} ordered` : measure && `in ${measure}`;
  return [size, pack_size > 1 && `a pack is ${pack_size}`].filter(Boolean).join(" · ");
}

function savedNote({ quantity, by }, ordered) {
  const gap = ordered === undefined ? 0 : Math.round((quantity - ordered) * 1000) / 1000;
  return [by === state.floorLists.user ? "Saved" : `Saved by ${by}`, gap !== 0 && ` · ${Math.abs(gap)} ${gap < 0 ? "short" : "over"}`];
}

/**
 * A row whose item has an `ordered` quantity can be ticked off.
 * @param {FloorItem} item
 * @param {{ saved?: FloorLists["entered"][0], waiting?: FloorLine, refused?: FloorLine, keys?: string[] }} entered
 * @param {(lines: FloorLine[]) => void} save
 */
export function entryRow(item, { saved, waiting, refused, keys = [] }, save) {
  const { sku, name, ordered } = item;
  const isSaved = (saved?.quantity ?? null) !== null;

  function onsubmit(event) {
    event.preventDefault();
    const input = event.target.querySelector("input");
    input.blur(); // which saves what was typed
    if (input.value !== "" && ordered === undefined) event.target.parentElement.nextElementSibling?.querySelector("input").focus();
    else if (input.value === "" && ordered !== undefined) save([{ sku, name, quantity: ordered, replaces: keys }]);
    else if (input.value === "") input.focus();
  }

  const input = el("input", {
    type: "text",
    inputmode: "decimal",
    enterkeyhint: "next",
    autocomplete: "off",
    maxlength: 100,
    "aria-label": name,
    "aria-invalid": refused && "true",
    value: waiting ? asEntered(waiting) : (saved?.quantity ?? ""),
    onfocus: (event) => event.target.select(),
    onchange: (event) => save([{ sku, name, typed: event.target.value, replaces: keys }]),
  });
  const note = waiting ? "Waiting to be sent" : isSaved && savedNote(saved, ordered);
  const notes = [remark(item) && el("small", remark(item)), el("small.state", note), refused && el("small.caution", `Not saved: ${asEntered(refused) || "taking it back"}`)];
  const tick = el("button", { "aria-label": ordered === undefined ? `Save ${name}` : `Tick off ${name}` }, "✓");
  return el(waiting ? "li.waiting" : isSaved && !refused ? "li.saved" : "li", { key: sku }, el("form", { onsubmit }, el("p", el("strong", name), notes), input, tick));
}
