import { SetupError } from '../../errors.js';
import type { Field, Model } from '../../model/types.js';
import { didYouMean } from '../../suggest.js';
import { quoted } from '../cells/faults.js';
import { LINE_COLUMN, looseName, nameIndex, REASON_COLUMN, visibleFields } from '../names.js';

export const isRejectsColumn = (name: string) => name === LINE_COLUMN || name === REASON_COLUMN;

/** Matches the names in a file to a model's fields. */
export class Columns {
  private readonly lookUp: (name: string) => Field[];

  constructor(readonly model: Model) {
    this.lookUp = nameIndex(visibleFields(model), [
      (field) => field.apiName,
      (field) => field.name,
      (field) => field.column,
    ]);
  }

  /** How many different fields `names` stand for. */
  countKnown(names: string[]): number {
    return new Set(names.flatMap((name) => (isRejectsColumn(name) ? [] : this.lookUp(name).slice(0, 1)))).size;
  }

  /** Stops the import on a name that is no field's, as its values would be lost. */
  field(name: string, line: number): Field {
    const found = this.lookUp(name);
    if (found.length === 1) return found[0]!;
    throw new SetupError(`Line ${line}: ${this.explain(name, found)}`);
  }

  explain(name: string, found: Field[] = []): string {
    const names = (fields: Field[]) => fields.map((field) => field.apiName);
    if (found.length > 1) return `the column ${quoted(name)} could be ${names(found).join(' or ')}. Use one of those.`;
    const { apiName, relations } = this.model;
    const relation = relations.find((each) => !each.hidden && looseName(each.apiName) === looseName(name));
    if (relation) {
      const advice = relation.foreignKey
        ? `Give its key in ${names(relation.fromFields).join(' and ')}.`
        : 'Import its rows on their own.';
      return `the column ${quoted(name)} is a relation of ${apiName}. ${advice}`;
    }
    const known = names(visibleFields(this.model));
    const hint = didYouMean(name.trim().slice(0, 100), known) || ` Its fields are ${known.join(', ')}.`;
    return `unknown column ${quoted(name)}: ${apiName} has no such field.${hint}`;
  }
}
