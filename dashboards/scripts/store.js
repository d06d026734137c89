// All that a page knows. It changes only by `update`, and whatever has read a changed part is worked out again.
// Each page declares its parts in a state.d.ts.

const values = new Map();
/** The parts that the running `watch` or `derived` has read, with the values that it got. */
let reads = null;
const watchers = new Set();
let isDue = false;

/** Read a part where it is used, and keep no copy of it. @type {Readonly<State>} */
export const state = new Proxy(/** @type {State} */ ({}), {
  get(_, part) {
    reads?.set(part, values.get(part));
    return values.get(part);
  },
  set: () => false,
});

/** Replaces whole parts: a part that is changed in place is not noticed. @param {Partial<State>} parts */
export function update(parts) {
  for (const [part, value] of Object.entries(parts)) values.set(part, value);
  if (!isDue) queueMicrotask(catchUp);
  isDue = true;
}

const isOutdated = (seen) => seen === null || [...seen].some(([part, value]) => !Object.is(values.get(part), value));

function noting(seen, work) {
  const outer = reads;
  reads = seen;
  try {
    return work();
  } finally {
    reads = outer;
  }
}

function run(watcher) {
  try {
    noting((watcher.seen = new Map()), watcher.work);
  } catch (error) {
    reportError(error); // One card that fails must not freeze the others.
  }
}

function catchUp() {
  isDue = false;
  for (const watcher of watchers) if (isOutdated(watcher.seen)) run(watcher);
}

/** Does `work` at once, and again whenever a part that it has read is replaced. Returns the way to stop. @param {() => unknown} work */
export function watch(work) {
  const watcher = { work, seen: null };
  watchers.add(watcher);
  run(watcher);
  return () => watchers.delete(watcher);
}

/**
 * `compute`, but worked out only when a part that it reads has been replaced.
 * @template T
 * @param {() => T} compute
 * @returns {() => T}
 */
export function derived(compute) {
  let [seen, result] = [null, undefined];
  return () => {
    if (isOutdated(seen)) {
      const fresh = new Map();
      result = noting(fresh, compute);
      seen = fresh;
    }
    for (const [part, value] of seen) reads?.set(part, value);
    return result;
  };
}

/**
 * A copy of a map with one entry set, or without it if `value` is undefined.
 * @template K, V
 * @param {ReadonlyMap<K, V>} map
 * @param {K} key
 * @param {V} value
 */
export function withEntry(map, key, value) {
  const copy = new Map(map);
  if (value === undefined) copy.delete(key);
  else copy.set(key, value);
  return copy;
}
