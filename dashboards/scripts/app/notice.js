// The bar at the bottom that says what just happened, and offers to undo it.
import { byId, el, fill } from "nvpipe/dom.js";

let undoLast;

function show(kind, message, action) {
  const close = el("button", { type: "button", "aria-label": "Close this notice", onclick: () => fill(byId("notice")) }, "✕");
  fill(byId("notice"), el(`div.${kind}`, el("p", message), action, close));
}

export function tell(message, undo) {
  undoLast = undo && reporting(() => ((undoLast = null), undo()));
  show("done", message, undo && el("button", { type: "button", "aria-keyshortcuts": "Control+Z", onclick: undoLast }, "Undo"));
}

export function complain(error) {
  if (error.status === undefined) throw error;
  undoLast = null;
  show("failed", error.message, error.status === 401 && el("a.button", { href: "/sign-in" }, "Sign in"));
}

/** `work` as a listener, with its refusals shown. */
export const reporting = (work) => (...given) => Promise.resolve(work(...given)).catch(complain);

let typedInto = null;
/** @deprecated A view that is mounted leaves typing alone by itself. */
export const isTyping = () => typedInto?.isConnected === true || document.querySelector("dialog[open]") !== null;
const isIn = (event, selector) => event.target.matches(selector);
document.addEventListener("input", (event) => isIn(event, '[type="text"], [type="number"]') && (typedInto = event.target));
for (const name of ["change", "focusout"]) document.addEventListener(name, () => (typedInto = null), true);

document.addEventListener("keydown", (event) => {
  const isUndo = event.key === "z" && (event.ctrlKey || event.metaKey) && !isIn(event, '[type="search"]');
  if (!isUndo || !undoLast || isTyping() || !byId("notice").firstChild) return;
  event.preventDefault();
  undoLast();
});
