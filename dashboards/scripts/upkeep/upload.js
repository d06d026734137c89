// Takes sales exports, shows what was understood of them, and lets each doubt be settled by a click.
import { byId, el, fill } from "nvpipe/dom.js";
import { call, newKey, post, withQuery } from "nvpipe/app/server.js";

const show = (...content) => fill(byId("understood"), content);
const working = (text) => show(el("p.working", el("progress", { "aria-label": text }), text));
const action = (kind, text, onclick) => el(`button.${kind}`, { type: "button", onclick }, text);

function showRefusal(error) {
  if (error.status === undefined) throw error;
  show(el("p.banner", error.message));
}

function showReadings(upload, files) {
  const again = (answers) => () => read({ ...upload, answers }).catch(showRefusal);
  const doubt = ({ cause, cure: advice, line, answers }) =>
    el(
      "div.banner",
      el("p", line !== null && `Line ${line}: `, cause, " ", answers.length ? el("strong", answers.length > 1 ? "Which is right?" : "Is this right?") : advice),
      answers.length > 0 && el("div.choices", answers.map((answer) => action("answer", answer.label, again([...upload.answers, answer])))),
    );
  const reading = ({ name, sentences, problems }) => el("div.reading", el("h2", name), sentences.length > 0 && el("ul", sentences.map((text) => el("li", text))), problems.map(doubt));
  const isClear = files.every((file) => file.problems.length === 0);
  show(
    files.map(reading),
    upload.answers.length > 0 && el("p.muted", `You said: ${upload.answers.map((answer) => answer.label).join("; ")}. `, action("link", "Answer again", again([]))),
    el(
      "div.actions",
      isClear && action("primary", files.length > 1 ? "Use these files" : "Use this file", () => accept(upload).catch(showRefusal)),
      action("", "Cancel", () => call("DELETE", upload.path).then(() => (show(), byId("file").focus()), showRefusal)),
    ),
  );
  byId("understood").querySelector(".answer, .primary")?.focus();
}

const chosen = (upload) => ({ answers: upload.answers.map((answer) => answer.settings) });

async function read(upload) {
  working("Reading…");
  showReadings(upload, await post(`${upload.path}/reading`, chosen(upload)));
}

async function accept(upload) {
  working("Taking it in…");
  const done = await post(`${upload.path}/acceptance`, chosen(upload));
  show();
  await upload.accepted(done);
}

/** `accepted` gets the sentences that say what was done. */
export function startUploads(accepted) {
  async function send(files) {
    const upload = { path: `uploads/${newKey()}`, answers: [], accepted };
    for (const file of files) {
      working(`Sending ${file.name}…`);
      await call("PUT", withQuery(upload.path, { name: file.name }), file);
    }
    byId("file").value = ""; // so that the same file can be chosen again, once it is corrected
    if (files.length) await read(upload);
  }
  byId("file").addEventListener("change", ({ target }) => send([...target.files]).catch(showRefusal));
  // Anywhere on the page: a file that missed the box would replace the page.
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    send([...event.dataTransfer.files]).catch(showRefusal);
  });
}
