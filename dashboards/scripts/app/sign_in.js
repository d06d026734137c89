// The page that asks for a name and a password.
import { byId } from "nvpipe/render.js";
import { post } from "nvpipe/app/server.js";
import { keepLists } from "nvpipe/floor/stored_lists.js";

keepLists(null); // They are those of a session that has ended.

byId("sign-in").addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    await post("session", Object.fromEntries(new FormData(/** @type {HTMLFormElement} */ (event.target))));
    location.assign(location.hash === "#floor" ? "/floor" : "/");
  } catch (error) {
    byId("refusal").textContent = error.message;
  }
});
