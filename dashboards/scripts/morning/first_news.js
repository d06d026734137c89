// Asks what has happened since the run while the run's own tables are still being read. It must not import those.
import { get } from "nvpipe/app/server.js";
import { addDays } from "nvpipe/app/words.js";

const since = addDays(JSON.parse(document.getElementById("shown-run").textContent).as_of, 1);

/** Resolves to the overrides and dismissals, and the placed lines. */
export const fetchNews = () => Promise.all([get("morning"), get("placed", { since })]);
export const firstNews = fetchNews().catch((error) => error);
