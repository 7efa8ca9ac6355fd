import type { Policy } from '../access/policy.js';
import { DatabaseError } from '../database/database-error.js';
import { type ErrorCode, GatewayError } from '../errors.js';
import { foreignKeysOf, keyTwins } from '../model/lookup.js';
import type { DataModel, Field, Model, Relation } from '../model/types.js';
import type { Session } from '../read/session.js';
import { setsAny } from '../values/row.js';
import { RowsRefused, type Write } from './types.js';

/** Words a write's errors in the names that the caller's role may know. */
export class Wording {
  readonly model: string;

  constructor(
    private readonly policy: Policy,
    private readonly subject: Model,
  ) {
    this.model = policy.knowsModel(subject) ? subject.apiName : 'row';
  }

  private names(fields: readonly Field[]): string[] {
    const own = fields.flatMap(({ name }) => this.subject.fields.filter((field) => field.name === name));
    return own.filter((field) => this.policy.knows(this.subject, field)).map(({ apiName }) => apiName);
  }

  /** `problem` completes a sentence that starts with the fields' names. */
  about(code: ErrorCode, fields: readonly Field[], problem: string): GatewayError {
    const names = this.names(fields);
    const subject = names.length === 0 ? `A value of this ${this.model}` : `${this.model}.${names.join(', ')}`;
    return new GatewayError(code, `${subject} ${problem}.`, names);
  }

  required(field: Field): GatewayError {
    return this.about('NOT_NULL_VIOLATION', [field], 'is required');
  }

  duplicate(fields: readonly Field[]): GatewayError {
    const names = this.names(fields);
    const key = names.length > 0 && names.length === fields.length ? names.join(' and ') : 'unique key';
    return new GatewayError('UNIQUE_VIOLATION', `Another ${this.model} has the same ${key}.`, names);
  }

  missingParent(relation: Relation): GatewayError {
    const parent = this.policy.knowsModel(relation.to) ? relation.to.apiName : 'row';
    return this.about('FOREIGN_KEY_VIOLATION', relation.fromFields, `refers to no existing ${parent}`);
  }

  stillReferenced(by: Model | undefined, action: string): GatewayError {
    const others = by && this.policy.offers(by, 'read') ? `${by.apiName} rows` : 'other rows';
    return new GatewayError('FOREIGN_KEY_VIOLATION', `Cannot ${action} this ${this.model}: ${others} refer to it.`);
  }

  notFound(fields: readonly Field[] = []): GatewayError {
    const names = this.names(fields);
    return new GatewayError('NOT_FOUND', `No ${this.model} has this ${names.join(' and ') || 'key'}.`, names);
  }

  forbidden(action: string): GatewayError {
    return new GatewayError('FORBIDDEN', `The access rules do not let this caller ${action} this ${this.model}.`);
  }
}

export function wording({ policy }: Session, model: Model): Wording {
  return new Wording(policy, model);
}

const modelOfTable = ({ models }: DataModel, table: string | undefined): Model | undefined =>
  models.find((model) => model.table.name === table);

/** The error for a caller, where the database refused a write to `model`. Anything else is handed back as it is. */
export function explain(
  session: Session,
  model: Model,
  action: 'create' | 'update' | 'delete',
  error: unknown,
  writes?: readonly Write[],
): unknown {
  if (!(error instanceof DatabaseError)) return error;
  const { table, constraint = '', raised } = error.detail;
  const words = wording(session, model);
  const ownTables = [model.table, ...(model.subtype ? [model.subtype.base.table] : [])];
  const own = ownTables.filter(({ name }) => table === undefined || name === table);
  const known = own.map((candidate) => session.dialect.catalog.table(candidate));
  const columns = known.flatMap((info) => info?.constraints.get(constraint) ?? info?.indexes.get(constraint) ?? []);
  const named = own.length === 0 ? [] : columns.length > 0 ? columns : (error.detail.columns ?? []);
  const fields = [...new Set(named)].flatMap(
    (column) => model.fields.find((field) => (field.inherited ?? field).column === column) ?? [],
  );
  switch (error.kind) {
    case 'unique':
      // MySQL calls both of a subtype's primary keys PRIMARY.
      return words.duplicate(
        fields.filter(
          ({ name }, index) => !fields.slice(0, index).some((earlier) => earlier.name === keyTwins(model).get(name)),
        ),
      );
    case 'notNull':
      return words.about('NOT_NULL_VIOLATION', fields, 'is required');
    case 'invalidValue':
      return words.about('INVALID_VALUE', fields, 'does not fit its column in the database');
    case 'check': {
      // A constraint's name often holds the names of its columns.
      const which = constraint && !session.policy.restricted ? `the check "${constraint}"` : 'a check';
      return words.about(
        'CHECK_VIOLATION',
        fields,
        raised ? `was refused: ${raised.replace(/\.$/, '')}` : `fails ${which} of the database`,
      );
    }
    case 'foreignKey': {
      const relation = foreignKeysOf(model).find(
        ({ fromFields }) => fields.length > 0 && fromFields.every((field) => fields.includes(field)),
      );
      // A key to the row's own table is named too where the row is the parent, and its children hold it back.
      if (relation && writes && !writes.some(({ values }) => setsAny(values, relation.fromFields)))
        return words.stillReferenced(relation.from, 'change the key of');
      if (relation && action !== 'delete') return words.missingParent(relation);
      if (action === 'create') return words.about('FOREIGN_KEY_VIOLATION', fields, 'refers to no existing row');
      return words.stillReferenced(modelOfTable(session.runtime.dataModel, table), action);
    }
    default:
      return error;
  }
}

const ROW_FAULTS: ErrorCode[] = [
  'UNIQUE_VIOLATION',
  'FOREIGN_KEY_VIOLATION',
  'NOT_NULL_VIOLATION',
  'CHECK_VIOLATION',
  'INVALID_VALUE',
  'FORBIDDEN',
];

/** The error is the fault of some row, so that the other rows may still be written. */
export function isRowFault(error: unknown): error is GatewayError | RowsRefused {
  return error instanceof RowsRefused || (error instanceof GatewayError && ROW_FAULTS.includes(error.code));
}
