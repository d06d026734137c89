// Starts the page, and shows the view that the link names: #today, #item?sku=…&location=…, #working or #data.
import { edition, periodDays } from "nvpipe/data.js";
import { byId, el, fill } from "nvpipe/dom.js";
import { restoreEdits } from "nvpipe/edits.js";
import { startEditsBar } from "nvpipe/edits_bar.js";
import { moment } from "nvpipe/format.js";
import { showItem } from "nvpipe/item.js";
import { showSources } from "nvpipe/sources.js";
import { showToday, startToday } from "nvpipe/today.js";
import { showWorking } from "nvpipe/working.js";

const VIEWS = new Map([["today", showToday], ["item", showItem], ["working", showWorking], ["data", showSources]]);
let shown;
let sheetScroll = 0;

function route() {
  const [, named, query] = location.hash.match(/^#?([^?]*)\??(.*)$/);
  if (shown === "today") sheetScroll = window.scrollY;
  shown = VIEWS.has(named) ? named : "today";
  for (const view of VIEWS.keys()) byId(view).hidden = view !== shown;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.dataset.view === shown ? "page" : null;
  VIEWS.get(shown)(new URLSearchParams(query));
  const heading = byId(shown).querySelector("h1");
  document.title = `${heading.textContent} · nvpipe`;
  window.scrollTo(0, shown === "today" ? sheetScroll : 0);
  return heading;
}

function searchOnSlash(event) {
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.matches("input, select, dialog *")) return;
  event.preventDefault();
  if (shown !== "today") {
    history.pushState(null, "", document.querySelector('nav [data-view="today"]').href);
    route();
  }
  byId("search").focus();
}

// A run that fails leaves its forerunner's page in place, and only the reader's clock can tell.
function warnIfOld() {
  const hours = (Date.now() - edition.made_at) / 3_600_000;
  byId("old-page").hidden = hours < 24 * periodDays + 1;
  const advice = "Before you order from it, look for a newer one, or run “nvpipe status”.";
  fill(byId("old-page"), el("strong", `This page is from ${moment(edition.made_at)}.`), " ", advice);
}

history.scrollRestoration = "manual";
document.querySelector("nav").hidden = false;
startToday();
if (!edition.served) {
  warnIfOld();
  window.addEventListener("focus", warnIfOld);
  startEditsBar();
  restoreEdits();
}
route();
window.addEventListener("hashchange", () => route().focus({ preventScroll: true }));
document.addEventListener("keydown", searchOnSlash);
