import type { Settings } from '../../config/schema.js';
import { GatewayError, SetupError } from '../../errors.js';
import { derivedField } from '../../model/fields.js';
import { findModel, noSuchModel } from '../../model/lookup.js';
import { isGraphQLName } from '../../model/naming.js';
import type { DataModel, Field, Model, Row, ScalarType } from '../../model/types.js';
import { fromKeys, readEach } from '../../read/rows.js';
import type { Session } from '../../read/session.js';
import { blaming } from '../../sql/builder.js';
import { didYouMean } from '../../suggest.js';
import { parseValue } from '../../values/parse.js';
import { hasAll, newRow } from '../../values/row.js';
import { type Blueprint, entriesFor } from '../blueprint.js';
import type { Args, Output } from '../kit.js';
import { modelType } from '../outputs/model.js';
import { typeOf } from '../scalars.js';

const ARGUMENT_TYPES: ScalarType[] = [
  'Int',
  'Float',
  'String',
  'Boolean',
  'BigInt',
  'Decimal',
  'DateTime',
  'Date',
  'Time',
  'Bytes',
];
const ARGUMENT_TYPE = /^(?:(\w+)|\[(\w+)!?\])(!?)$/;
/** A `:name`, or else a cast, string, quoted name or comment, in which a colon is not a parameter. */
const PARAMETER = /::|'(?:[^']|'')*'|"[^"]*"|`[^`]*`|--.*|\/\*[^]*?\*\/|:([A-Za-z_]\w*)/g;

export interface NamedQuery {
  name: string;
  model: Model;
  sql: string;
  parameters: Field[];
  description?: string;
}

export function compileNamedQueries(dataModel: DataModel, queries: Settings['queries']): NamedQuery[] {
  return Object.entries(queries).map(([name, { model: modelName, sql, args, description }]) => {
    const refuse = (problem: string): never => {
      throw new SetupError(`Config queries.${name}: ${problem}`);
    };
    const model = findModel(dataModel, modelName) ?? refuse(noSuchModel(dataModel, modelName));
    if (model.identity.length === 0 || model.hidden)
      refuse(`${model.name} is hidden or has no key, so a query cannot return its rows.`);
    const used = [...sql.matchAll(PARAMETER)].flatMap(([, parameter]) => parameter ?? []);
    for (const word of [name, ...Object.keys(args)])
      if (!isGraphQLName(word)) refuse(`"${word}" is not a GraphQL name.`);
    for (const word of used)
      if (!Object.hasOwn(args, word))
        refuse(`the SQL uses :${word}, which "args" lacks.${didYouMean(word, Object.keys(args))}`);
    const parameters = Object.entries(args).map(([word, written]): Field => {
      const [, single, item, required] = ARGUMENT_TYPE.exec(written) ?? [];
      const type = ARGUMENT_TYPES.find((known) => known === (single ?? item));
      if (!used.includes(word)) refuse(`the SQL never uses :${word}.`);
      if (!type)
        return refuse(
          `"${written}" is not a type such as "Int!" or "[String!]". The scalars are ${ARGUMENT_TYPES.join(', ')}.`,
        );
      return { ...derivedField(word, type, !required), list: item !== undefined };
    });
    return { name, model, sql: sql.replace(/[\s;]+$/, ''), parameters, description };
  });
}

async function findKeys(
  session: Session,
  { name, model, sql: text, parameters }: NamedQuery,
  args: Args,
): Promise<Row[]> {
  const { dialect, runtime } = session;
  const sql = session.sql();
  const bound = text.replace(PARAMETER, (written, word: string | undefined) => {
    const field = parameters.find((parameter) => parameter.name === word);
    if (!field) return written;
    const value = args[field.name] == null ? null : blaming([field], () => parseValue(field, args[field.name]));
    const items = Array.isArray(value) ? value : [value];
    return (items.length > 0 ? items : [null]).map((item) => sql.value({ ...field, list: false }, item)).join(', ');
  });
  // MariaDB drops the ORDER BY of a subquery, so there the limit is enforced only afterwards.
  const capped =
    dialect.provider === 'mysql'
      ? bound
      : `SELECT * FROM (${bound}\n) AS named LIMIT ${sql.count(runtime.limits.rows + 1)}`;
  const statement = sql.finish(capped);
  const { columns, rows } = await session.send(statement, () =>
    session.connection.queryNamed(statement, session.visit.signal),
  );
  session.countRead(rows.length);
  const positions = model.identity.map(({ column }) => columns.findIndex((found) => found.name === column));
  if (positions.includes(-1))
    throw new GatewayError('INTERNAL', `The query ${name} does not select the key of ${model.apiName}.`);
  return rows.map((cells) => {
    const key = newRow();
    model.identity.forEach((field, index) => {
      const cell = cells[positions[index]!]!;
      key[field.name] = cell === null ? null : dialect.codec(field).decode(cell);
    });
    return key;
  });
}

/** The SQL only chooses the rows and their order. They are then read like any others, under the caller's rules. */
export function namedQueryField(blueprint: Blueprint, query: NamedQuery): Output {
  const { model, parameters, description } = query;
  return {
    type: modelType(blueprint, model),
    list: true,
    required: true,
    description,
    args: entriesFor(parameters, (field) => [field.name, typeOf(blueprint, field, !field.nullable)]),
    async resolve(_root, args, operation, info) {
      const keys = (await findKeys(operation.session, query, args)).filter((key) => hasAll(key, model.identity));
      const rows =
        keys.length > 0
          ? await readEach(operation.session, fromKeys(model, model.identity, keys), operation.shape(info, model))
          : [];
      return operation.returning(
        rows.filter((row) => row !== null),
        info,
      );
    },
  };
}
