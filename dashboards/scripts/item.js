// The view of one item.
import { stockBookCard } from "nvpipe/book_cards.js";
import { recipeCards } from "nvpipe/buying_cards.js";
import { clearanceCard } from "nvpipe/clearance_card.js";
import { decisionCard } from "nvpipe/decision_card.js";
import { distributionCard, historyCard, weekdayCard } from "nvpipe/demand_cards.js";
import { detailOf } from "nvpipe/details.js";
import { pageHead, paired } from "nvpipe/dom.js";
import { sheetLines } from "nvpipe/edits.js";
import { itemWeeksCard } from "nvpipe/food_cost_cards.js";
import { joined, labelled } from "nvpipe/format.js";
import { t } from "nvpipe/language.js";
import { codeAndPlace, linkTo, nameOf } from "nvpipe/lines.js";
import { backtestCard, priceCard, serviceCard } from "nvpipe/money_cards.js";
import { regressionCard } from "nvpipe/regression_card.js";
import { el } from "nvpipe/render.js";
import { chosenLines } from "nvpipe/sheet.js";
import { lotCard, projectionCard } from "nvpipe/stock_cards.js";
import { state } from "nvpipe/store.js";
import { whatIfCard } from "nvpipe/what_if.js";

const CARDS = [decisionCard, historyCard, clearanceCard, recipeCards, whatIfCard, projectionCard, lotCard, stockBookCard, itemWeeksCard, distributionCard, weekdayCard, serviceCard, regressionCard, backtestCard, priceCard];

/** The item that a link last named, or else the sheet's first. */
function shownLine() {
  if (!state.item) return sheetLines()[state.lines[chosenLines()[0]]?.item ?? 0];
  const [sku, location] = [state.item.get("sku"), state.item.get("location")];
  return sheetLines().find((line) => line.sku === sku && (location === null || line.location === location));
}

function cardsOf(line) {
  const detail = detailOf(line);
  if (detail instanceof Error) return [decisionCard(line), el("p.banner", detail.message)];
  return detail ? paired(CARDS.map((card) => card(line, detail))) : [];
}

function neighbours(line) {
  const chosen = [...new Set(chosenLines().map((at) => state.lines[at].item))];
  const items = chosen.includes(line.item) ? chosen : [...Array(state.itemCount).keys()];
  const step = (by, label) => {
    const other = state.lines[items[items.indexOf(line.item) + by]];
    return other ? el("a.button", { href: linkTo(other) }, label) : el("button", { type: "button", disabled: true }, label);
  };
  return items.length > 1 && [step(-1, t("Previous item")), step(1, t("Next item"))];
}

export function itemView() {
  const line = shownLine();
  if (!line) return pageHead("item", t("No such item"), t("It is not on this sheet. Search the order sheet under Today."));
  if (location.hash === "#item") history.replaceState(null, "", linkTo(line));
  const lede = joined([...codeAndPlace(line), line.category && labelled(t("Category"), line.category), line.supplier && labelled(t("Supplier"), line.supplier)]);
  return [pageHead("item", nameOf(line), lede, neighbours(line)), el("div.cards", { id: "item-cards", key: linkTo(line) }, cardsOf(line))];
}
