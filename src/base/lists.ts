// Ordering, grouping and adding up.

/** Orders by code unit, so that no locale has a say. */
export function byCodeUnit(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

type Named = { source: string; chunk: string };

export function byChunkName(a: Named, b: Named): number {
  return byCodeUnit(a.source, b.source) || byCodeUnit(a.chunk, b.chunk);
}

/** As `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, [Item, ...Item[]]> {
  const groups = new Map<Key, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

export function sumOf<Item>(items: Iterable<Item>, amountOf: (item: Item) => number = Number): number {
  let sum = 0;
  for (const item of items) sum += amountOf(item);
  return sum;
}

/** Never below 0. Unlike `Math.max(...values)`, it takes a list of any length. */
export function largest(values: readonly number[]): number {
  return values.reduce((most, value) => Math.max(most, value), 0);
}
