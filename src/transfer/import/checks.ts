import type { BulkOptions } from '../../engine/types.js';
import { SetupError } from '../../errors.js';
import type { Field, Key, Model } from '../../model/types.js';
import { didYouMean } from '../../suggest.js';
import { nameIndex, visibleFields } from '../names.js';

const namesOf = (fields: Field[]) => fields.map((field) => field.apiName).join(', ');

/** The key that rows are matched on: by its name, or by its fields as in `a,b`. */
export function chooseKey(model: Model, { mode, by }: BulkOptions): Key | undefined {
  if (model.view) throw new SetupError(`${model.apiName} is a view, which cannot be written to.`);
  if (model.identity.length === 0) throw new SetupError(`${model.apiName} has no required key, so it is read-only.`);
  if (by === undefined) return model.keys[0];
  if (mode === 'insert')
    throw new SetupError('--by says how to find existing rows. Add --mode update or --mode upsert.');
  const keys = model.keys.filter((key) => key.fields.every((field) => !field.hidden));
  const [found, another] = nameIndex(keys, [
    (key) => key.apiName,
    (key) => key.fields.map((field) => field.apiName).join(),
    (key) => key.fields.map((field) => field.column).join(),
  ])(by);
  if (found && !another) return found;
  const names = keys.map((key) => key.apiName);
  throw new SetupError(
    `--by ${by} is not a key of ${model.apiName}.${didYouMean(by, names)} Its keys are: ${names.join(', ')}.`,
  );
}

/** Stops on a header under which every row would be refused. */
export function checkHeader(model: Model, given: Field[], mode: BulkOptions['mode'], key: Key | undefined): void {
  const lacks = (field: Field) => !given.includes(field);
  if (mode !== 'insert') {
    const missing = key?.fields.filter(lacks) ?? [];
    if (missing.length === 0) return;
    const other = model.keys.find((each) => !each.fields.some(lacks));
    throw new SetupError(
      `--mode ${mode} finds rows by ${key!.apiName}, and the file has no column for ${namesOf(missing)}. ` +
        (other ? `To find them by ${other.apiName}, pass --by ${other.apiName}.` : 'Add it, or use --mode insert.'),
    );
  }
  // The writer fills in a subtype's discriminator and its link to the base.
  if (model.subtype) return;
  const missing = visibleFields(model).filter(
    (field) => lacks(field) && !field.nullable && !field.list && !field.default && !field.updatedAt,
  );
  if (missing.length > 0) {
    throw new SetupError(`The file has no column for ${namesOf(missing)}, which every ${model.apiName} must have.`);
  }
}
