// The one way to change something on the server.
//
// A write carries text as it was typed, what its author saw there, and a key by which the server does it only once.
// If someone else has changed that since, the server refuses with the clashes, and the author chooses which is to hold.
import { plainColumn, table, textColumn } from "nvpipe/dom.js";
import { t, tc } from "nvpipe/language.js";
import { isTyping } from "nvpipe/render.js";
import { state, update, withEntry } from "nvpipe/store.js";
import { ask } from "nvpipe/app/dialog.js";
import { tell } from "nvpipe/app/notice.js";
import { cellInWords, localIfDate } from "nvpipe/app/phrases.js";
import { newKey, post } from "nvpipe/app/server.js";

/**
 * @typedef {object} Request
 * @property {string} path Under /api/.
 * @property {any} body Gets a new `key`, unless it has one.
 * @property {(body: any, clashes: Clash[]) => any} [overrule] The same body, naming the clashes' values as seen.
 * @property {(clash: Clash) => string} [place] A clash's place in words, where its row has only codes.
 *
 * @typedef {object} Extras
 * @property {[string, any]} [pending] A subject and a value, which `pendingValue` gives until the write is over.
 * @property {() => Promise<unknown>} [reload] Takes the server's state into the store: after the write, and after its Undo.
 * @property {Request} [takingBack] Its Undo, where the answer names none.
 * @property {(answer: any) => string | false} [said] The notice, which offers Undo if the answer has `undo` or `save`.
 */

/** Under this name a write says whether its author saw the row "there", or means a "new" one. */
export const ROW = "(row)";
const ownKeys = new Set();
let queue = Promise.resolve();
let waiting = 0;
let unsaved = 0;

update({ pending: new Map(), writes: 0 });

/** What is on its way to the server for this subject, or undefined. @param {string} subject */
export const pendingValue = (subject) => state.pending.get(subject)?.[1];

/**
 * One piece of work after another, so that no read overtakes a write. Only a write is lost by leaving the page.
 * @template T
 * @param {() => T} work
 * @returns {Promise<Awaited<T>>}
 */
export function inTurn(work, { saves = true } = {}) {
  if (saves) waiting++;
  const done = /** @type {Promise<any>} */ (queue.then(work).finally(() => saves && waiting--));
  queue = done.catch(() => {});
  return done;
}

/** Ends the typing, and resolves to whether every write that was on its way has been saved. */
export async function allSaved() {
  if (isTyping()) /** @type {HTMLElement} */ (document.activeElement).blur();
  const before = unsaved;
  await queue;
  return unsaved === before;
}

window.addEventListener("beforeunload", (event) => waiting > 0 && event.preventDefault());

const whereOf = ({ row, label, where, item }) => where ?? [...Object.values({ ...row, sku: item ?? row.sku }).filter(Boolean).map(localIfDate), label].filter(Boolean).join(" · ");

/** @param {Clash} clash @param {"yours" | "theirs"} whose */
function valueOf(clash, whose) {
  if (clash.column !== ROW) return cellInWords(clash[whose], clash.holds);
  return clash[whose] === "removed" ? tc("a row or a file", "removed") : tc("a row or a file", "there");
}

/** Resolves to whether the author's values are to hold. @param {Clash[]} clashes */
export function preferMine(clashes) {
  const columns = [
    textColumn(t("Where"), whereOf),
    plainColumn(tc("your value in a cell", "Yours"), (clash) => valueOf(clash, "yours")),
    plainColumn(tc("a cell's present value", "Now"), (clash) => valueOf(clash, "theirs")),
    textColumn(t("Set by"), (clash) => clash.by),
  ];
  const body = table(t("Both values"), clashes, columns);
  return ask({ title: t("Someone else has changed this, so yours is not saved"), body, button: t("Use mine"), cancel: t("Leave it as it is now") });
}

/** Sends at once, and settles clashes. Resolves to the server's answer, or to null if the author gave way. @param {Request} request */
export async function send({ path, body, overrule, place }) {
  const keyed = { key: newKey(), ...body };
  ownKeys.add(keyed.key);
  try {
    return (await post(path, keyed)) ?? {};
  } catch (error) {
    const insisting = error.clashes && overrule?.(keyed, error.clashes);
    if (!insisting || JSON.stringify(insisting) === JSON.stringify(keyed)) throw error;
    // Someone who types faster than the server answers has seen their own earlier value.
    const others = error.clashes.filter((clash) => !ownKeys.has(clash.key)).map((clash) => ({ where: place?.(clash), ...clash }));
    return others.length === 0 || (await preferMine(others)) ? await send({ path, body: insisting, overrule, place }) : null;
  } finally {
    update({ writes: state.writes + 1 });
  }
}

/** Takes a write back, or says what stands in the way. @param {Request} request */
export async function undoNow(request) {
  try {
    tell((await send(request))?.message ?? t("Undone."));
  } catch (error) {
    const [clash] = error.clashes ?? [];
    if (clash) {
      const fields = { place: request.place?.(clash) ?? whereOf(clash), old: valueOf(clash, "yours"), name: clash.by, now: valueOf(clash, "theirs") };
      // Translators: {place} is a cell, such as "Cost of Rye loaf"; {old} and {now} are its values; {name} is a person or a file.
      error.message = t("Not undone: {place} would go back to {old}, but {name} has since made it {now}.", fields);
    }
    throw error;
  }
}

/** In its turn. `work` resolves to null if nothing was saved. */
function carryOut(work, reload, afterwards = () => undefined) {
  return inTurn(async () => {
    let answer = null;
    try {
      return (answer = await work());
    } finally {
      if (answer === null) unsaved++;
      await reload?.().catch(() => {}); // The write's own outcome is the news, and the next status brings the rest.
      afterwards();
    }
  });
}

/** @param {Request} request @param {Extras["reload"]} [reload] */
export const undo = (request, reload) => carryOut(() => undoNow(request), reload);

/**
 * Sends a write in its turn, and says what came of it. Resolves as `send` does, and rejects with a `Refusal`.
 * @param {Request & Extras} request
 */
export async function write({ pending, reload, said, takingBack, ...request }) {
  if (pending) update({ pending: withEntry(state.pending, pending[0], pending) });
  const dropPending = () => pending && state.pending.get(pending[0]) === pending && update({ pending: withEntry(state.pending, pending[0], undefined) });
  const answer = await carryOut(() => send(request), reload, dropPending);
  const message = answer !== null && said?.(answer);
  const back = answer?.undo ?? takingBack ?? (answer?.save && { path: "undo", body: { save: answer.save } });
  if (message) tell(message, back && (() => undo({ ...back, place: request.place }, reload)));
  return answer;
}

/**
 * The request that changes cells of one of the planner's tables.
 * @param {string} name
 * @param {{ row: object, cells: object | null, seen?: object | null, as_sold?: boolean }[]} changes
 * @returns {Request}
 */
export function cellChanges(name, changes) {
  function overrule(body, clashes) {
    const isAbout = (change, { row }) => changes.length === 1 || Object.keys(row).every((part) => row[part] === (change.row[part] ?? null));
    const theirs = (change) => clashes.filter((clash) => isAbout(change, clash)).map((clash) => [clash.column, clash.theirs]);
    const seenAnew = (change) => (theirs(change).length ? { ...change, seen: { ...change.seen, ...Object.fromEntries(theirs(change)) } } : change);
    return { ...body, changes: body.changes.map(seenAnew) };
  }
  return { path: `tables/${name}`, body: { changes }, overrule };
}
