// Values that change as a trace goes on, and can be read as of any of its records.

/** @template T */
export class History {
  constructor() {
    /** @type {Map<string, { since: number[], values: (T | undefined)[] }>} */
    this.keys = new Map();
  }

  /**
   * `index` never falls from one call to the next.
   * @param {string} key @param {number} index @param {T | undefined} value
   */
  set(key, index, value) {
    const past = entryOf(this.keys, key, () => ({ since: [], values: [] }));
    past.since.push(index);
    past.values.push(value);
  }

  /** @param {string} key @param {number} index */
  get(key, index) {
    const past = this.keys.get(key);
    return past && past.values[lastWhere(past.since, (since) => since <= index)];
  }

  /** @param {number} index @returns {T[]} */
  values(index) {
    return [...this.keys.keys()].flatMap((key) => this.get(key, index) ?? []);
  }

  /** @param {number} index */
  clear(index) {
    for (const key of this.keys.keys()) if (this.get(key, index) !== undefined) this.set(key, index, undefined);
  }
}

/**
 * The place of the last item that passes, or -1. Those that pass come first.
 * @template T @param {T[]} items @param {(item: T) => boolean} passes
 */
export function lastWhere(items, passes) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** @template K, V @param {Map<K, V>} map @param {K} key @param {() => V} make */
export function entryOf(map, key, make) {
  const value = map.get(key) ?? make();
  map.set(key, value);
  return value;
}
