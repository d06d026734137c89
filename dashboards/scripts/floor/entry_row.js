// One item on the shop floor, with a large box for its number.
import { boxNumber, localNumber } from "nvpipe/box_text.js";
import { t } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";
import { asEntered } from "nvpipe/floor/outbox_banners.js";

/** @param {FloorItem} item */
function remark({ unit, ordered, pack_size, pack_name }) {
  const measure = unit && unit !== "each" ? unit : "";
  const inUnit = (quantity) => `${localNumber(quantity)} ${measure}`.trim();
  // Translators: what to count an item in, as in "in kg".
  const counting = measure && t("in {unit}", { unit: measure });
  // Translators: {pack_name} is the shop's own word, as in "1 sack is 25 kg".
  const pack = pack_name ? t("1 {pack_name} is {size}", { pack_name, size: inUnit(pack_size) }) : t("1 pack is {size}", { size: inUnit(pack_size) });
  return [ordered === undefined ? counting : t("{quantity} ordered", { quantity: inUnit(ordered) }), pack_size > 1 && pack].filter(Boolean).join(" · ");
}

function savedNote({ quantity, by }, ordered) {
  const gap = ordered === undefined ? 0 : Math.round((quantity - ordered) * 1000) / 1000;
  const fields = { quantity: localNumber(Math.abs(gap)) };
  // Translators: a delivery has so much less, or more, than was ordered.
  const difference = gap < 0 ? t("{quantity} short", fields) : t("{quantity} over", fields);
  return [by === state.floorLists.user ? t("Saved") : t("Saved by {name}", { name: by }), gap !== 0 && ` · ${difference}`];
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
    value: waiting ? asEntered(waiting) : boxNumber(saved?.quantity),
    onfocus: (event) => event.target.select(),
    onchange: (event) => save([{ sku, name, typed: event.target.value, replaces: keys }]),
  });
  const note = waiting ? t("Waiting to be sent") : isSaved && savedNote(saved, ordered);
  const notes = [remark(item) && el("small", remark(item)), el("small.state", note), refused && el("small.caution", asEntered(refused) ? t("Not saved: {quantity}", { quantity: asEntered(refused) }) : t("Not saved: taking it back"))];
  const tick = el("button", { "aria-label": ordered === undefined ? t("Save {item}", { item: name }) : t("Tick off {item}", { item: name }) }, "✓");
  return el(waiting ? "li.waiting" : isSaved && !refused ? "li.saved" : "li", { key: sku }, el("form", { onsubmit }, el("p", el("strong", name), notes), input, tick));
}
