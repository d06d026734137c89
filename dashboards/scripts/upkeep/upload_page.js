// The page for tonight's export.
import { byId, el, fill } from "nvpipe/dom.js";
import { statusWhen } from "nvpipe/app/status.js";
import { startUploads } from "nvpipe/upkeep/upload.js";

startUploads(async (done) => {
  const making = "Making the new sheet…";
  fill(byId("understood"), el("p", done.join(" ")), el("p.working", el("progress", { "aria-label": making }), making));
  const status = await statusWhen((status) => !status.running);
  if (status.error) fill(byId("understood"), el("p", done.join(" ")));
  else location.assign("/");
});
