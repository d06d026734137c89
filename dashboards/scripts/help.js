// A question mark beside a figure, which shows a sentence of help when it is pressed.
import { t } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";

const MARGIN = 8;
// One bubble serves the whole page. It is outside the tables, which would cut it off, and a screen reader reads it as it fills.
const bubble = document.body.appendChild(el("p", { id: "help", "aria-live": "polite" }));
let asked = null;

function close() {
  asked?.removeAttribute("aria-describedby");
  asked = null;
  bubble.textContent = "";
}

function place() {
  if (!asked?.isConnected) return close();
  const { left, top, bottom } = asked.getBoundingClientRect();
  const { offsetWidth: width, offsetHeight: height } = bubble;
  const { clientWidth } = document.documentElement;
  bubble.style.left = `${Math.max(Math.min(left - width / 2, clientWidth - width - MARGIN), MARGIN)}px`;
  bubble.style.top = `${top > height + MARGIN ? top - height : bottom}px`; // The figure is below its label.
}

function toggle(button, sentence) {
  const wasOpen = asked === button;
  close();
  if (wasOpen) return;
  const holder = button.closest("dialog") ?? document.body; // An open dialog covers all that is outside it.
  if (bubble.parentNode !== holder) holder.append(bubble);
  asked = button;
  button.setAttribute("aria-describedby", bubble.id);
  bubble.textContent = sentence;
  place();
}

/** Put it neither inside a <label> nor inside a button. @param {string} label @param {string} sentence */
export function helpButton(label, sentence) {
  const onclick = ({ currentTarget }) => toggle(currentTarget, sentence);
  return el("button.help", { type: "button", "aria-label": t("Help: {label}", { label }), onclick });
}

/** @param {string} label @param {string} sentence */
export const withHelp = (label, sentence) => [label, helpButton(label, sentence)];

for (const name of ["pointerdown", "focusin"]) document.addEventListener(name, ({ target }) => target === asked || target === bubble || close());
for (const name of ["scroll", "resize"]) window.addEventListener(name, place, true);
window.addEventListener("hashchange", close);
document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || !asked) return;
  event.preventDefault(); // or a dialog would close with it
  close();
});
