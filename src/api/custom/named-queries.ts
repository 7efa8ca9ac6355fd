import { GatewayError } from '../../errors.js';
import type { Field, Row } from '../../model/types.js';
import { fromKeys, readEach } from '../../read/rows.js';
import type { Session } from '../../read/session.js';
import { blaming, type Sql } from '../../sql/builder.js';
import { parseValue } from '../../values/parse.js';
import { hasAll, newRow } from '../../values/row.js';
import { type Blueprint, entriesFor } from '../blueprint.js';
import type { Args, Output } from '../kit.js';
import { modelType } from '../outputs/model.js';
import { typeOf } from '../scalars.js';
import type { NamedQuery, Parameter } from './query-config.js';

/** A value, or a list as what stands between the brackets of `IN (…)`. */
function bindParameter(sql: Sql, { field, stored }: Parameter, given: unknown): string {
  const value = given == null ? null : blaming([field], () => parseValue(field, given));
  const { provider } = sql.dialect;
  // A wider type would keep PostgreSQL from using an index of the column.
  const cast = provider === 'postgresql' && field.type === 'BigInt' ? '::int8' : '';
  if (!field.list) return sql.value(stored, value) + cast;
  const items = (value ?? []) as unknown[];
  // On MySQL a table of values has a collation, which may clash with the column's. A bound value has none.
  if (provider === 'mysql')
    return items.map((item) => sql.value(stored, item)).join(', ') || 'SELECT NULL FROM DUAL WHERE FALSE';
  const { from, columns } = sql.rowSet(
    [stored],
    items.map((item) => ({ [stored.name]: item })),
  );
  return `SELECT ${columns[0]}${cast} FROM ${from}`;
}

function keyPosition({ name, model }: NamedQuery, columns: { name: string }[], { column }: Field): number {
  // SQLite calls a second `id` "id:1".
  const positions = columns.flatMap((found, index) => (found.name.replace(/:\d+$/, '') === column ? index : []));
  if (positions.length === 1) return positions[0]!;
  const problem = positions.length === 0 ? 'does not select' : 'selects more than one column named as';
  throw new GatewayError('INTERNAL', `The query ${name} ${problem} the key of ${model.apiName}.`);
}

async function findKeys(session: Session, query: NamedQuery, args: Args): Promise<Row[]> {
  const { dialect, runtime } = session;
  const { identity } = query.model;
  const sql = session.sql();
  const bound = query.pieces
    .map((piece) => (typeof piece === 'string' ? piece : bindParameter(sql, piece, args[piece.field.name])))
    .join('');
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
  const positions = identity.map((field) => keyPosition(query, columns, field));
  return rows.map((cells) => {
    const key = newRow();
    identity.forEach((field, index) => {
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
    args: entriesFor(parameters, ({ field }) => [field.name, typeOf(blueprint, field, !field.nullable)]),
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
