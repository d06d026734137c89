// Undoes embedding.py. What the page does not hold, the app sends.

export async function unpack(id) {
  if (!document.getElementById(`packed-${id}`)) {
    const response = await fetch(`/api/packed/${id}`);
    if (!response.ok) throw new Error((await response.json()).message);
    return response.text();
  }
  const binary = atob(document.getElementById(`packed-${id}`).textContent);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < binary.length; at++) bytes[at] = binary.charCodeAt(at);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).text();
}

/** One object per row, from one list per column. */
export function records(columns, wanted = (_) => true) {
  const names = Object.keys(columns);
  const lists = Object.values(columns);
  // An object that is given many fields one by one becomes a slow hash table. Copies of a parsed one stay compact.
  const blank = JSON.parse(JSON.stringify(Object.fromEntries(names.map((name) => [name, null]))));
  return [...lists[0].keys()].filter(wanted).map((row) => {
    const record = { ...blank };
    for (let at = 0; at < names.length; at++) record[names[at]] = lists[at][row];
    return record;
  });
}
