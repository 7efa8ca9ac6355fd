import type { Field, Model, Row } from '../../model/types.js';
import type { Blueprint } from '../blueprint.js';
import type { Output } from '../kit.js';

const USUAL_LABEL = /^(?:name|title|label)$/i;

/** The marked fields, or with none marked the text field that looks most like a name. */
function labelFields(model: Model, readable: Field[]): Field[] {
  if (model.fields.some(({ label }) => label)) return readable.filter(({ label }) => label);
  const keys = [model.identity, ...model.relations.map(({ fromFields }) => fromFields)].flat();
  const texts = readable.filter(
    (field) => field.type === 'String' && !field.list && !keys.includes(field) && field !== model.discriminator,
  );
  const chosen = texts.find(({ name }) => USUAL_LABEL.test(name)) ?? texts[0];
  return chosen ? [chosen] : [];
}

export function labelField({ kit, policy }: Blueprint, model: Model, readable: Field[]): Output<Row> {
  const parts = labelFields(model, readable);
  const key = model.identity.filter((field) => policy.reads(model, field));
  const textOf = (row: Row, fields: Field[]): string =>
    fields
      .flatMap(({ name }) => row[name] ?? [])
      .join(' ')
      .trim();
  return {
    type: kit.builtIn('String'),
    required: true,
    description: 'A short text for the row, as for a pick-list.',
    plan: { needs: [...parts, ...key] },
    resolve: (row) => textOf(row, parts) || `${model.apiName} ${textOf(row, key)}`.trim(),
  };
}
