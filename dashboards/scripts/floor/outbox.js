// Entries wait in the phone until the app has them. Each has a key, so one that is sent twice is recorded once.
import { locale } from "nvpipe/language.js";
import { state, update } from "nvpipe/store.js";
import { call, newKey } from "nvpipe/app/server.js";
import { inTurn } from "nvpipe/app/writing.js";
import { choose, currentFiling, phoneTime } from "nvpipe/floor/filing.js";
import { isOwn, loadLists, noteArrival } from "nvpipe/floor/lists.js";

const PREFIX = "nvpipe-entry-";
const PATIENCE_MILLISECONDS = 15_000;
/** @type {Map<string, FloorEntry>} Where the browser has no storage to give. */
const unstored = new Map();
let isSending = false;

export const isKeptSafe = () => unstored.size === 0;

/** Each entry is stored by itself, so that two tabs lose nothing. */
export function readOutbox() {
  let stored = [];
  try {
    stored = Object.keys(localStorage).filter((name) => name.startsWith(PREFIX)).map((name) => JSON.parse(localStorage.getItem(name)));
  } catch {
    // Then `keep` has failed too.
  }
  const entries = [...stored.filter((entry) => entry && !unstored.has(entry.key)), ...unstored.values()];
  update({ outbox: entries.sort((one, other) => one.turn - other.turn) });
}

/** An entry with no lines is removed. @param {FloorEntry} entry */
function keep(entry) {
  unstored.delete(entry.key);
  try {
    if (entry.lines.length) localStorage.setItem(PREFIX + entry.key, JSON.stringify(entry));
    else localStorage.removeItem(PREFIX + entry.key);
  } catch {
    if (entry.lines.length) unstored.set(entry.key, entry);
  }
  readOutbox();
}

/** @param {FloorEntry} entry */
export const forget = (entry) => keep({ ...entry, lines: [] });

/** An earlier release's entry does not say what its author saw. So it replaces only this phone's earlier ones without asking. */
export function updateOldEntries() {
  const keys = state.outbox.map((entry) => entry.key);
  for (const [at, entry] of state.outbox.entries()) {
    if (!entry.lines[0].replaces) keep({ ...entry, lines: entry.lines.map((line) => ({ ...line, replaces: keys.slice(0, at) })) });
  }
}

/** Sends an entry that has waited for a person's decision. @param {FloorEntry} entry @param {Partial<FloorEntry>} decision */
export function sendAgain(entry, decision) {
  keep({ ...entry, ...decision, refusal: undefined, trouble: undefined });
  sendWaiting();
}

/** Nobody need be asked about a refused number that its author has typed over since. */
function forgetCorrected() {
  for (const entry of state.outbox.filter((one) => one.refusal)) {
    const corrected = state.outbox.flatMap((one) => one.lines).filter((line) => line.replaces?.includes(entry.key));
    keep({ ...entry, lines: entry.lines.filter((line) => !corrected.some(({ sku }) => sku === line.sku)) });
  }
}

/** @param {Filing} filing What the page showed. @param {FloorLists} lists @param {FloorLine[]} lines */
export function enter(filing, { user, now, heard }, lines) {
  choose();
  readOutbox();
  const { kind, location, date } = filing;
  const current = currentFiling();
  const isChosen = filing.isChosen || (current?.isChosen && current.date === date); // The page may be a few seconds behind.
  const clock = { heard, server_when_heard: now, made: phoneTime() };
  const when = isChosen ? { date } : { clock, shownDate: current?.date ?? date };
  keep({ key: newKey(), turn: (state.outbox.at(-1)?.turn ?? 0) + 1, kind, location, lines, by: user, typedIn: locale, ...when });
  forgetCorrected();
  sendWaiting();
}

/** The lines that the refusal is about wait for a person, each by itself, and the others go on. @param {FloorEntry} entry */
function setAside(entry, { message, kind, fields = {}, clashes = [] }) {
  const clashOf = (line) => clashes.find((clash) => clash.row.sku === line.sku);
  const troubled = entry.lines.filter((line) => clashOf(line) || line.sku === fields["sku"]);
  const refused = (line) => ({ refusal: message, trouble: { kind, fields, clash: clashOf(line) } });
  if (troubled.length === 0 || entry.lines.length === 1) keep({ ...entry, ...refused(entry.lines[0]) });
  else {
    for (const line of troubled) keep({ ...entry, key: newKey(), lines: [line], ...refused(line) });
    keep({ ...entry, lines: entry.lines.filter((line) => !troubled.includes(line)) });
  }
  forgetCorrected();
}

/** Resolves to whether the next one can be tried. @param {FloorEntry} entry */
async function sendOne(entry) {
  try {
    const body = { ...entry, clock: entry.clock && { ...entry.clock, sent: phoneTime() } };
    const options = { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS), typedIn: entry.typedIn ?? "en" };
    noteArrival(entry, await call("POST", "floor/entries", body, options));
    forget(entry);
  } catch (error) {
    if (error.status !== 400 && !error.clashes) {
      update({ obstacle: error.status });
      return false;
    }
    setAside(entry, error);
  }
  update({ obstacle: null });
  return true;
}

/** In order, because a later entry for an item corrects an earlier one. */
export async function sendWaiting() {
  const next = () => state.floorLists && state.outbox.find((entry) => !entry.refusal && isOwn(entry));
  if (isSending || !next()) return;
  isSending = true;
  async function sendAll() {
    while (next() && (await sendOne(next())));
  }
  await inTurn(sendAll, { saves: false }).finally(() => (isSending = false));
  // For what colleagues have entered, and for who is signed in.
  if ([null, 401, 409].includes(state.obstacle)) await loadLists();
}
