// No file or paper leaves before the changes that the page shows are in it.
import { t } from "nvpipe/language.js";
import { complain, hush, tell } from "nvpipe/app/notice.js";
import { download, look } from "nvpipe/app/server.js";

const PATIENCE_MILLISECONDS = 700; // Below this, a notice would only flicker.
const WAITING = t("One moment: nvpipe is adding your latest changes.");

/**
 * From here on, links to downloads and to papers in a new tab wait for `whenSaved`.
 * @param {() => Promise<boolean>} whenSaved Resolves to false if a change was not saved, which its own notice says.
 */
export function holdPapersBack(whenSaved) {
  document.addEventListener("click", async (event) => {
    const link = /** @type {HTMLAnchorElement} */ (/** @type {Element} */ (event.target).closest('a[href^="/api/"], a[target="_blank"]'));
    if (link?.origin !== location.origin || link.protocol === "blob:") return;
    event.preventDefault();
    const address = link.href;
    // A browser lets a tab be opened only during the click.
    const tab = link.target ? window.open() : null;
    const timer = setTimeout(() => tell(WAITING), PATIENCE_MILLISECONDS);
    try {
      if (!(await whenSaved())) tab?.close();
      else if (!link.target) await download(address.slice(`${location.origin}/api/`.length));
      else await look(address).then(() => (tab ?? window).location.assign(address)); // A refusal is shown here, in words.
    } catch (error) {
      tab?.close();
      complain(error);
    } finally {
      clearTimeout(timer);
      hush(WAITING);
    }
  });
}
