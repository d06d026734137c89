// Superseded by writing.js, and kept only until the pages that import it have moved there.
import { tell } from "nvpipe/app/notice.js";
import "nvpipe/app/status.js";
import { cellChanges, inTurn, send, undoNow } from "nvpipe/app/writing.js";

export { inTurn };
export const saveChanges = (name, changes) => send(cellChanges(name, changes));
export const undo = (save) => undoNow({ path: "undo", body: { save } });

export function announce(answer, message, afterUndo = () => {}) {
  if (answer?.save) tell(message, () => inTurn(() => undo(answer.save)).then(afterUndo));
}
