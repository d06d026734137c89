// The sources that are set up, each with how it last went, and the kinds that can be added.
import { card } from "nvpipe/dom.js";
import { t, tc } from "nvpipe/language.js";
import { clock, shortDate } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state, update, watch } from "nvpipe/store.js";
import { ask } from "nvpipe/app/dialog.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { labelled } from "nvpipe/app/phrases.js";
import { get, post } from "nvpipe/app/server.js";
import { runNow } from "nvpipe/app/status.js";
import { write } from "nvpipe/app/writing.js";
import { askForSource, previewOf } from "nvpipe/settings/source_form.js";

const load = async () => update({ connections: await get("connections") });
const kindOf = (source) => state.connections.kinds.find((kind) => kind.name === source.kind);

async function connect(kind, source = undefined) {
  const said = () => (state.status?.run_id ? t("Connected. nvpipe is fetching from it now, and will do so every night.") : t("Connected."));
  const isSaved = await askForSource(kind, source, (body) => write({ path: "connections", body, reload: load, said }));
  if (isSaved && state.status && !state.status.run_id) location.assign("/"); // A new shop goes on to its costs.
}

async function test({ name }) {
  update({ sourceInTest: name });
  const found = await post("connections/test", { name }).finally(() => update({ sourceInTest: null }));
  await ask({ title: found.fault ? t("{name} does not work", { name }) : t("{name} works", { name }), body: previewOf(found), button: tc("a button: close this window", "Close"), cancel: "" });
}

function remove({ name, version }) {
  const body = el("p", t("Nothing more is fetched from it, and its password or key is deleted here. What it has sent so far stays."));
  const submit = () => write({ path: "connections/removal", body: { name, seen: version }, reload: load, said: () => t("Removed {name}.", { name }) });
  return ask({ title: t("Remove {name}?", { name }), body, button: t("Remove"), submit });
}

function sourceRow(source) {
  const { name, values, worked_at, tried_at, last_date, fault, is_the_owners } = source;
  const action = (text, work) => el("button", { type: "button", "aria-label": labelled(text, name), disabled: state.sourceInTest === name && "", onclick: reporting(work) }, text);
  const actions = [action(state.sourceInTest === name ? t("Testing…") : tc("a button", "Test"), () => test(source))];
  if (!is_the_owners) actions.push(action(tc("a button", "Change"), () => connect(kindOf(source), source)), action(t("Remove"), () => remove(source)));
  const history = [
    worked_at ? t("Last worked {when}.", { when: clock(worked_at) }) : tried_at ? t("It has not worked yet.") : t("Not fetched yet."),
    last_date && t("Its sales go up to {day}.", { day: shortDate(last_date) }),
    is_the_owners && t("It is set up in nvpipe.toml."),
  ];
  const words = el(
    "div",
    el("p", el("strong", name), " ", el("span.badge", kindOf(source).title), values.table !== "sales" && [" ", el("span.badge", state.connections.table_titles[values.table] ?? values.table)]),
    el("small", history.filter(Boolean).join(" ")),
    fault && !state.status?.running && el("p.caution", labelled(clock(tried_at), fault)),
  );
  return el("li", { key: name }, words, el("div.choices", actions));
}

export function sourcesCard() {
  if (!state.connections) return false;
  const { sources } = state.connections;
  const actions = sources.length > 0 && state.status?.run_id && el("button", { type: "button", disabled: state.status.running && "", onclick: reporting(runNow) }, t("Fetch now"));
  const explanation = t("The nightly run fetches from these before it makes the sheet. If one is late, the sheet says so, and is made again when its sales come.");
  const none = el("p.empty", t("Nothing is connected, so the sales have to be uploaded."));
  return card({ id: "sources", title: t("Where the sales come from"), explanation, actions }, sources.length ? el("ul.rows", sources.map(sourceRow)) : none);
}

export function addCard() {
  const button = (kind) => el("button", { type: "button", "aria-label": labelled(t("Connect"), kind.title), onclick: reporting(() => connect(kind)) }, t("Connect"));
  const row = (kind) => el("li", { key: kind.name }, el("div", el("p", el("strong", kind.title)), el("small", kind.note)), kind.is_in_the_app && button(kind));
  const explanation = t("You see the last days' sales before anything is kept. Passwords and keys stay on this computer, and are in no backup.");
  return state.connections && card({ id: "kinds", title: t("Add a connection"), explanation }, el("ul.rows", state.connections.kinds.map(row)));
}

/** What was fetched changes with each run. */
let wasRunning = null;
watch(() => {
  const isRunning = Boolean(state.status?.running);
  if (isRunning !== wasRunning) load().catch(complain);
  wasRunning = isRunning;
});
document.addEventListener("visibilitychange", () => document.hidden || load().catch(complain));
