// Saves changes to a table. Where someone else was quicker, it shows both values and asks which is to hold.
import { plainColumn, table, textColumn } from "nvpipe/dom.js";
import { ask } from "nvpipe/app/dialog.js";
import { tell } from "nvpipe/app/notice.js";
import { newKey, post } from "nvpipe/app/server.js";
import { lookAgain } from "nvpipe/app/status.js";
import { label, orBlank } from "nvpipe/app/words.js";

let queue = Promise.resolve();
let waiting = 0;

/** One piece of work after another, so that each save knows what the last one did. Only a save is lost by leaving. */
export function inTurn(work, { saves = true } = {}) {
  if (saves) waiting++;
  const done = queue.then(work).finally(() => saves && waiting--);
  queue = done.catch(() => {});
  return done;
}

window.addEventListener("beforeunload", (event) => waiting > 0 && event.preventDefault());

function preferMine(clashes) {
  const columns = [
    textColumn("Where", ({ row, column }) => [...Object.values(row).filter(Boolean), label(column)].join(" · ")),
    plainColumn("Yours", (clash) => orBlank(clash.yours)),
    plainColumn("Now", (clash) => orBlank(clash.theirs)),
    textColumn("Set by", (clash) => clash.by),
  ];
  const body = table("Both values", clashes, columns);
  return ask({ title: "Changed since you saw it, so yours is not saved", body, button: "Use mine", cancel: "Leave it as it is now" });
}

/** `changes` are { row, cells, seen }. Resolves to the app's answer, or to null if the planner gave way. */
export async function saveChanges(name, changes) {
  try {
    return await post(`tables/${name}`, { changes, key: newKey() });
  } catch (error) {
    if (!error.clashes) throw error;
    if (!(await preferMine(error.clashes))) return null;
    const isAbout = (change, { row }) => changes.length === 1 || Object.keys(row).every((part) => row[part] === (change.row[part] ?? null));
    const shown = (change) => error.clashes.filter((clash) => isAbout(change, clash)).map((clash) => [clash.column, clash.theirs]);
    if (!changes.some((change) => shown(change).length)) throw error;
    return saveChanges(name, changes.map((change) => ({ ...change, seen: { ...change.seen, ...Object.fromEntries(shown(change)) } })));
  } finally {
    lookAgain();
  }
}

export async function undo(save) {
  try {
    await post("undo", { save });
    tell("Undone.");
  } catch (error) {
    const [clash] = error.clashes ?? [];
    if (clash) error.message = `Not undone: it would go back to ${orBlank(clash.yours)}, but ${clash.by} has since made it ${orBlank(clash.theirs)}.`;
    throw error;
  } finally {
    lookAgain();
  }
}

/** Says what was saved, with the way back. `afterUndo` draws the page again. */
export function announce(answer, message, afterUndo = () => {}) {
  if (answer?.save) tell(message, () => inTurn(() => undo(answer.save)).then(afterUndo));
}
