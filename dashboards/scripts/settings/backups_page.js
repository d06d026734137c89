// The page of backups.
import { card, plainColumn, table } from "nvpipe/dom.js";
import { byId, el, mount } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { complain, reporting, tell } from "nvpipe/app/notice.js";
import { download, get } from "nvpipe/app/server.js";
import "nvpipe/app/status.js";
import { day } from "nvpipe/app/words.js";

async function backUp() {
  update({ isBackingUp: true });
  await download("backups/new").finally(() => update({ isBackingUp: false }));
  tell("The backup is made and checked, and your browser is saving it.");
}

function downloadCard() {
  const button = el("button.primary", { type: "button", disabled: state.isBackingUp, onclick: reporting(backUp) }, state.isBackingUp ? "Making the backup…" : "Download a backup");
  const words = [
    el("p", "One file with your sales, tables, settings and users, and all that was placed, counted or changed. Colleagues can work on while it is made."),
    el("p.muted", "Keep it on another disk or computer, and away from others: it holds your costs, and is not encrypted."),
  ];
  return card({ title: "A backup of everything" }, el("div.card-body.fields", words, el("div.actions", button)));
}

function nightlyCard({ nights, nights_kept, folder }) {
  const explanation = `Each night's run copies what was entered in the app, and the last ${nights_kept} nights are kept. They lie on the same disk, so they don't replace a backup.`;
  const copied = (isThere) => (isThere ? "Copied" : "No copy");
  const columns = [
    plainColumn("Night", (night) => day(night.date)),
    plainColumn("Orders, counts and changes", (night) => copied(night.has_records)),
    plainColumn("Users", (night) => copied(night.has_users)),
  ];
  const list = nights.length ? [table("Nightly copies", nights, columns), el("p.footnote", "In ", el("code", folder))] : el("p.empty", "There is no copy yet.");
  return card({ id: "nightly", title: "The nightly copies", explanation }, list);
}

mount(byId("settings"), () => [downloadCard(), state.backups && nightlyCard(state.backups)]);
get("backups").then((backups) => update({ backups }), complain);
