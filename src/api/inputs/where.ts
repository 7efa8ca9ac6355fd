import { operatorsFor } from '../../model/field-filter.js';
import { wordIn } from '../../model/lookup.js';
import type { Field, Key, Model } from '../../model/types.js';
import { type Blueprint, entriesFor } from '../blueprint.js';
import type { Inputs, Ref, Typed } from '../kit.js';
import { scalarName, typeOf, wordsEnum } from '../scalars.js';

const HINTS: Record<string, string> = {
  equals: 'null matches the rows that have no value.',
  like: "A pattern of SQL's LIKE, with % and _.",
  regex: 'A regular expression, found anywhere in the text.',
  path: 'The keys and positions that lead to the part to test.',
};

function operandOf(blueprint: Blueprint, field: Field, word: string): Typed {
  const { kit, names } = blueprint;
  const { type } = typeOf(blueprint, field);
  if (word === 'isNull' || word === 'isEmpty') return { type: kit.builtIn('Boolean') };
  if (word === 'mode')
    return {
      type: wordsEnum(blueprint, names.shared('QueryMode'), 'Whether case matters.', ['default', 'insensitive']),
    };
  if (['path', 'contains', 'startsWith', 'endsWith', 'like', 'regex'].includes(word))
    return { type: kit.builtIn('String'), list: word === 'path' };
  return { type, list: ['in', 'notIn', 'hasSome', 'hasEvery'].includes(word) || (field.list && word === 'equals') };
}

export function fieldFilterInput(blueprint: Blueprint, field: Field): Ref {
  const { kit, names } = blueprint;
  const suffix = field.list ? 'ListFilter' : 'Filter';
  const name = field.enum ? names.of(field.enum, suffix) : names.shared(`${scalarName(field)}${suffix}`);
  return kit.input(name, 'Tests of one field, which must all hold.', () =>
    entriesFor(operatorsFor(field), (word) => [
      word,
      { ...operandOf(blueprint, field, word), description: HINTS[word] },
    ]),
  );
}

function listFilterInput(blueprint: Blueprint, model: Model): Ref {
  return blueprint.kit.input(blueprint.names.of(model, 'ListFilter'), `Tests of a list of ${model.apiName} rows.`, () =>
    entriesFor(['some', 'every', 'none'], (word) => [word, { type: whereInput(blueprint, model) }]),
  );
}

export function whereInput(blueprint: Blueprint, model: Model): Ref {
  const { kit, names, policy } = blueprint;
  return kit.input(names.of(model, 'Where'), `Conditions on a ${model.apiName}, which must all hold.`, (): Inputs => {
    const type = whereInput(blueprint, model);
    return {
      ...entriesFor(policy.fields(model), (field) => [field.apiName, { type: fieldFilterInput(blueprint, field) }]),
      ...entriesFor(policy.relations(model), ({ apiName, to, many }) => [
        apiName,
        { type: (many ? listFilterInput : whereInput)(blueprint, to) },
      ]),
      ...entriesFor(['AND', 'OR', 'NOT'], (word) => [wordIn(model, word), { type, list: true }]),
      [wordIn(model, 'is')]: { type, description: 'On a relation: its row matches. null asks for no row.' },
      [wordIn(model, 'isNot')]: {
        type,
        description: 'On a relation: it has no row that matches. null asks for any row.',
      },
    };
  });
}

function keyValue(blueprint: Blueprint, key: Key): Typed {
  if (key.fields.length === 1) return typeOf(blueprint, key.fields[0]!);
  const parts = () => entriesFor(key.fields, (field) => [field.apiName, typeOf(blueprint, field, true)]);
  return { type: blueprint.kit.input(blueprint.names.of(key, 'Key'), undefined, parts) };
}

export function keyInputs(blueprint: Blueprint, model: Model): Inputs {
  return entriesFor(blueprint.policy.keys(model), (key) => [key.apiName, keyValue(blueprint, key)]);
}

/** Undefined where the role can read none of the model's keys. */
export function whereUniqueInput(blueprint: Blueprint, model: Model): Ref | undefined {
  if (blueprint.policy.keys(model).length === 0) return undefined;
  return blueprint.kit.input(blueprint.names.of(model, 'WhereUnique'), `Exactly one key of a ${model.apiName}.`, () =>
    keyInputs(blueprint, model),
  );
}
