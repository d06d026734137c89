// Shows the view that the link names: #today, #outlook, #item?sku=…&location=…, #working or #data.
import { t } from "nvpipe/language.js";
import { spelled } from "nvpipe/local.js";
import { byId, el, mount } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { state, update, watch } from "nvpipe/store.js";
import { todayView } from "nvpipe/today.js";

/** The other views' scripts are loaded when they are first wanted. @type {Record<string, () => Promise<() => unknown>>} */
const VIEWS = {
  today: async () => todayView,
  outlook: async () => (await import("nvpipe/outlook.js")).outlookView,
  item: async () => (await import("nvpipe/item.js")).itemView,
  working: async () => (await import("nvpipe/working.js")).workingView,
  data: async () => (await import("nvpipe/sources.js")).sourcesView,
};
const linkOf = (view) => /** @type {HTMLAnchorElement} */ (document.querySelector(`nav [data-view="${view}"]`));
let sheetScroll = 0;

async function route() {
  const [link, named, query] = location.hash.match(/^#?([^?]*)\??(.*)$/);
  const name = Object.hasOwn(VIEWS, named) ? named : "today";
  const show = await VIEWS[name]();
  if (location.hash !== link) return null;
  if (state.view?.name === "today") sheetScroll = window.scrollY;
  const parameters = new URLSearchParams(query);
  update({ view: { name, show } });
  if (name === "today") update({ choices: parameters });
  if (name === "item" && parameters.has("sku")) update({ item: parameters });
  await null; // The page is rendered by then.
  window.scrollTo(0, name === "today" ? sheetScroll : 0);
  return byId(name)?.querySelector("h1");
}

async function searchOnSlash(event) {
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("input, select, dialog *")) return;
  event.preventDefault();
  if (state.view.name !== "today") {
    history.pushState(null, "", linkOf("today").href);
    await route();
  }
  byId("search").focus();
}

function page() {
  const { warning } = state.run;
  return [
    warning && el("div.banner", { id: "stale", role: "alert" }, el("strong", t("The sales are out of date.")), " ", warning, state.host.staleActions?.()),
    state.host.banner(),
    el("section.view", { id: state.view.name }, state.view.show()),
  ];
}

function keepTheFrame() {
  for (const name of Object.keys(VIEWS)) linkOf(name).ariaCurrent = name === state.view.name ? "page" : null;
  linkOf("today").href = String(state.choices) ? `#today?${state.choices}` : "#today";
  document.title = `${byId(state.view.name)?.querySelector("h1").textContent} · nvpipe`;
  const date = spelled(state.run.sales_through, { weekday: "short", day: "numeric", month: "short", year: "numeric" });
  const freshness = /** @type {HTMLElement} */ (document.querySelector(".freshness"));
  freshness.textContent = weekly ? t("Sales up to the week of {date}", { date }) : t("Sales up to {date}", { date });
  return state.item; // The title is the item's name.
}

/** The run must be in the store. @param {Host} host */
export async function startPage(host) {
  history.scrollRestoration = "manual";
  document.querySelector("nav").hidden = false;
  update({ host, choices: new URLSearchParams() });
  window.addEventListener("hashchange", async () => (await route())?.focus({ preventScroll: true }));
  while (!state.view) await route();
  mount(byId("views"), page);
  watch(keepTheFrame);
  document.addEventListener("keydown", searchOnSlash);
}
