// The page for tonight's export, and for taking one back.
import { byId, mount } from "nvpipe/render.js";
import { state, watch } from "nvpipe/store.js";
import { statusWhen } from "nvpipe/app/status.js";
import { inTurn } from "nvpipe/app/writing.js";
import { filesInUse, loadFilesInUse } from "nvpipe/upkeep/files_in_use.js";
import { startUploads } from "nvpipe/upkeep/upload.js";

/** Goes on to the new sheet, unless the planner has gone on with something else here. */
async function showTheSheet({ save }) {
  const writes = state.writes;
  const status = save && (await statusWhen(({ running }) => !running));
  if (status && !status.error && !state.upload && state.writes === writes) location.assign("/");
}

startUploads(loadFilesInUse, showTheSheet);
mount(byId("in-use"), () => filesInUse(loadFilesInUse));
// The bar at the top says so if the app is out of reach.
watch(() => state.revision && inTurn(loadFilesInUse, { saves: false }).catch(() => {}));
