// Loads an item's detail on demand, from inside the page, the folder beside it, or the app.
import { t } from "nvpipe/language.js";
import { records, unpack } from "nvpipe/packed.js";
import { state, update, withEntry } from "nvpipe/store.js";

const requested = new Set();
const received = new Map();

// The files beside the page are scripts that call this: a page opened from disk may not fetch.
window.receiveItems = (stamp, number, chunk) => {
  if (stamp === state.run.stamp) received.set(number, chunk);
};

function loadFromFolder(folder, number) {
  return new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = `${folder}/items-${number}.js`;
    script.onerror = () => reject(new Error(t("Item charts need the folder {folder} beside this page. Open the page in out/.", { folder })));
    script.onload = () =>
      received.has(number) ? resolve(received.get(number)) : reject(new Error(t("A newer run has finished. Reload the page.")));
    document.head.append(script);
  });
}

function loadChunk(run, number) {
  if (run.served) return unpack(`items/${run.run_id}/${number}`).then(JSON.parse);
  return document.getElementById(`packed-items-${number}`) ? unpack(`items-${number}`).then(JSON.parse) : loadFromFolder(run.side_folder, number);
}

async function request(run, number) {
  if (requested.has(`${run.run_id} ${number}`)) return;
  requested.add(`${run.run_id} ${number}`);
  const parts = await loadChunk(run, number).catch((error) => error);
  const keepsTheOld = parts instanceof Error && state.chunks.has(number);
  if (run === state.run && !keepsTheOld) update({ chunks: withEntry(state.chunks, number, { parts, details: new Map() }) });
}

function rowsOf(columns, place) {
  if (columns === null) return [];
  const [, sortKey] = Object.keys(columns);
  return records(columns, (row) => columns.item[row] === place).sort((one, other) => one[sortKey] - other[sortKey]);
}

/**
 * One table for each file in queries/item/, and the single row of `facts`; or the Error that kept them from loading.
 * It is undefined while they load. After a run the last run's stay until then, so that the item's view does not blink.
 * @param {Line} line
 */
export function detailOf(line) {
  const [number, place] = [Math.floor(line.item / state.run.chunk_size), line.item % state.run.chunk_size];
  request(state.run, number);
  const { parts, details } = state.chunks.get(number) ?? {};
  if (!parts || parts instanceof Error) return parts;
  if (!details.has(place)) {
    const detail = Object.fromEntries(Object.entries(parts).map(([part, columns]) => [part, rowsOf(columns, place)]));
    details.set(place, { ...detail, facts: detail.facts[0] });
  }
  return details.get(place);
}
