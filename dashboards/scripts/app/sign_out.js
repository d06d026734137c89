// Signs out, also while the app is out of reach.
import { byId } from "nvpipe/render.js";
import { update } from "nvpipe/store.js";
import { call } from "nvpipe/app/server.js";
import { inTurn } from "nvpipe/app/writing.js";
import { keepLists } from "nvpipe/floor/stored_lists.js";

const PATIENCE_MILLISECONDS = 3000;
// No script may touch the session's own cookie. With this one beside it, the server ends the session at the next request.
const { cookie, seconds } = byId("sign-out").dataset;

function hideEverything() {
  update({ isSignedOut: true });
  keepLists(null);
  document.documentElement.classList.add("signed-out");
}

async function signOut() {
  // What is on its way gets a moment to arrive.
  await Promise.race([inTurn(() => {}, { saves: false }), new Promise((resolve) => setTimeout(resolve, PATIENCE_MILLISECONDS))]);
  document.cookie = `${cookie}=1; Path=/; Max-Age=${seconds}; SameSite=Lax`;
  hideEverything();
  await call("DELETE", "session").then(() => location.assign("/sign-in"), () => {});
}

/** For another tab, and for the shop floor's page when it opens from the phone's own copy. */
const hideIfSignedOut = () => document.cookie.split("; ").includes(`${cookie}=1`) && hideEverything();

byId("sign-out").addEventListener("click", signOut);
document.addEventListener("visibilitychange", hideIfSignedOut);
window.addEventListener("storage", hideIfSignedOut);
hideIfSignedOut();
