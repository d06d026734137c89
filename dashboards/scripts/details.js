// Loads an item's detail on demand, from inside the page, the folder beside it, or the app.
import { shownRun } from "nvpipe/data.js";
import { records, unpack } from "nvpipe/packed.js";

const chunks = new Map();
const received = new Map();

// The files beside the page are scripts that call this: a page opened from disk may not fetch.
window.receiveItems = (stamp, number, chunk) => {
  if (stamp === shownRun.stamp) received.set(number, chunk);
};

function loadFromFolder(number) {
  return new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = `${shownRun.side_folder}/items-${number}.js`;
    script.onerror = () =>
      reject(new Error(`Item charts need the folder ${shownRun.side_folder} beside this page. Open the page in out/.`));
    script.onload = () =>
      received.has(number) ? resolve(received.get(number)) : reject(new Error("A newer run has finished. Reload the page."));
    document.head.append(script);
  });
}

function loadChunk(number) {
  if (shownRun.served) return unpack(`items/${shownRun.run_id}/${number}`).then(JSON.parse);
  return document.getElementById(`packed-items-${number}`) ? unpack(`items-${number}`).then(JSON.parse) : loadFromFolder(number);
}

export const forgetDetails = () => chunks.clear();

function rowsOf(columns, place) {
  if (columns === null) return [];
  const [, sortKey] = Object.keys(columns);
  return records(columns, (row) => columns.item[row] === place).sort((one, other) => one[sortKey] - other[sortKey]);
}

/** One table for each file in queries/item/, and the single row of `facts`. */
export async function loadDetail(line) {
  const number = Math.floor(line.item / shownRun.chunk_size);
  if (!chunks.has(number)) chunks.set(number, loadChunk(number));
  const parts = Object.entries(await chunks.get(number));
  const detail = Object.fromEntries(parts.map(([part, columns]) => [part, rowsOf(columns, line.item % shownRun.chunk_size)]));
  return { ...detail, facts: detail.facts[0] };
}
