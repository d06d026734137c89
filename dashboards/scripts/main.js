// Starts the page, and shows the view that the link names: #today, #item?sku=…&location=…, #working or #data.
import { shownRun, periodDays } from "nvpipe/data.js";
import { byId, el, fill } from "nvpipe/dom.js";
import { restoreEdits } from "nvpipe/edits.js";
import { startEditsBar } from "nvpipe/edits_bar.js";
import { moment } from "nvpipe/format.js";
import { showToday, startToday } from "nvpipe/today.js";

// The other views' scripts are loaded when they are first wanted.
const VIEWS = new Map([
  ["today", () => showToday],
  ["item", async () => (await import("nvpipe/item.js")).showItem],
  ["working", async () => (await import("nvpipe/working.js")).showWorking],
  ["data", async () => (await import("nvpipe/sources.js")).showSources],
]);
let shown;
let sheetScroll = 0;

async function route() {
  const [link, named, query] = location.hash.match(/^#?([^?]*)\??(.*)$/);
  const wanted = VIEWS.has(named) ? named : "today";
  const show = await VIEWS.get(wanted)();
  if (location.hash !== link) return null;
  if (shown === "today") sheetScroll = window.scrollY;
  shown = wanted;
  for (const view of VIEWS.keys()) byId(view).hidden = view !== shown;
  for (const tab of document.querySelectorAll("nav a")) tab.ariaCurrent = tab.dataset.view === shown ? "page" : null;
  show(new URLSearchParams(query));
  const heading = byId(shown).querySelector("h1");
  document.title = `${heading.textContent} · nvpipe`;
  window.scrollTo(0, shown === "today" ? sheetScroll : 0);
  return heading;
}

async function searchOnSlash(event) {
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("input, select, dialog *")) return;
  event.preventDefault();
  if (shown !== "today") {
    history.pushState(null, "", document.querySelector('nav [data-view="today"]').href);
    await route();
  }
  byId("search").focus();
}

// A run that fails leaves its forerunner's page in place, and only the reader's clock can tell.
function warnIfOld() {
  const hours = (Date.now() - shownRun.made_at) / 3_600_000;
  byId("old-page").hidden = hours < 24 * periodDays + 1;
  const advice = "Before you order from it, look for a newer one, or run “nvpipe status”.";
  fill(byId("old-page"), el("strong", `This page is from ${moment(shownRun.made_at)}.`), " ", advice);
}

history.scrollRestoration = "manual";
document.querySelector("nav").hidden = false;
startToday();
if (!shownRun.served) {
  warnIfOld();
  window.addEventListener("focus", warnIfOld);
  startEditsBar();
  restoreEdits();
}
window.addEventListener("hashchange", async () => (await route())?.focus({ preventScroll: true }));
document.addEventListener("keydown", searchOnSlash);
await route();
