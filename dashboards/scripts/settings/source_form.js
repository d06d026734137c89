// The form of one source: fill it in, Test, look at what came, and only then connect.
import { localNumber } from "nvpipe/box_text.js";
import { plainColumn, table, textColumn } from "nvpipe/dom.js";
import { t, tc, tn } from "nvpipe/language.js";
import { number, shortDate } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";
import { ask, field } from "nvpipe/app/dialog.js";
import { localIfDate } from "nvpipe/app/phrases.js";
import { post } from "nvpipe/app/server.js";

/** The answer of /api/connections/test, as elements. */
export function previewOf({ fault, notes, understood, days, rows, row_count, labels }) {
  const dayColumns = [
    plainColumn(t("Day"), (row) => shortDate(row.date)),
    days.some((row) => row.location !== "main") && textColumn(t("Location"), (row) => row.location),
    plainColumn(t("Items"), (row) => number(row.items)),
    plainColumn(t("Sold"), (row) => number(row.units, 1)),
    textColumn(t("Best seller"), (row) => row.best),
  ];
  const rowColumns = Object.keys(rows[0] ?? {}).map((name) => textColumn(labels[name] ?? name, (row) => (typeof row[name] === "number" ? localNumber(row[name]) : localIfDate(String(row[name] ?? "")))));
  const isEmpty = !fault && !days.length && !rows.length;
  return [
    fault && el("p.banner", fault),
    days.length > 0 && [el("p", t("Its latest sales. Check a day against your till.")), table(t("The last days' sales"), days, dayColumns)],
    rows.length > 0 && [el("p", tn("It has {n} row.", "It has {n} rows, which start like this.", row_count)), table(t("The first rows"), rows, rowColumns)],
    isEmpty && el("p.banner", t("The connection works, but there is nothing to read yet. If there should be something, check the senders, the folder and the files' names.")),
    notes.map((note) => el("p.caution", note)),
    understood.length > 0 && el("details", el("summary", t("How it was read")), understood.map((line) => el("p.muted", line))),
  ];
}

function boxesOf(kind, source) {
  const values = source?.values ?? {};
  const box = ({ key, label: title, is_secret, is_required }) =>
    field(key, { title, value: values[key], required: is_required ? "" : null, autocapitalize: "none", spellcheck: "false", ...(is_secret && { type: "password", autocomplete: "new-password" }) });
  const tables = ["sales", ...state.connections.tables].map((name) => new Option(state.connections.table_titles[name], name, false, name === (values.table ?? "sales")));
  const more = [
    kind.feeds_any_table && el("label", t("What it contains"), el("select", { name: "table" }, tables)),
    field("location", { title: t("Location"), hint: t("If you have several locations, and these sales don't say which."), value: values.location }),
    field("till", { title: t("Till"), hint: t("Name it only if its sales come on top of those from your files and other connections."), value: values.till }),
  ];
  return [
    el("p.muted", kind.note),
    source ? el("p", t("The address and the password or key are never shown, so enter them again.")) : field("name", { title: t("A name of your choice"), value: kind.name, required: "", maxlength: 40 }),
    kind.boxes.map(box),
    el("details", el("summary", t("More")), el("div.fields", more)),
  ];
}

/** Puts a question that the test has raised. Resolves to what the answer changes in the request, or to null. */
async function answerTo({ fingerprint, question, answers }, request) {
  if (fingerprint) {
    const body = [el("p", t("The server gets no password until you confirm it. Ask whoever runs it whether this is its fingerprint:")), el("p", el("code", fingerprint))];
    return (await ask({ title: t("Is this the right server?"), body, button: t("It is right") })) ? { typed: { ...request.typed, host_key: fingerprint } } : null;
  }
  let change = null;
  const choices = el("label", t("Choose"), el("select", { name: "choice" }, answers.map((answer, at) => new Option(answer.label, at))));
  const merged = (more) => Object.entries(more).map(([key, value]) => [key, value instanceof Object ? { ...request.reading[key], ...value } : value]);
  const submit = ({ choice }) => void (change = { reading: { ...request.reading, ...Object.fromEntries(merged(answers[choice].reading)) } });
  await ask({ title: t("How is this meant?"), body: [el("p", question), choices], button: t("Test again"), submit });
  return change;
}

/** Resolves to whether `save` has taken the request. `source` is the one to change, if any. */
export function askForSource(kind, source, save) {
  const waiting = el("p.muted", { role: "status" });
  async function submit({ name, ...typed }) {
    let request = { name: source?.name ?? name, kind: kind.name, typed, seen: source?.version ?? null, reading: {} };
    for (;;) {
      waiting.textContent = t("Testing. That can take up to a minute.");
      const found = await post("connections/test", request).finally(() => (waiting.textContent = ""));
      const change = (found.fingerprint || found.answers.length) && (await answerTo(found, request));
      if (change) request = { ...request, ...change };
      else if (found.fault && !found.days.length) throw new Error(found.fault);
      else if (await ask({ title: t("What {name} has", { name: request.name }), body: previewOf(found), button: t("Connect"), cancel: t("Back"), submit: () => save({ ...request, reading: { ...found.reading, ...request.reading } }) })) return;
      else throw new Error(t("Nothing is kept yet."));
    }
  }
  return ask({ title: source ? t("Change {name}", { name: source.name }) : kind.title, body: [boxesOf(kind, source), waiting], button: tc("a button", "Test"), submit });
}
