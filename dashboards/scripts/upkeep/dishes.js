// The recipes by dish: what a portion costs, and what that leaves of the price. The server works the figures out.
import { boxNumber } from "nvpipe/box_text.js";
import { card, numberColumn, picker, table, textColumn, tile } from "nvpipe/dom.js";
import { withHelp } from "nvpipe/help.js";
import { t, tc, tParts } from "nvpipe/language.js";
import { folded, percent, UNKNOWN, written } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state, update, watch } from "nvpipe/store.js";
import { ask, field } from "nvpipe/app/dialog.js";
import { reporting } from "nvpipe/app/notice.js";
import { get } from "nvpipe/app/server.js";
import { cellChanges, write } from "nvpipe/app/writing.js";
import { askRow } from "nvpipe/upkeep/grid_dialogs.js";
import { itemName, loadRows } from "nvpipe/upkeep/grid_rows.js";

const FIRST_DISHES = 12;
const MARGIN_HELP = t("The share of the price that you keep");
const money = (amount) => written(amount, { minimumFractionDigits: 2, maximumFractionDigits: amount < 0.1 ? 4 : 2 });
const addressOf = (sku) => `#recipes?${new URLSearchParams({ dish: sku })}`;
const dishOf = (sku) => state.menu?.dishes.find((dish) => folded(dish.sku) === folded(sku));

let asked = 0;
watch(() => {
  if (state.gridQuery?.name !== "recipes") return;
  void [state.revision, state.writes];
  const mine = ++asked;
  get("dishes", { location: state.picked.get("dish-location") ?? null }).then(
    (menu) => mine === asked && update({ menu, menuRefusal: undefined }),
    (error) => mine === asked && update({ menu: undefined, menuRefusal: error.message }),
  );
});

const locationMenu = () => state.menu?.locations.length > 1 && picker("dish-location", t("Costs at this location"), state.menu.locations.map((name) => [name, name]))[1];

async function addToAnyDish() {
  const saved = await askRow();
  if (saved) location.hash = addressOf(saved.row.sku);
}

function everyDish() {
  const words = folded(state.gridQuery.search).split(/\s+/);
  const dishes = state.menu.dishes.filter((dish) => words.every((word) => folded(`${dish.name ?? ""} ${dish.sku}`).includes(word)));
  const columns = [
    textColumn(t("Dish"), (dish) => el("a.item-link", { href: addressOf(dish.sku) }, dish.name ?? dish.sku)),
    numberColumn(withHelp(t("Cost per portion"), t("What the ingredients of one portion cost, unless the dish has a cost of its own under Items.")), (dish) => (dish.own_cost ?? dish.recipe_cost) === null ? el("span.caution", t("not known")) : money(dish.own_cost ?? dish.recipe_cost)),
    numberColumn(t("Price"), (dish) => money(dish.price)),
    numberColumn(withHelp(t("Margin"), MARGIN_HELP), (dish) => percent(dish.margin)),
  ];
  // Translators: the paste is read by these four headers. Keep them English, unless workspace/synonyms.py has yours.
  const explanation = state.menu.dishes.length ? t("Choose a dish to edit its recipe. All the recipes' rows are below.") : t("There is no recipe yet. Add a dish with its first ingredient, or paste rows headed Item, Ingredient, Quantity and Unit.");
  const actions = [locationMenu(), el("button.primary", { type: "button", onclick: reporting(addToAnyDish) }, t("Add a dish"))];
  return card({ title: t("Dishes"), explanation, actions }, dishes.length > 0 && table(t("Dishes"), dishes, columns, { first: FIRST_DISHES }));
}

/** @param {string} sku */
function oneDish(sku) {
  const dish = dishOf(sku);
  const head = el("div.dish-head", el("h2", dish?.name ?? sku), el("a", { href: "#recipes" }, t("All dishes")), locationMenu());
  if (!dish) return [head];
  const toItems = el("a", { href: `#items?${new URLSearchParams({ search: sku })}` }, t("Items"));
  return [
    head,
    el(
      "dl.tiles",
      tile("portion-cost", t("Cost per portion"), money(dish.recipe_cost), dish.recipe_cost === null ? t("An ingredient's cost is not known") : t("By the recipe")),
      tile("portion-price", t("Price"), money(dish.price), dish.price === null && t("It has none under Items")),
      tile("portion-margin", t("Margin"), percent(dish.margin), MARGIN_HELP),
    ),
    dish.own_cost !== null && el("p.banner", tParts("The dish has a cost of its own, {cost}, which is used instead of the recipe's. Empty it under {items} to go by the recipe.", { cost: money(dish.own_cost), items: toItems })),
  ];
}

export function dishesView() {
  if (state.gridQuery?.name !== "recipes" || !state.gridPage) return false;
  if (!state.menu) return state.menuRefusal && el("p.banner", state.menuRefusal);
  return state.gridQuery.sku ? oneDish(state.gridQuery.sku) : everyDish();
}

async function askCost(sku) {
  const name = itemName(sku);
  const seen = (await get("tables/items", { sku })).rows.find(({ row }) => row.location === null)?.cells ?? {};
  const shown = { cost: boxNumber(seen.cost), unit: seen.unit ?? "" };
  const body = [
    field("cost", { title: tc("a column's heading", "Cost"), value: shown.cost, inputmode: "decimal", required: "" }),
    field("unit", { title: tc("the unit that a cost is for", "Per"), value: shown.unit, hint: t("The unit that you buy it in, such as kg or l. Blank means a piece.") }),
  ];
  function submit(values) {
    const cells = Object.fromEntries(Object.entries(values).filter(([column, text]) => (text ?? "") !== shown[column]));
    return write({ ...cellChanges("items", [{ row: { sku }, cells, seen }]), reload: loadRows, said: () => t("Saved the cost of {item}.", { item: name }) });
  }
  return ask({ title: t("What {item} costs", { item: name }), body, submit });
}

/** @param {GridRow} shown */
function ingredientCost({ row }) {
  const found = Object.entries(dishOf(row.sku ?? "")?.ingredients ?? {}).find(([sku]) => folded(sku) === folded(row.ingredient ?? ""))?.[1];
  if (!found) return UNKNOWN;
  const rate = { cost: money(found.unit_cost), unit: found.unit };
  if (found.cost !== null) return [money(found.cost), el("small", found.unit ? t("at {cost} per {unit}", rate) : t("at {cost} each", rate))];
  const enter = el("button.link", { type: "button", "aria-label": t("Enter the cost of {item}", { item: itemName(row.ingredient) }), onclick: reporting(() => askCost(row.ingredient)) }, t("Enter the cost"));
  return [el("small.caution", found.lack), dishOf(row.ingredient) ? el("a", { href: addressOf(row.ingredient) }, t("Its recipe")) : enter];
}

/** What the recipes' grid has beyond the others. */
export const recipeGrid = () => ({ add: state.gridQuery.sku ? askRow : addToAnyDish, figure: { heading: t("Cost in a portion"), cell: ingredientCost } });
