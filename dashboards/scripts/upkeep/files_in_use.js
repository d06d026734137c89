// The uploads that stand and the other sales files, each with the way to take it back.
import { firstRows } from "nvpipe/dom.js";
import { t } from "nvpipe/language.js";
import { recordedAt } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { reporting } from "nvpipe/app/notice.js";
import { actionOn, firstFew } from "nvpipe/app/phrases.js";
import { get } from "nvpipe/app/server.js";
import { write } from "nvpipe/app/writing.js";

const FIRST_ROWS = 8;
const MOST_NAMED = 5;

export const loadFilesInUse = async () => update({ inUse: await get("uploads") });

/** @param {() => Promise<unknown>} reload */
export function filesInUse(reload) {
  if (!state.inUse) return false;
  function line(key, name, remark, text, request) {
    const onclick = reporting(() => write({ ...request, reload, pending: [`file ${key}`, true] }));
    const button = el("button", { type: "button", "aria-label": actionOn(text, name), disabled: state.pending.has(`file ${key}`) && "", onclick }, text);
    return el("li", { key }, el("p", name, el("small", remark)), button);
  }
  const uploaded = ({ save, by, at, files }) => line(save, firstFew(files, MOST_NAMED), `${by}, ${recordedAt(at)}`, t("Take back"), { path: "undo", body: { save }, said: ({ message }) => message });
  const found = (file) => line(file.name, file.name, t("In the workspace's folder"), t("Remove"), { path: "sales-files/removal", body: file, said: () => t("Removed {file} and its sales.", { file: file.name }) });
  const [shown, more] = firstRows("files in use", [...state.inUse.uploads, ...state.inUse.files], FIRST_ROWS);
  return shown.length > 0 && [el("div.card-head", el("h2", t("Files in use"))), el("ul", shown.map((one) => ("save" in one ? uploaded(one) : found(one)))), more];
}
