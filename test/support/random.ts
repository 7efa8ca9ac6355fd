import fc from 'fast-check';

/** Choices drawn from a seed, for tests that build data and queries of a shape that depends on earlier choices. */
export function seeded(seed: number) {
  const stream = fc.sample(fc.noBias(fc.nat(2 ** 30 - 1)), { seed, numRuns: 100_000 });
  let position = 0;
  const below = (bound: number) => stream[position++ % stream.length] % bound;
  const pick = <Item>(items: readonly Item[]): Item => items[below(items.length)];
  const chance = (percent: number) => below(100) < percent;
  const several = <Item>(most: number, make: () => Item, least = 0) =>
    Array.from({ length: least + below(most - least + 1) }, make);
  return { below, pick, chance, several };
}

export type Random = ReturnType<typeof seeded>;
