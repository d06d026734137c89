// Takes files, shows what they would add, replace and remove, and lets each doubt be settled by a click.
import { t, tn } from "nvpipe/language.js";
import { byId, el, mount } from "nvpipe/render.js";
import { state, update, withEntry } from "nvpipe/store.js";
import { labelled } from "nvpipe/app/phrases.js";
import { call, newKey, post, withQuery } from "nvpipe/app/server.js";
import { write } from "nvpipe/app/writing.js";
import { columnPicker } from "nvpipe/upkeep/column_picker.js";

const LOSSES = ["upload.removes_sales", "upload.removes_rows", "upload.removes_columns", "upload.empties_cells"];
const action = (kind, text, onclick) => el(`button.${kind}`, { type: "button", onclick }, text);

/** @param {Upload} upload */
const choices = ({ answers, chosen }) => ({
  answers: answers.map((answer) => answer.settings),
  decisions: Object.fromEntries([...chosen].map(([file, { decision }]) => [file, decision])),
});

/**
 * Shows `busy` until `work` has given the upload's next state. If other files have come meanwhile, that is dropped.
 * @param {Upload} from
 * @param {string} busy
 * @param {() => Promise<Upload | undefined>} work
 * @param {string} focus Selects the control that has the focus afterwards.
 */
async function step(from, busy, work, focus = ".answer, .primary") {
  const during = { ...from, busy, refusal: undefined };
  update({ upload: during });
  const upload = await work().catch((error) => (error.status === undefined ? Promise.reject(error) : { ...from, refusal: error.message }));
  if (state.upload !== during) return;
  update({ upload });
  queueMicrotask(() => /** @type {HTMLElement} */ (byId("understood").querySelector(focus))?.focus());
}

/** @param {Upload} upload */
const previewed = async (upload) => ({ ...upload, refusal: undefined, preview: await post(`${upload.path}/preview`, choices(upload)) });

/** @param {Partial<Upload>} said */
function readAgain(said, focus = undefined) {
  const upload = state.upload;
  return step(upload, t("Reading…"), () => previewed({ ...upload, ...said }), focus);
}

/** @param {File[]} files */
function send(files) {
  const upload = { path: `uploads/${newKey()}`, answers: [], chosen: new Map() };
  return step(upload, files.length > 1 ? tn("Reading {n} file…", "Reading {n} files…", files.length) : t("Reading {file}…", { file: files[0].name }), async () => {
    try {
      for (const file of files) await call("PUT", withQuery(upload.path, { name: file.name }), file);
    } finally {
      byId("file").value = ""; // so that the same file can be chosen again, once it is corrected
    }
    return previewed(upload);
  });
}

function use(reload, used) {
  const upload = state.upload;
  // Its key is its own, so that a second try after a lost answer is not a second upload.
  const body = { ...choices(upload), seen: upload.preview.seen, key: upload.path };
  return step(upload, t("Saving…"), async () => {
    try {
      used(await write({ path: `${upload.path}/use`, body, reload, said: ({ sentences }) => sentences.join(" ") }));
      return undefined;
    } catch (error) {
      if (error.kind !== "upload.outdated") throw error;
      return { ...(await previewed(upload)), refusal: error.message };
    }
  });
}

function cancel() {
  call("DELETE", state.upload.path).catch(() => {}); // The server clears up after a day anyway.
  update({ upload: undefined });
  byId("file").focus();
}

const answerWith = (one, focus = undefined) => readAgain({ answers: [...state.upload.answers, one] }, focus);

/** @param {UploadProblem} problem */
function doubt({ cause, cure: advice, line, answers }) {
  const answer = (one) => action("answer", one.label, () => answerWith(one));
  const ending = answers.length ? el("strong", answers.length > 1 ? t("Which is right?") : t("Is this right?")) : advice;
  return el("div.banner", el("p", line === null ? cause : t("Line {line}: {cause}", { line, cause }), " ", ending), answers.length > 0 && el("div.choices", answers.map(answer)));
}

