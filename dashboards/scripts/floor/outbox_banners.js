// Says which entries the app does not have, and why, with the ways to settle each.
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";
import { counted, day } from "nvpipe/app/words.js";
import { currentFiling } from "nvpipe/floor/filing.js";
import { isOwn, itemsBySku } from "nvpipe/floor/lists.js";
import { forget, isKeptSafe, sendAgain } from "nvpipe/floor/outbox.js";

const MOST_LINES_NAMED = 5;
const TASKS = { count: "Count", delivery: "Delivery", waste: "Leftovers" };

/** @param {FloorLine} line */
export const asEntered = (line) => String(line.typed ?? line.quantity ?? "").trim();

/** @param {FloorLine} line */
const nameOf = ({ name, sku }) => name ?? itemsBySku().get(sku)?.name ?? sku;

/** @param {FloorEntry[]} entries */
function named(entries) {
  const at = (location) => (location === state.floorLists.location ? "" : ` at ${location}`);
  const lines = entries.flatMap(({ kind, location, lines }) => lines.map((line) => `${TASKS[kind]} of ${nameOf(line)}${at(location)}: ${asEntered(line) || "taken back"}`));
  return lines.slice(0, MOST_LINES_NAMED).join("; ") + (lines.length > MOST_LINES_NAMED ? `; and ${lines.length - MOST_LINES_NAMED} more` : "");
}

const numbers = (entries) => counted(entries.flatMap((entry) => entry.lines).length, "number");
const button = (text, onclick) => el("button", { type: "button", onclick }, text);
const banner = (key, text, ...buttons) => el("div.banner", { key }, el("p", text), buttons.length > 0 && el("div.choices", buttons));

/** @param {FloorEntry} entry */
function refusedBanner(entry) {
  const { kind, fields, clash } = entry.trouble ?? {};
  const [line] = entry.lines;
  const notSaved = el("strong", `Not saved. ${named([entry])}`);
  if (clash) {
    const lines = [{ ...line, replaces: [...line.replaces, clash.key] }];
    const text = [notSaved, `${clash.by} has entered ${clash.theirs} for ${entry.kind === "count" ? "the close of " : ""}${day(clash.row.date)}, which you had not seen.`];
    return banner(entry.key, text, button(`Keep ${clash.theirs}`, () => forget(entry)), button("Use mine", () => sendAgain(entry, { lines })));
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
    const moment = entry.kind === "count" ? (filing.moment === "morning" ? ", before opening" : ", after closing") : "";
    ways.push(button(`Save for ${day(filing.day)}${moment}`, () => sendAgain(entry, { date: filing.date })));
  }
  return banner(entry.key, [notSaved, entry.refusal], ways, button("Remove", () => forget(entry)));
}

/** Nothing is recorded under the name of someone who has not agreed to it. @param {string} name */
function colleagueBanner(name) {
  const entries = state.outbox.filter((entry) => entry.by === name);
  const text = `${name} has left ${numbers(entries)} on this phone, to be sent when ${name} signs in here. ${named(entries)}.`;
  const takeOver = () => entries.forEach((entry) => sendAgain(entry, { by: state.floorLists.user }));
  return banner(`by ${name}`, text, button("Save under my name", takeOver), button("Remove", () => entries.forEach(forget)));
}

export function outboxBanners() {
  const kept = (entries) => `${numbers(entries)} kept on this phone${isKeptSafe() ? "" : ", while this page stays open"}.`;
  if (!state.floorLists) return state.outbox.length > 0 && banner("kept", kept(state.outbox));
  const own = state.outbox.filter(isOwn);
  const unsent = own.filter((entry) => !entry.refusal);
  const colleagues = new Set(state.outbox.filter((entry) => !isOwn(entry)).map((entry) => entry.by));
  return [
    state.obstacle !== null && unsent.length > 0 && banner("kept", `${kept(unsent)} Sending goes on when the connection is back.`),
    own.filter((entry) => entry.refusal).map(refusedBanner),
    [...colleagues].map(colleagueBanner),
  ];
}
