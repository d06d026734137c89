// The dashboard, alive: it saves what the planner does, and follows what others and the runs do.
import { fetchNews, firstNews } from "nvpipe/morning/first_news.js";
import { shownRun, hasPrices, lines, loadTables, periodDays, tables } from "nvpipe/data.js";
import { forgetDetails } from "nvpipe/details.js";
import { byId, el, fill } from "nvpipe/dom.js";
import { longPeriod } from "nvpipe/format.js";
import { redrawSheet } from "nvpipe/sheet.js";
import { showFindings } from "nvpipe/today.js";
import { complain, isTyping } from "nvpipe/app/notice.js";
import { inTurn } from "nvpipe/app/saving.js";
import { get } from "nvpipe/app/server.js";
import { onStatus } from "nvpipe/app/status.js";
import { addDays } from "nvpipe/app/words.js";
import { offerUploadOrClosure } from "nvpipe/morning/alert_actions.js";
import { showDismissed, sortOutAlerts } from "nvpipe/morning/dismissals.js";
import { setPlaced, showPlacing, startPlacing } from "nvpipe/morning/placing.js";
import { showOverrides } from "nvpipe/morning/quantities.js";
import { firstOrderDate, orderDate, since } from "nvpipe/morning/since_the_run.js";

const SAME_IN_A_LINE = ["sku", "location", "supplier", "category", "name"];
let revision;
let isFollowing = false;

function takeIn([morning, placed]) {
  Object.assign(since, morning);
  setPlaced(placed);
}

function warnIfPassed() {
  byId("old-page").hidden = !orderDate || byId("stale") !== null || addDays(orderDate, periodDays) > since.today;
  if (!byId("old-page").hidden) fill(byId("old-page"), el("strong", `These orders were for ${longPeriod(orderDate)}.`), " Today's need the sales since then.", offerUploadOrClosure());
}

/** Whether a run's tables can take the place of those on the page, with no reload. */
const fits = (about, sheet) =>
  ["as_of", "sales_through", "stale_days", "currency"].every((fact) => about[fact] === shownRun[fact]) &&
  sheet.length === lines.length &&
  sheet.every((line, item) => SAME_IN_A_LINE.every((fact) => line[fact] === lines[item][fact])) &&
  firstOrderDate(sheet) === orderDate &&
  sheet.some((line) => line.cost !== null || line.profit !== null) === hasPrices;

function reloadInPlace() {
  history.replaceState({ scrolled: window.scrollY }, "");
  location.reload();
}

async function follow(status) {
  const isNewRun = status.run_id !== shownRun.run_id;
  const [about, renewed] = isNewRun ? await Promise.all([get("edition"), loadTables()]) : [];
  const news = await fetchNews();
  if (isTyping()) return; // `since` must stay what the planner saw, or a clash would go unnoticed.
  takeIn(news);
  if (isNewRun) {
    if (!fits(about, renewed.sheet) || JSON.stringify(renewed.gains) !== JSON.stringify(tables.gains)) return reloadInPlace;
    renewed.sheet.forEach((line, item) => Object.assign(lines[item], line));
    Object.assign(tables, renewed, { sheet: lines });
    Object.assign(shownRun, about);
    forgetDetails();
  }
  revision = status.revision;
  showOverrides(isNewRun ? lines : []);
  if (sortOutAlerts() || isNewRun) {
    showFindings();
    showDismissed();
    redrawSheet();
  }
  showPlacing();
  warnIfPassed();
}

const news = await firstNews;
if (news instanceof Error) complain(news);
else takeIn(news);
sortOutAlerts();
showOverrides([]);
const scrolled = history.state?.scrolled;
await import("nvpipe/main.js");
showDismissed();
startPlacing();
warnIfPassed();
byId("stale")?.append(offerUploadOrClosure());
if (scrolled) window.scrollTo(0, scrolled);

onStatus(async (status) => {
  if (isFollowing || isTyping() || (status.run_id === shownRun.run_id && status.revision === revision)) return;
  if (status.run_id === null) return location.reload();
  isFollowing = true;
  const leave = await inTurn(() => follow(status), { saves: false }).catch(complain);
  if (leave) leave();
  else isFollowing = false;
});
document.addEventListener("visibilitychange", () => (revision = undefined)); // The day may have changed.
