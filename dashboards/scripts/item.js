// The view of one item.
import { stockBookCard } from "nvpipe/book_cards.js";
import { recipeCards } from "nvpipe/buying_cards.js";
import { releaseCharts } from "nvpipe/charts.js";
import { codeAndPlace, lines, linkTo, nameOf } from "nvpipe/data.js";
import { decisionCard } from "nvpipe/decision_card.js";
import { distributionCard, historyCard, weekdayCard } from "nvpipe/demand_cards.js";
import { loadDetail } from "nvpipe/details.js";
import { byId, el, fill, paired } from "nvpipe/dom.js";
import { onEdit } from "nvpipe/edits.js";
import { joined } from "nvpipe/format.js";
import { backtestCard, priceCard, serviceCard } from "nvpipe/money_cards.js";
import { regressionCard } from "nvpipe/regression_card.js";
import { chosenLines } from "nvpipe/sheet.js";
import { lotCard, projectionCard } from "nvpipe/stock_cards.js";
import { whatIfCard } from "nvpipe/what_if.js";

const CARDS = [decisionCard, historyCard, recipeCards, whatIfCard, projectionCard, lotCard, stockBookCard, distributionCard, weekdayCard, serviceCard, regressionCard, backtestCard, priceCard];

let shown;

function find(parameters) {
  const [sku, location] = [parameters.get("sku"), parameters.get("location")];
  if (sku === null) return shown ?? chosenLines()[0] ?? lines[0];
  return lines.find((line) => line.sku === sku && (location === null || line.location === location));
}

function showCards(cards) {
  const inCards = byId("item-cards").contains(document.activeElement);
  releaseCharts(byId("item-cards"));
  fill(byId("item-cards"), paired(cards));
  if (inCards) byId("trial")?.focus({ preventScroll: true });
}

async function render(line) {
  const detail = await loadDetail(line).catch((error) => error);
  if (line !== shown || byId("item").hidden) return;
  if (detail instanceof Error) showCards([decisionCard(line), el("p.banner", detail.message)]);
  else showCards(CARDS.map((card) => card(line, detail)));
}

function neighbours(line) {
  const list = chosenLines().includes(line) ? chosenLines() : lines;
  const step = (by, label) => {
    const other = list[list.indexOf(line) + by];
    return other ? el("a.button", { href: linkTo(other) }, label) : el("button", { type: "button", disabled: "" }, label);
  };
  return list.length > 1 && [step(-1, "Previous item"), step(1, "Next item")];
}

export function showItem(parameters) {
  shown = find(parameters);
  showCards([]);
  byId("item-title").textContent = shown ? nameOf(shown) : "No such item";
  byId("item-lede").textContent = shown
    ? joined([...codeAndPlace(shown), shown.category && `Category: ${shown.category}`, shown.supplier && `Supplier: ${shown.supplier}`])
    : "It is not in this run. Search the order sheet under Today.";
  fill(byId("item-neighbours"), shown && neighbours(shown));
  if (!shown) return;
  history.replaceState(null, "", linkTo(shown));
  render(shown);
}

onEdit((changed) => changed.includes(shown) && render(shown));
