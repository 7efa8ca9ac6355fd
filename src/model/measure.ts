import { aliasField, derivedField, isNumeric, isOrderable } from './fields.js';
import type { Field, ScalarType } from './types.js';

export const MEASURE_FUNCTIONS = ['sum', 'avg', 'min', 'max'] as const;
export type MeasureFunction = (typeof MEASURE_FUNCTIONS)[number];

/** One number or value computed over many rows. `result` describes it, and names it in a row. */
export type Measure = { result: Field } & ({ fn: 'count' } | { fn: MeasureFunction; of: Field });

export const COUNT: Measure = { fn: 'count', result: derivedField('_count', 'Int', false) };

export function canMeasure(fn: MeasureFunction, field: Field): boolean {
  if (fn === 'sum' || fn === 'avg') return isNumeric(field);
  return isOrderable(field) && field.type !== 'Bytes' && field.type !== 'Boolean';
}

function resultType(fn: 'sum' | 'avg', { type }: Field): ScalarType {
  if (type === 'Decimal' || type === 'Float') return type;
  return fn === 'sum' ? 'BigInt' : 'Float';
}

const measures = new WeakMap<Field, Partial<Record<MeasureFunction, Measure>>>();

export function measureOf(fn: MeasureFunction, of: Field): Measure {
  const known = measures.get(of) ?? {};
  measures.set(of, known);
  const name = `_${fn}_${of.name}`;
  const result = fn === 'min' || fn === 'max' ? aliasField(of, name, true) : derivedField(name, resultType(fn, of));
  return (known[fn] ??= { fn, of, result: { ...result, apiName: of.apiName } });
}
