// Undoes packing.py.

export async function unpack(id) {
  const binary = atob(document.getElementById(`packed-${id}`).textContent);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < binary.length; at++) bytes[at] = binary.charCodeAt(at);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).text();
}

/** One object per row, from one list per column. */
export function records(columns) {
  const names = Object.keys(columns ?? {});
  return (columns?.[names[0]] ?? []).map((_, row) => {
    const record = {};
    for (const name of names) record[name] = columns[name][row];
    return record;
  });
}

export function allRecords(tables) {
  return Object.fromEntries(Object.entries(tables).map(([name, columns]) => [name, records(columns)]));
}
