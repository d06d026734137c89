// The page that asks for a name and a password.
import { byId } from "nvpipe/dom.js";
import { post } from "nvpipe/app/server.js";

byId("sign-in").addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    await post("session", Object.fromEntries(new FormData(/** @type {HTMLFormElement} */ (event.target))));
    location.assign("/");
  } catch (error) {
    byId("refusal").textContent = error.message;
  }
});
