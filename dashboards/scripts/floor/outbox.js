// Entries wait in the phone until the app has them. Each has a key, so one that is sent twice is recorded once.
import { call, newKey } from "nvpipe/app/server.js";

const PREFIX = "nvpipe-entry-";
const RETRY_MILLISECONDS = 5000;
const PATIENCE_MILLISECONDS = 15_000;
const unstored = new Map(); // where the browser has no storage to give
const listeners = [];
let isSending = false;

/** Why the entries are waiting: the status of the last attempt, 0 if there was no answer, or null if it worked. */
export let obstacle = null;
export const isKeptSafe = () => unstored.size === 0;
/** `listener` gets the entry that has just arrived, if one has. */
export const onOutbox = (listener) => listeners.push(listener);
const tellListeners = (arrived) => listeners.forEach((listener) => listener(arrived));

/** Oldest first. Those with a `refusal` are not sent again. Each is stored by itself, so that two tabs lose nothing. */
export function waiting() {
  let stored = [];
  try {
    stored = Object.keys(localStorage).filter((name) => name.startsWith(PREFIX)).map((name) => JSON.parse(localStorage.getItem(name)));
  } catch {
    // Then `keep` has failed too.
  }
  return [...stored.filter(Boolean), ...unstored.values()].sort((one, other) => one.turn - other.turn);
}

function keep(entry) {
  try {
    localStorage.setItem(PREFIX + entry.key, JSON.stringify(entry));
  } catch {
    unstored.set(entry.key, entry);
  }
}

export function forget(entry) {
  if (!unstored.delete(entry.key)) localStorage.removeItem(PREFIX + entry.key);
}

export function enter(entry) {
  keep({ ...entry, key: newKey(), turn: (waiting().at(-1)?.turn ?? 0) + 1 });
  tellListeners();
  send();
}

// In order, because a later entry for an item corrects an earlier one.
export async function send() {
  if (isSending) return;
  isSending = true;
  for (let entry; (entry = waiting().find((one) => !one.refusal)); ) {
    const error = await call("POST", "floor/entries", entry, { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) }).then(() => null, (error) => error);
    obstacle = error && error.status !== 400 ? error.status : null;
    if (!error) forget(entry);
    else if (obstacle === null) keep({ ...entry, refusal: error.message });
    tellListeners(error ? undefined : entry);
    if (obstacle !== null) break;
  }
  isSending = false;
}

setInterval(send, RETRY_MILLISECONDS);
window.addEventListener("online", send);
window.addEventListener("storage", () => tellListeners());
window.addEventListener("beforeunload", (event) => isKeptSafe() || event.preventDefault());
