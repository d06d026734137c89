// Says which entries the app does not have, and why, with the ways to settle each.
import { boxNumber } from "nvpipe/box_text.js";
import { t, tn } from "nvpipe/language.js";
import { shortDate } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";
import { firstFew } from "nvpipe/app/phrases.js";
import { currentFiling } from "nvpipe/floor/filing.js";
import { isOwn, itemsBySku } from "nvpipe/floor/lists.js";
import { forget, isKeptSafe, sendAgain } from "nvpipe/floor/outbox.js";

const MOST_LINES_NAMED = 5;
const LINES = {
  count: (fields) => t("Count of {item}: {quantity}", fields),
  delivery: (fields) => t("Delivery of {item}: {quantity}", fields),
  waste: (fields) => t("Waste of {item}: {quantity}", fields),
};

/** @param {FloorLine} line */
export const asEntered = (line) => (line.typed ?? boxNumber(line.quantity)).trim();

/** @param {FloorLine} line */
const nameOf = ({ name, sku }) => name ?? itemsBySku().get(sku)?.name ?? sku;

/** @param {FloorEntry[]} entries */
function named(entries) {
  const itemAt = (item, location) => (location === state.floorLists.location ? item : t("{item} at {location}", { item, location }));
  const inWords = ({ kind, location, lines }) => lines.map((line) => LINES[kind]({ item: itemAt(nameOf(line), location), quantity: asEntered(line) || t("taken back") }));
  return firstFew(entries.flatMap(inWords), MOST_LINES_NAMED, { separator: "; " });
}

const lineCount = (entries) => entries.flatMap((entry) => entry.lines).length;
const button = (text, onclick) => el("button", { type: "button", onclick }, text);
const banner = (key, text, ...buttons) => el("div.banner", { key }, el("p", text), buttons.length > 0 && el("div.choices", buttons));

/** @param {Filing} filing */
function saveFor({ kind, day, moment }) {
  const fields = { day: shortDate(day) };
  if (kind !== "count") return t("Save for {day}", fields);
  return moment === "morning" ? t("Save for {day}, before opening", fields) : t("Save for {day}, after closing", fields);
}

/** @param {FloorEntry} entry */
function refusedBanner(entry) {
  const { kind, fields, clash } = entry.trouble ?? {};
  const [line] = entry.lines;
  const notSaved = el("strong", `${t("Not saved.")} ${named([entry])}`);
  if (clash) {
    const lines = [{ ...line, replaces: [...line.replaces, clash.key] }];
    const theirs = { name: clash.by, quantity: clash.theirs, day: shortDate(clash.row.date) };
    const text = entry.kind === "count" ? t("{name} has entered {quantity} for the close of {day}, which you had not seen.", theirs) : t("{name} has entered {quantity} for {day}, which you had not seen.", theirs);
    return banner(entry.key, [notSaved, text], button(t("Keep {quantity}", theirs), () => forget(entry)), button(t("Use mine"), () => sendAgain(entry, { lines })));
  }
  const ways = [];
  if (kind === "typed_either_way") {
    for (const number of [fields.thousands, fields.fraction]) {
      const typed = line.typed.replace(/\d+[.,]\d+/, number); // A unit that was typed stays.
      ways.push(button(typed, () => sendAgain(entry, { lines: [{ ...line, typed }] })));
    }
  }
  const filing = currentFiling();
  if (kind?.startsWith("entry_date") && filing?.kind === entry.kind) {
    ways.push(button(saveFor(filing), () => sendAgain(entry, { date: filing.date })));
  }
  return banner(entry.key, [notSaved, entry.refusal], ways, button(t("Remove"), () => forget(entry)));
}

/** Nothing is recorded under the name of someone who has not agreed to it. @param {string} name */
function colleagueBanner(name) {
  const entries = state.outbox.filter((entry) => entry.by === name);
  const left = tn("{name} has left {n} number on this phone, to be sent when {name} signs in here.", "{name} has left {n} numbers on this phone, to be sent when {name} signs in here.", lineCount(entries), { name });
  const takeOver = () => entries.forEach((entry) => sendAgain(entry, { by: state.floorLists.user }));
  return banner(`by ${name}`, `${left} ${named(entries)}.`, button(t("Save under my name"), takeOver), button(t("Remove"), () => entries.forEach(forget)));
}

/** @param {FloorEntry[]} entries */
function kept(entries) {
  if (isKeptSafe()) return tn("{n} number kept on this phone.", "{n} numbers kept on this phone.", lineCount(entries));
  return tn("{n} number kept on this phone, while this page stays open.", "{n} numbers kept on this phone, while this page stays open.", lineCount(entries));
}

export function outboxBanners() {
  if (!state.floorLists) return state.outbox.length > 0 && banner("kept", kept(state.outbox));
  const own = state.outbox.filter(isOwn);
  const unsent = own.filter((entry) => !entry.refusal);
  const colleagues = new Set(state.outbox.filter((entry) => !isOwn(entry)).map((entry) => entry.by));
  return [
    state.obstacle !== null && unsent.length > 0 && banner("kept", `${kept(unsent)} ${t("Sending goes on when the connection is back.")}`),
    own.filter((entry) => entry.refusal).map(refusedBanner),
    [...colleagues].map(colleagueBanner),
  ];
}
