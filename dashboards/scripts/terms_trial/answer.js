// The answer: today's figures beside the tried terms', and the way to keep those.
import { card, numberColumn, plainColumn, table, textColumn } from "nvpipe/dom.js";
import * as format from "nvpipe/format.js";
import { helpButton } from "nvpipe/help.js";
import { t, tc, tn } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { state, update } from "nvpipe/store.js";
import { reporting } from "nvpipe/app/notice.js";
import { cellChanges, pendingValue, write } from "nvpipe/app/writing.js";
import { question, stop } from "nvpipe/terms_trial/asking.js";
import { nameOfTerm } from "nvpipe/terms_trial/terms.js";

const FIRST_ITEMS = 20;
// Translators: the difference between two percentages, as in "+1.5 points".
const points = (change) => t("{change} points", { change: `${change >= 0.0005 ? "+" : ""}${format.number(100 * change, 1)}` });
const MONEY = { level: format.roundMoney, change: (amount) => format.moneyChange(amount) };
const SHARE = { level: (share) => format.percent(share, 1), change: points };
const FIGURES = [
  { name: "spend", title: t("Spend"), hint: t("goods and delivery"), ...MONEY },
  { name: "waste", title: t("Waste"), hint: t("at cost"), ...MONEY },
  { name: "availability", title: t("Demand served"), hint: t("of what customers wanted"), ...SHARE },
  { name: "profit", title: t("Profit"), hint: t("after waste"), ...MONEY },
  { name: "in_stock", title: weekly ? t("Weeks in stock") : t("Days in stock"), hint: t("with no sell-out"), ...SHARE },
  { name: "stock", title: t("Stock"), hint: t("on average, at cost"), ...MONEY },
];
const BY_ITEM = FIGURES.slice(0, 4);

const changeIn = ({ name, change }, { today, tried }) => (today[name] === null || tried[name] === null ? format.UNKNOWN : change(tried[name] - today[name]));

/** @param {TrialQuestion} asked */
function inWords({ terms, items, category, supplier, location }) {
  const changes = terms.map(({ term, value }) => `${nameOfTerm(term)} ${value}`).join(", ");
  const chosen = format.joined([items.join(", "), category, supplier, location]);
  // Translators: as in "Pack size 12 for Rye bread".
  return chosen ? t("{changes} for {items}", { changes, items: chosen }) : t("{changes} for all items", { changes });
}

async function keep() {
  const { question: asked, answer } = state.termsTrial;
  let calls = 0;
  // It is called after the save, and again after its Undo.
  const reload = async () => calls++ > 0 && state.termsTrial?.question === asked && update({ termsTrial: { ...state.termsTrial, isKept: false } });
  const said = () => t("Kept: {terms}.", { terms: inWords(asked) });
  const saved = await write({ ...cellChanges("items", answer.changes), pending: ["trial", true], reload, said });
  if (saved && state.termsTrial?.question === asked) update({ termsTrial: { ...state.termsTrial, isKept: true } });
}

function decision({ question: asked, answer, isKept } = state.termsTrial) {
  if (isKept) return el("p", { id: "trial-kept" }, el("span.badge.good", tc("the terms that were tried", "Kept")), " ", t("The order sheet is updated by itself. You can undo this under History."));
  if (JSON.stringify(asked) !== JSON.stringify(question())) return el("p.banner", t("You have changed the form since these figures were worked out. Press Try for new ones."));
  return el(
    "div.actions",
    el("button.primary", { type: "button", disabled: pendingValue("trial"), onclick: reporting(keep) }, t("Keep these terms")),
    el("button", { type: "button", onclick: stop }, t("Leave it as it is")),
    el("span.muted", tn("Keeping them changes {n} row of the table Items.", "Keeping them changes {n} rows of the table Items.", answer.changes.length)),
  );
}

function totalsCard({ question: asked, answer } = state.termsTrial) {
  const { profit_change_low: low, profit_change_high: high } = answer;
  const columns = [
    plainColumn(tc("a number", "Figure"), ({ title, hint }) => [title, el("small", hint)]),
    numberColumn(t("Today's terms"), ({ name, level }) => level(answer.today[name])),
    numberColumn(t("Tried terms"), ({ name, level }) => level(answer.tried[name])),
    numberColumn(t("Difference"), (figure) => el("strong", changeIn(figure, answer))),
  ];
  const range = low !== null && t("Allowing for luck from week to week, the change in profit is likely between {low} and {high}.", { low: MONEY.change(low), high: MONEY.change(high) });
  const notes = [range, ...[...answer.notes, answer.basis].map((note) => note.message)].filter(Boolean);
  return card(
    { id: "trial-totals", title: inWords(asked), explanation: el("strong", { role: "status" }, answer.verdict.message) },
    table(t("Today's terms and the tried ones"), FIGURES, columns),
    el("div.card-body.fields", el("ul.notes.muted", notes.map((note) => el("li", note))), decision()),
  );
}

function itemsCard({ items } = state.termsTrial.answer) {
  const manyLocations = items.some((item) => item.location !== items[0].location);
  const linked = tc("an item", "also affected");
  const both = (figure) => (item) => [
    `${figure.level(item.today[figure.name])} → ${figure.level(item.tried[figure.name])}`,
    el("small", changeIn(figure, item)),
  ];
  const columns = [
    textColumn(t("Item"), (item) => [item.name ?? item.sku, !item.chosen && [" ", el("span.badge", linked), helpButton(linked, t("You did not choose this item. The change reaches it through a supplier's order, a limit or a recipe."))], manyLocations && el("small", item.location)]),
    BY_ITEM.map((figure) => numberColumn(figure.title, both(figure))),
  ];
  const explanation = t("Today's terms → the tried terms. The largest change in profit comes first.");
  return card({ id: "trial-by-item", title: t("By item"), explanation }, table(t("Figures by item"), items, columns, { first: FIRST_ITEMS }));
}

export function answerView() {
  if (!state.termsTrial) return false;
  const { answer, error, share } = state.termsTrial;
  if (error) return el("p.banner", { role: "alert" }, error);
  if (answer) return [totalsCard(), itemsCard()];
  const doing = share === null ? t("Waiting for another what-if to finish…") : t("Ordering again for each past day, on both sets of terms…");
  return el("div.card.padded.working", el("progress", { value: share || undefined, "aria-label": t("Progress") }), el("p", { role: "status" }, doing));
}
