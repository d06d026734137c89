// The dashboard, alive: it saves what the planner does, and follows what others and the runs do.
import { sheetLines } from "nvpipe/edits.js";
import { longPeriod } from "nvpipe/format.js";
import { t } from "nvpipe/language.js";
import { addDays } from "nvpipe/local.js";
import { startPage } from "nvpipe/main.js";
import { byId, el, mount } from "nvpipe/render.js";
import { periodDays, weekly } from "nvpipe/run.js";
import { state, watch } from "nvpipe/store.js";
import { holdPapersBack } from "nvpipe/app/downloads.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { get } from "nvpipe/app/server.js";
import { statusWhen } from "nvpipe/app/status.js";
import { allSaved, inTurn } from "nvpipe/app/writing.js";
import { offerUploadOrClosure } from "nvpipe/morning/alert_actions.js";
import { alertActions, dismissals } from "nvpipe/morning/dismissals.js";
import { mailBanner, mailCard } from "nvpipe/morning/mail_card.js";
import { movedNotice, movedRemark, noteMovedLines } from "nvpipe/morning/moved_lines.js";
import { placingCard } from "nvpipe/morning/placing_card.js";
import { edits, setQuantity } from "nvpipe/morning/quantities.js";
import { loadRun, reloadNews } from "nvpipe/morning/since_the_run.js";

let followed;

function passedBanner() {
  const hasPassed = state.orderDate && !state.run.warning && addDays(state.orderDate, periodDays) <= state.today;
  if (!hasPassed) return false;
  const when = longPeriod(state.orderDate);
  const passed = weekly ? t("These orders were for the week of {date}.", when) : t("These orders were for {date}.", when);
  return el("div.banner", { id: "old-page" }, el("strong", passed), " ", t("To make today's orders, nvpipe needs the sales since then."), offerUploadOrClosure());
}

async function catchUp() {
  const { revision, status } = state;
  if (revision === followed) return;
  if (status.run_id === null) return location.reload();
  if (status.run_id === state.run.run_id) await reloadNews();
  else {
    const [run, before] = [await get("edition"), sheetLines()];
    await loadRun(run);
    noteMovedLines(before);
  }
  followed = revision;
}

/** What can't be loaded is tried again at the next status, and the bar says if the app is out of reach. */
const follow = () => inTurn(catchUp, { saves: false }).catch((error) => error.status === undefined && reportError(error));

/** Resolves once the sheet has every change and the page shows it, or to false if one of this page's was not saved. */
async function whenSaved() {
  if (!(await allSaved())) return false;
  await get("status"); // which rejects if the app is out of reach, where the next line would wait for it
  await statusWhen((status) => !status.behind);
  await follow();
  return true;
}

try {
  await loadRun(state.run);
  await startPage({
    edits,
    setQuantity,
    whenSaved: reporting(whenSaved),
    alertActions,
    dismissed: dismissals,
    banner: () => [passedBanner(), mailBanner()],
    staleActions: offerUploadOrClosure,
    lineRemark: movedRemark,
    afterSheet: () => [placingCard(), mailCard()],
  });
  mount(byId("moved"), movedNotice);
  holdPapersBack(whenSaved);
  watch(() => state.status && state.revision !== followed && follow());
  document.addEventListener("visibilitychange", () => (followed = undefined)); // The day may have changed.
} catch (error) {
  complain(error);
}
