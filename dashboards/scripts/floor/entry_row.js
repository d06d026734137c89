// One item on the shop floor, with a large box for its number.
import { el, fill } from "nvpipe/dom.js";

const MOST_UNITS = 1e9;

/** `stateOf()` gives { quantity, isWaiting }. A row with an `ordered` quantity can be ticked off. */
export function entryRow(item, { ordered, remark, stateOf, save }) {
  const state = el("small.state");
  const input = el("input", { type: "text", inputmode: "decimal", enterkeyhint: "next", autocomplete: "off", "aria-label": item.name });
  let isTyped = false;

  function commit() {
    const text = input.value.trim().replace(",", ".");
    if (!isTyped) return true;
    if (text !== "" && !(/^(\d+\.?\d*|\.\d+)$/.test(text) && Number(text) <= MOST_UNITS)) {
      input.ariaInvalid = "true";
      fill(state, el("span.caution", "Not saved: type a number, 0 or more."));
      return false;
    }
    isTyped = false;
    const quantity = text === "" ? null : Number(text);
    if (quantity !== stateOf().quantity) save(quantity);
    refresh();
    return true;
  }

  function onsubmit(event) {
    event.preventDefault();
    if (input.value === "" && ordered !== undefined) save(ordered);
    else if (input.value === "") input.focus();
    else if (commit() && ordered === undefined) element.nextElementSibling?.querySelector("input").focus();
  }

  function refresh() {
    if (isTyped) return;
    const { quantity, isWaiting } = stateOf();
    const gap = ordered === undefined || quantity === null ? 0 : Number((quantity - ordered).toFixed(3));
    input.value = quantity ?? "";
    input.ariaInvalid = null;
    element.className = isWaiting ? "waiting" : quantity === null ? "" : "saved";
    fill(state, isWaiting ? "Waiting to be sent" : quantity !== null && "Saved", gap !== 0 && ` · ${Math.abs(gap)} ${gap < 0 ? "short" : "over"}`);
  }

  input.addEventListener("focus", () => input.select());
  input.addEventListener("input", () => (isTyped = true));
  input.addEventListener("blur", commit);
  const tick = el("button", { "aria-label": ordered === undefined ? `Save ${item.name}` : `Tick off ${item.name}` }, "✓");
  const element = el("li", el("form", { onsubmit }, el("p", el("strong", item.name), remark && el("small", remark), state), input, tick));
  refresh();
  return { element, refresh };
}
