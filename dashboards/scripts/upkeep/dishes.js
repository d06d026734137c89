// The recipes by dish: what a portion costs, and what that leaves of the price. The server works the figures out.
import { card, numberColumn, picker, table, textColumn, tile } from "nvpipe/dom.js";
import { el } from "nvpipe/render.js";
import { state, update, watch } from "nvpipe/store.js";
import { ask, field } from "nvpipe/app/dialog.js";
import { reporting } from "nvpipe/app/notice.js";
import { get } from "nvpipe/app/server.js";
import { folded } from "nvpipe/app/words.js";
import { cellChanges, write } from "nvpipe/app/writing.js";
import { askRow } from "nvpipe/upkeep/grid_dialogs.js";
import { itemName, loadRows } from "nvpipe/upkeep/grid_rows.js";

const FIRST_DISHES = 12;
const money = (amount) => amount?.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: amount < 0.1 ? 4 : 2 }) ?? "–";
const percent = (share) => share?.toLocaleString("en", { style: "percent" }) ?? "–";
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

const locationMenu = () => state.menu?.locations.length > 1 && picker("dish-location", "Costs at", state.menu.locations.map((name) => [name, name]))[1];

async function addToAnyDish() {
  const saved = await askRow();
  if (saved) location.hash = addressOf(saved.row.sku);
}

function everyDish() {
  const words = folded(state.gridQuery.search).split(/\s+/);
  const dishes = state.menu.dishes.filter((dish) => words.every((word) => folded(`${dish.name ?? ""} ${dish.sku}`).includes(word)));
  const columns = [
    textColumn("Dish", (dish) => el("a.item-link", { href: addressOf(dish.sku) }, dish.name ?? dish.sku)),
    numberColumn("Cost per portion", (dish) => (dish.own_cost ?? dish.recipe_cost) === null ? el("span.caution", "not known") : money(dish.own_cost ?? dish.recipe_cost)),
    numberColumn("Price", (dish) => money(dish.price)),
    numberColumn("Margin", (dish) => percent(dish.margin)),
  ];
  const explanation = state.menu.dishes.length ? "Choose a dish to edit its recipe. All the recipes' rows are below." : "There is no recipe yet. Add a dish with its first ingredient, or paste rows headed Item, Ingredient, Quantity and Unit.";
  const actions = [locationMenu(), el("button.primary", { type: "button", onclick: reporting(addToAnyDish) }, "Add a dish")];
  return card({ title: "Dishes", explanation, actions }, dishes.length > 0 && table("Dishes", dishes, columns, { first: FIRST_DISHES }));
}

/** @param {string} sku */
function oneDish(sku) {
  const dish = dishOf(sku);
  const head = el("div.dish-head", el("h2", dish?.name ?? sku), el("a", { href: "#recipes" }, "All dishes"), locationMenu());
  if (!dish) return [head];
  const toItems = el("a", { href: `#items?${new URLSearchParams({ search: sku })}` }, "Items");
  return [
    head,
    el(
      "dl.tiles",
      tile("portion-cost", "Cost per portion", money(dish.recipe_cost), dish.recipe_cost === null ? "An ingredient's cost is not known" : "By the recipe"),
      tile("portion-price", "Price", money(dish.price), dish.price === null && "It has none in the items"),
      tile("portion-margin", "Margin", percent(dish.margin), "The share of the price that you keep"),
    ),
    dish.own_cost !== null && el("p.banner", `The dish has a cost of its own, ${money(dish.own_cost)}, which holds over the recipe's. Empty it under `, toItems, " to go by the recipe."),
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
  const body = [field("cost", { value: seen.cost, inputmode: "decimal", required: "" }), field("unit", { title: "Per", value: seen.unit, hint: "The unit that you buy it in, such as kg or l. Blank means a piece." })];
  function submit(values) {
    const cells = Object.fromEntries(Object.entries(values).filter(([column, text]) => text !== (seen[column] ?? null)));
    return write({ ...cellChanges("items", [{ row: { sku }, cells, seen }]), reload: loadRows, said: () => `Saved the cost of ${name}.` });
  }
  return ask({ title: `What ${name} costs`, body, submit });
}

/** @param {GridRow} shown */
function ingredientCost({ row }) {
  const found = Object.entries(dishOf(row.sku ?? "")?.ingredients ?? {}).find(([sku]) => folded(sku) === folded(row.ingredient ?? ""))?.[1];
  if (!found) return "–";
  if (found.cost !== null) return [money(found.cost), el("small", `at ${money(found.unit_cost)} ${found.unit ? `per ${found.unit}` : "each"}`)];
  const enter = el("button.link", { type: "button", "aria-label": `Enter the cost of ${itemName(row.ingredient)}`, onclick: reporting(() => askCost(row.ingredient)) }, "Enter the cost");
  return [el("small.caution", found.lack), dishOf(row.ingredient) ? el("a", { href: addressOf(row.ingredient) }, "Its recipe") : enter];
}

/** What the recipes' grid has beyond the others. */
export const recipeGrid = () => ({ add: state.gridQuery.sku ? askRow : addToAnyDish, figure: { heading: "Cost in a portion", cell: ingredientCost } });
