import { closest, distance } from 'fastest-levenshtein';

/** A sentence naming the nearest known name, with a leading space; empty where none is near. */
export function didYouMean(given: string, known: Iterable<string>): string {
  const byLowerCase = new Map([...known].map((name) => [name.toLowerCase(), name]));
  if (byLowerCase.size === 0) return '';
  const wanted = given.toLowerCase();
  const nearest = closest(wanted, [...byLowerCase.keys()]);
  return distance(wanted, nearest) <= Math.max(2, wanted.length / 2)
    ? ` Did you mean "${byLowerCase.get(nearest)}"?`
    : '';
}
