// The shop floor: #count, #delivery and #waste.
import { firstRows } from "nvpipe/dom.js";
import { t, tc } from "nvpipe/language.js";
import { shortDate } from "nvpipe/local.js";
import { byId, el, mount } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { entryRow } from "nvpipe/floor/entry_row.js";
import { choose, currentFiling, phoneTime } from "nvpipe/floor/filing.js";
import { enteredFor, groupsFor, loadLists } from "nvpipe/floor/lists.js";
import { enter, isKeptSafe, readOutbox, sendWaiting, updateOldEntries } from "nvpipe/floor/outbox.js";
import { outboxBanners } from "nvpipe/floor/outbox_banners.js";
import { storedLists } from "nvpipe/floor/stored_lists.js";

const FIRST_ROWS = 50;
const RETRY_MILLISECONDS = 5000;
const RELOAD_MILLISECONDS = 60_000;
/** @type {[FloorTask, string][]} */
const TASKS = [["count", tc("a noun: the counting of stock", "Count")], ["delivery", t("Deliveries")], ["waste", t("Waste")]];

const taskInAddress = () => TASKS.find(([task]) => location.hash === `#${task}`)?.[0] ?? "count";

/** @param {Filing} filing */
function whereAndWhen({ kind, location, day, moment }) {
  const { locations } = state.floorLists;
  const places = locations.map((name) => el("option", { value: name }, name));
  const moments = [el("option", { value: "morning" }, t("Before opening")), el("option", { value: "evening" }, t("After closing"))];
  const chooseDay = ({ target }) => choose({ day: target.value || undefined, moment: kind === "count" ? moment : undefined });
  return el(
    "div.where-and-when",
    locations.length > 1 && el("select", { id: "location", "aria-label": t("Location"), value: location, onchange: ({ target }) => loadLists(target.value) }, places),
    el("input", { id: "day", type: "date", "aria-label": t("Day"), value: day, onchange: chooseDay }),
    kind === "count" && el("select", { id: "moment", "aria-label": t("When you count"), value: moment, onchange: ({ target }) => choose({ moment: target.value }) }, moments),
  );
}

/** @param {Filing} filing */
function hint({ kind, moment }) {
  if (kind === "delivery") return t("Tick what came as ordered, or type what really came: 0 if nothing did.");
  if (kind === "waste") return t("Type what is thrown away tonight: 0 if it sold out.");
  return moment === "morning" ? t("Count what can be sold, without today's deliveries.") : t("Count what can still be sold tomorrow.");
}

/** @param {Filing} filing */
function groupCards(filing) {
  const [lists, entered] = [state.floorLists, enteredFor(filing)];
  const save = (lines) => enter(filing, lists, lines);
  const isOpen = ({ sku }) => !entered.get(sku)?.waiting && !entered.get(sku)?.refused && (entered.get(sku)?.saved?.quantity ?? null) === null;
  return groupsFor(filing, entered.keys()).map(([title, items]) => {
    const rest = items.filter((item) => item.ordered !== undefined && isOpen(item));
    const tickTheRest = () => save(rest.map(({ sku, name, ordered }) => ({ sku, name, quantity: ordered, replaces: [] })));
    const all = items.length > 1 && items[0].ordered !== undefined && el("button", { type: "button", disabled: rest.length === 0, onclick: tickTheRest }, t("The rest came as ordered"));
    const [shown, more] = firstRows(`${filing.kind} ${title}`, items, FIRST_ROWS);
    const rows = el("ul.entries", shown.map((item) => entryRow(item, entered.get(item.sku) ?? {}, save)));
    return el("section.card", { key: `${filing.kind} ${title}` }, el("div.card-head", el("h2", title), all), rows, more, items.length === 0 && el("p.empty", t("No item matches.")));
  });
}

function noLists() {
  if (state.floorFault?.status === 401) return el("p.empty", el("a.button", { href: "/sign-in#floor" }, t("Sign in to go on")));
  return el("p.empty", state.floorLists && `${t("The lists on this phone are too old to use.")} `, state.floorFault?.message ?? t("Loading…"));
}

function work() {
  const filing = currentFiling();
  if (!filing) return noLists();
  const { is_past, today } = state.floorLists;
  const cards = groupCards(filing);
  const nothing = filing.kind === "delivery" ? t("No placed order is due on this day.") : t("There is no item on this list.");
  const oninput = ({ target }) => update({ floorSearch: target.value });
  return [
    whereAndWhen(filing),
    el("p.muted", { id: "hint" }, hint(filing), is_past && ` ${t("The sales are from long ago, so today is taken to be {day}.", { day: shortDate(today) })}`),
    el("input", { id: "find", type: "search", placeholder: t("Find another item"), "aria-label": t("Find an item"), autocomplete: "off", value: state.floorSearch, oninput }),
    el("div", { id: "lists" }, cards, cards.length === 0 && el("p.empty", `${nothing} ${t("Search for any item that you want to enter.")}`)),
  ];
}

function catchUp() {
  update({ phoneTime: phoneTime() });
  sendWaiting();
}

const reload = () => loadLists().then(sendWaiting);

update({ floorLists: storedLists(), floorFault: null, obstacle: null, task: taskInAddress(), floorSearch: "", chosen: {}, phoneTime: phoneTime() });
readOutbox();
updateOldEntries();
mount(byId("tabs"), () => TASKS.map(([task, title]) => el("a", { href: `#${task}`, "aria-current": task === state.task && "page" }, title)));
mount(byId("outbox"), outboxBanners);
mount(byId("work"), work);
reload();

setInterval(catchUp, RETRY_MILLISECONDS);
// The app has answered that it has no lists to give, as until the first run after an update has ended.
setInterval(() => state.floorFault?.status === 400 && reload(), RETRY_MILLISECONDS);
setInterval(() => document.hidden || reload(), RELOAD_MILLISECONDS);
window.addEventListener("online", reload);
window.addEventListener("hashchange", () => update({ task: taskInAddress(), floorSearch: "" }));
window.addEventListener("storage", readOutbox);
window.addEventListener("beforeunload", (event) => isKeptSafe() || event.preventDefault());
document.addEventListener("visibilitychange", () => {
  // A phone that goes into a pocket saves the number that was being typed.
  if (document.hidden) /** @type {HTMLElement} */ (document.activeElement).blur();
  else {
    catchUp();
    reload();
  }
});
navigator.serviceWorker?.register("/offline.js", { scope: "/floor" }).catch(() => {});
