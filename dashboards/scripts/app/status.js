// Follows what the app is doing, and shows it in the bar under the masthead.
import { t } from "nvpipe/language.js";
import { clock } from "nvpipe/local.js";
import { byId, mount } from "nvpipe/render.js";
import { state, update, watch } from "nvpipe/store.js";
import { reporting } from "nvpipe/app/notice.js";
import { get, post } from "nvpipe/app/server.js";

const BUSY_MILLISECONDS = 100;
const IDLE_MILLISECONDS = 2000;
const SENTENCES = {
  ok: t("The sheet is up to date."),
  failed: t("The last run failed, so the sheet is an older one."),
  overdue: t("The new sheet is overdue."),
  stale: t("The sales are out of date."),
  never_run: t("There is no sheet yet."),
};
const listeners = new Set();
let timer;
let asked = 0;

export const isBusy = (status) => status.running || status.behind;

function sentence(status) {
  if (isBusy(status)) return status.run_id === null ? t("Making the sheet…") : t("Updating the sheet…");
  if (status.run_id === null) return t("There is no sheet yet.");
  return SENTENCES[status.state];
}

function step({ status } = state) {
  if (!status) return false;
  return isBusy(status) ? status.step : status.next_run && t("Next run: {when}.", { when: clock(status.next_run) });
}

function tone({ status, whyNoStatus } = state) {
  if (whyNoStatus) return "failed";
  return !status ? "" : isBusy(status) ? "busy" : ["ok", "never_run"].includes(status.state) ? "" : "failed";
}

const failure = ({ status } = state) => status?.error && !status.running && `${t("The last run failed.")} ${status.error}`;

export async function lookAgain() {
  clearTimeout(timer);
  const mine = ++asked;
  const status = await get("status").catch((error) => error);
  if (mine !== asked) return;
  const isRefused = status instanceof Error;
  timer = setTimeout(lookAgain, !isRefused && isBusy(status) ? BUSY_MILLISECONDS : IDLE_MILLISECONDS);
  if (status.status === 401) location.assign("/sign-in");
  else if (isRefused) update({ whyNoStatus: status.message });
  else {
    update({ status, whyNoStatus: undefined, revision: `${status.run_id} ${status.revision}` });
    for (const listener of listeners) listener(status);
  }
}

/** Resolves to the first status from now on that `wanted` accepts. */
export function statusWhen(wanted) {
  return new Promise((resolve) => {
    const listener = (status) => wanted(status) && listeners.delete(listener) && resolve(status);
    listeners.add(listener);
    lookAgain();
  });
}

export const runNow = () => post("run").then(lookAgain);

mount(byId("run-state"), () => state.whyNoStatus ?? (state.status && sentence(state.status)));
mount(byId("run-step"), step);
mount(byId("run-error"), failure);
watch(() => (byId("run-error").hidden = !failure()));
watch(() => byId("run-bar")?.setAttribute("class", tone()));
byId("run-now")?.addEventListener("click", reporting(runNow));
document.addEventListener("visibilitychange", () => document.hidden || lookAgain());
watch(() => (state.writes, lookAgain()));
