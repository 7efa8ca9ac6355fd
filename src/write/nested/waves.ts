import { foreignKeysOf, rootModel } from '../../model/lookup.js';
import type { Field, Model, Row } from '../../model/types.js';
import { hasAll, keyToken, mapFields } from '../../values/row.js';
import type { Input } from '../input.js';
import { attachmentsOf } from './operations.js';

const tokenOf = (row: Row, fields: readonly Field[]): string =>
  JSON.stringify([fields.map(({ name }) => name), keyToken(row, fields)]);

/** Parts new rows, in order, so that a row which refers to an earlier one is written after it. */
export function intoWaves<Item extends Input>(model: Model, inputs: Item[]): Item[][] {
  const selfKeys = foreignKeysOf(model).filter(({ to }) => rootModel(to) === rootModel(model));
  if (selfKeys.length === 0 || inputs.length === 1) return [inputs];
  const waves: Item[][] = [[]];
  const pending = new Set<string>();
  for (const input of inputs) {
    const { values, relations } = input;
    const byColumn = selfKeys
      .filter(({ fromFields }) => hasAll(values, fromFields))
      .map(({ fromFields, toFields }) => tokenOf(mapFields(values, fromFields, toFields), toFields));
    const byConnect = relations
      .flatMap(([relation, operations]) => (selfKeys.includes(relation) ? attachmentsOf(relation, operations) : []))
      .flatMap(({ where }) => (where ? tokenOf(where.values, where.key.fields) : []));
    if ([...byColumn, ...byConnect].some((token) => pending.has(token))) {
      waves.push([]);
      pending.clear();
    }
    waves.at(-1)!.push(input);
    for (const { fields } of model.keys) if (hasAll(values, fields)) pending.add(tokenOf(values, fields));
  }
  return waves;
}
