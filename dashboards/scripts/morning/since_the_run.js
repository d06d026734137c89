// What people have done since the run, and the runs that follow: it all comes into the store here.
import { addDays } from "nvpipe/local.js";
import { records } from "nvpipe/packed.js";
import { loadTables, period, showRun } from "nvpipe/run.js";
import { state, update } from "nvpipe/store.js";
import { get } from "nvpipe/app/server.js";

/** A part that is as it was keeps its identity, so that nothing is worked out again for it. */
const unlessSame = (old, fresh) => (JSON.stringify(old) === JSON.stringify(fresh) ? old : fresh);

async function fetchNews(run) {
  const { today, quantities, dismissed, order_version: version, has_mail: hasMail } = await get("morning");
  const since = addDays(run.as_of, 1);
  const isKnown = state.placed?.version === version && state.placed.since === since;
  const placed = isKnown ? state.placed : { version, since, lines: records(await get("placed", { since })) };
  const mail = hasMail ? unlessSame(state.mail, await get("sent")) : null;
  return { today, placed, mail, quantities: unlessSame(state.quantities, quantities), dismissed: unlessSame(state.dismissed, dismissed) };
}

export const reloadNews = async () => update(await fetchNews(state.run));

/** Takes in a run and the news together, so that the page never shows one without the other. @param {Run} run */
export async function loadRun(run) {
  if (run.period !== period) return location.reload();
  const [tables, news] = await Promise.all([loadTables(), fetchNews(run)]);
  // A run that has ended meanwhile has sent its own tables.
  if (tables.shown_run[0].run_id !== run.run_id) return loadRun(await get("edition"));
  showRun(run, tables);
  update(news);
}
