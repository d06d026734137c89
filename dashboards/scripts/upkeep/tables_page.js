// The page of the planner's tables: #items, #items?search=…, #recipes?dish=… and so on.
import { byId, el, mount } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { holdPapersBack } from "nvpipe/app/downloads.js";
import { complain } from "nvpipe/app/notice.js";
import { get } from "nvpipe/app/server.js";
import { allSaved } from "nvpipe/app/writing.js";
import { dishesView, recipeGrid } from "nvpipe/upkeep/dishes.js";
import { gridView } from "nvpipe/upkeep/grid.js";
import { openTable } from "nvpipe/upkeep/grid_rows.js";

function followTheAddress() {
  const [named, rest] = location.hash.slice(1).split("?");
  const { name } = state.editableTables.find((table) => table.name === named) ?? state.editableTables[0];
  const query = new URLSearchParams(rest);
  void allSaved();
  openTable(name, { search: query.get("search") ?? "", sku: name === "recipes" ? query.get("dish") : null });
}

const tab = ({ name, title, description }) => el("a", { href: `#${name}`, title: description, "aria-current": name === state.gridQuery?.name && "page" }, title);

mount(byId("tabs"), () => state.editableTables?.map(tab));
mount(byId("dishes"), dishesView);
mount(byId("grid"), () => gridView(state.gridQuery?.name === "recipes" ? recipeGrid() : {}));
holdPapersBack(allSaved);
get("tables").then((editableTables) => {
  update({ editableTables });
  followTheAddress();
  window.addEventListener("hashchange", followTheAddress);
}, complain);
