// The bar at the bottom that says what just happened, and offers to undo it.
import { t } from "nvpipe/language.js";
import { byId, el, isTyping, mount } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { labelled } from "nvpipe/app/phrases.js";

/** @param {string} message @param {() => Promise<unknown>} [undo] */
export const tell = (message, undo) => update({ notice: { kind: "done", message, undo } });

/** Takes the notice away, if it is still that one. */
export const hush = (message) => state.notice?.message === message && update({ notice: undefined });

/** `subject` names what the refusal is about. */
export function complain(error, subject = undefined) {
  if (error.status === undefined) throw error;
  update({ notice: { kind: "failed", message: subject ? labelled(subject, error.message) : error.message, needsSignIn: error.status === 401 } });
}

/** `work` as a listener, with its refusals shown. */
export const reporting = (work) => (...given) => Promise.resolve(work(...given)).catch((error) => complain(error));

const undoLast = reporting(() => {
  const { undo } = state.notice;
  update({ notice: { ...state.notice, undo: undefined } });
  return undo();
});

function noticeView() {
  if (!state.notice) return false;
  const { kind, message, undo, needsSignIn } = state.notice;
  return el(
    `div.${kind}`,
    el("p", message),
    undo && el("button", { type: "button", "aria-keyshortcuts": "Control+Z", onclick: undoLast }, t("Undo")),
    needsSignIn && el("a.button", { href: "/sign-in" }, t("Sign in")),
    el("button", { type: "button", "aria-label": t("Close this notice"), onclick: () => hush(message) }, "✕"),
  );
}
mount(byId("notice"), noticeView);

document.addEventListener("keydown", (event) => {
  const isUndo = event.key === "z" && (event.ctrlKey || event.metaKey) && !document.activeElement.matches('[type="search"]');
  if (!isUndo || !state.notice?.undo || isTyping() || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  undoLast();
});