/** @param {UploadedFile} file */
function question({ name: file, question: { reasons, choices } }) {
  const choose = (choice) => readAgain({ chosen: withEntry(state.upload.chosen, file, choice) });
  function shop({ label, decision }) {
    function onsubmit(event) {
      event.preventDefault();
      const name = event.target.elements.shop.value;
      choose({ label: `${label}, ${name}`, decision: { ...decision, name } });
    }
    const box = el("input", { type: "text", name: "shop", required: "", list: "known-shops", autocomplete: "off", placeholder: t("The location's name"), "aria-label": t("The other location's name") });
    return el("form", { onsubmit }, el("button.answer", labelled(label, "").trim()), box);
  }
  const buttons = choices.map((choice) => (choice.decision.use === "shop" ? shop(choice) : action("answer", choice.label, () => choose(choice))));
  return el("div.banner", reasons.map(({ text }) => el("p", text)), el("p", el("strong", t("Which is right?")), " ", t("If it is the wrong file, cancel.")), el("div.choices", buttons));
}

/** @param {Said[]} said */
const effects = (said) => said.length > 0 && el("ul.effects", said.map(({ text, kind }) => el(LOSSES.includes(kind) ? "li.loss" : "li", text)));

/** @param {UploadedFile} file */
function reading(file) {
  const understood = file.sentences.length > 0 && el("ul", file.sentences.map((text) => el("li", text)));
  const warnings = file.warnings.map(({ text }) => el("p.banner", text));
  // The picker stands for the other guesses.
  const problems = file.problems.map((one) => (file.columns && one.kind === "file.missing_columns" ? { ...one, answers: one.answers.slice(0, 1), cure: t("Say below which column is which.") } : one));
  const picker = file.columns && columnPicker(file.columns, answerWith, file.columns.is_guess || file.columns.is_assumed || state.upload.answers.length > 0);
  return el("div.reading", { key: file.name }, el("h2", file.name), understood, effects(file.effects), warnings, problems.map(doubt), file.question && question(file), picker);
}

function uploadView(reload, used) {
  if (!state.upload) return false;
  const { busy, refusal, preview, answers, chosen } = state.upload;
  if (busy) return el("p.working", el("progress", { "aria-label": busy }), busy);
  const refused = refusal && el("p.banner", refusal);
  if (!preview) return [refused];
  const isAsking = preview.files.some((file) => file.question);
  const isClear = !isAsking && preview.problems.length === 0 && preview.files.every((file) => file.problems.length === 0);
  const said = [...answers, ...chosen.values()].map(({ label }) => label);
  const heading = isAsking ? t("What it would do to your sales as it is") : t("What it does to your sales");
  return [
    refused,
    preview.files.map(reading),
    (preview.effects.length > 0 || preview.problems.length > 0) && el("div.reading", { id: "sales-effects" }, el("h2", heading), effects(preview.effects), preview.problems.map(doubt)),
    said.length > 0 && el("p.muted", t("You said: {answers}.", { answers: said.join("; ") }), " ", action("link", t("Answer again"), () => readAgain({ answers: [], chosen: new Map() }))),
    el("datalist", { id: "known-shops" }, preview.locations.map((value) => el("option", { value }))),
    el("div.actions", isClear && action("primary", preview.files.length > 1 ? t("Use these files") : t("Use this file"), () => use(reload, used)), action("", t("Cancel"), cancel)),
  ];
}

/**
 * @param {() => Promise<unknown>} reload Takes in what an upload, or its Undo, has changed.
 * @param {(answer: { save: number | null }) => unknown} used
 */
export function startUploads(reload, used) {
  mount(byId("understood"), () => uploadView(reload, used));
  byId("file").addEventListener("change", () => byId("file").files.length > 0 && send([...byId("file").files]));
  // Anywhere on the page: a file that missed the box would replace the page.
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    send([...event.dataTransfer.files]);
  });
}
