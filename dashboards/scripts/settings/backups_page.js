// The page of backups.
import { card, plainColumn, table } from "nvpipe/dom.js";
import { t, tParts } from "nvpipe/language.js";
import { shortDate } from "nvpipe/local.js";
import { byId, el, mount } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { complain, reporting, tell } from "nvpipe/app/notice.js";
import { download, get } from "nvpipe/app/server.js";
import "nvpipe/app/status.js";

async function backUp() {
  update({ isBackingUp: true });
  await download("backups/new").finally(() => update({ isBackingUp: false }));
  tell(t("The backup is made and checked, and your browser is saving it."));
}

function downloadCard() {
  const button = el("button.primary", { type: "button", disabled: state.isBackingUp, onclick: reporting(backUp) }, state.isBackingUp ? t("Making the backup…") : t("Download a backup"));
  const words = [
    el("p", t("One file with your sales, tables, settings and users, and all that was placed, counted or changed. Colleagues can keep working while it is made.")),
    el("p.muted", t("Keep it on another disk or computer, and away from others: it holds your costs, and is not encrypted.")),
  ];
  return card({ title: t("A backup of everything") }, el("div.card-body.fields", words, el("div.actions", button)));
}

function nightlyCard({ nights, nights_kept, folder }) {
  const explanation = t("The nightly run copies what was entered in the app, and the last {nights} nights are kept. These copies are on the same disk, so they don't replace a backup.", { nights: nights_kept });
  const copied = (isThere) => (isThere ? t("Copied") : t("No copy"));
  const columns = [
    plainColumn(t("Night"), (night) => shortDate(night.date)),
    plainColumn(t("Orders, counts and changes"), (night) => copied(night.has_records)),
    plainColumn(t("Users"), (night) => copied(night.has_users)),
  ];
  const list = nights.length ? [table(t("Nightly copies"), nights, columns), el("p.footnote", tParts("They are in the folder {folder}", { folder: el("code", folder) }))] : el("p.empty", t("There is no copy yet."));
  return card({ id: "nightly", title: t("The nightly copies"), explanation }, list);
}

mount(byId("settings"), () => [downloadCard(), state.backups && nightlyCard(state.backups)]);
get("backups").then((backups) => update({ backups }), complain);
