// The form: which terms to try, on which items, and over how many weeks.
import { card } from "nvpipe/dom.js";
import { labelled } from "nvpipe/format.js";
import { t, tc, tn } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { ask, isWorking, stop } from "nvpipe/terms_trial/asking.js";
import { exampleOfTerm, titleOfTerm } from "nvpipe/terms_trial/terms.js";

const WEEKS = [4, 13, 26, 52];
const GROUPS = { category: t("Category"), supplier: t("Supplier"), location: t("Location") };
const EVERY = { category: t("All categories"), supplier: t("All suppliers"), location: t("All locations") };

const draft = (parts) => update({ trialDraft: { ...state.trialDraft, ...parts } });
const replaced = (list, at, value) => Object.assign([...list], { [at]: value });

/** `options` are pairs of a value and its text. */
function menu(title, value, options, choose) {
  const offered = options.map(([option, text]) => el("option", { key: option, value: option }, text));
  return el("label", title, el("select", { value, oninput: ({ target }) => choose(target.value) }, offered));
}

function textBox(title, value, attributes, type) {
  return el("label", title, el("input", { type: "text", autocomplete: "off", maxlength: 200, value, oninput: ({ target }) => type(target.value), ...attributes }));
}

function termBoxes({ term, value }, at, all) {
  const change = (parts) => draft({ terms: replaced(state.trialDraft.terms, at, { ...state.trialDraft.terms[at], ...parts }) });
  const onclick = () => draft({ terms: state.trialDraft.terms.filter((_, other) => other !== at) });
  const options = state.trialChoices.terms.map((name) => [name, titleOfTerm(name)]);
  return el(
    "div.boxes",
    menu(t("What to change"), term, options, (chosen) => change({ term: chosen })),
    textBox(t("New value"), value, { required: true, placeholder: exampleOfTerm(term) }, (typed) => change({ value: typed })),
    all.length > 1 && el("button.link", { type: "button", "aria-label": labelled(t("Remove"), titleOfTerm(term)), onclick }, t("Remove")),
    at === all.length - 1 && el("button.link", { type: "button", onclick: addTerm }, t("Change something else too")),
  );
}

function addTerm() {
  const { terms } = state.trialDraft;
  const term = state.trialChoices.terms.find((name) => name !== "in_stock" && terms.every((typed) => typed.term !== name));
  draft({ terms: [...terms, { term, value: "" }] });
}

function groupMenu(column) {
  const names = state.trialChoices[column];
  const options = [["", EVERY[column]], ...names.map((name) => [name, name])];
  return names.length > (column === "location" ? 1 : 0) && menu(GROUPS[column], state.trialDraft[column] ?? "", options, (name) => draft({ [column]: name || null }));
}

/** There is always an empty box for one more. */
function itemBoxes() {
  const { items } = state.trialDraft;
  return [...items, ...(items.at(-1) === "" ? [] : [""])].map((item, at) => {
    const attributes = { list: "trial-items", placeholder: at ? t("Code or name") : t("All items, or a code or name") };
    return textBox(at ? t("Another item") : t("Item"), item, attributes, (typed) => draft({ items: replaced(state.trialDraft.items, at, typed) }));
  });
}

export const itemSuggestions = () => el("datalist", { id: "trial-items" }, state.trialChoices?.items.map(([sku, name]) => el("option", { value: sku }, name)));

export function form() {
  if (!state.trialChoices) return false;
  const { terms, weeks } = state.trialDraft;
  const spans = WEEKS.map((count) => [String(count), tn("The last {n} week", "The last {n} weeks", count)]);
  const onsubmit = (event) => (event.preventDefault(), ask());
  const fields = [
    el("fieldset", el("legend", t("What would change")), terms.map(termBoxes)),
    el("fieldset", el("legend", t("For which items")), el("div.boxes", Object.keys(EVERY).map(groupMenu), itemBoxes())),
    el("div.boxes", menu(t("Compare over"), String(weeks), spans, (count) => draft({ weeks: Number(count) }))),
    el("div.actions", el("button.primary", tc("a button", "Try")), isWorking() && el("button", { type: "button", onclick: stop }, tc("a button", "Stop"))),
  ];
  return card({ title: t("The change") }, el("form.card-body.fields", { onsubmit }, fields));
}
