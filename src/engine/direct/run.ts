import type { ExecutionResult, GraphQLError } from 'graphql';
import { listChoice } from '../../api/arguments.js';
import type { Args } from '../../api/kit.js';
import { COUNT } from '../../model/measure.js';
import type { Row } from '../../model/types.js';
import { parseUnique, parseWhere } from '../../model/where.js';
import { fromKeys, fromRelation, fromTable, type Origin, prepare, readMeasures, runList } from '../../read/rows.js';
import type { Session } from '../../read/session.js';
import type { Sql } from '../../sql/builder.js';
import type { Cells, SelectList } from '../../sql/select-list.js';
import { JSON_NULL } from '../../values/json-null.js';
import { hasAll, keyToken, type KeyToken } from '../../values/row.js';
import { endsTheOperation } from '../client-errors.js';
import type { Prepared } from '../execute.js';
import { type Part, planQuery, type Step } from './plan.js';

// The fast path for plain reads. It makes the same batches as the resolvers' DataLoaders, joins
// to-one relations into their parent's statement, and builds the response straight from the rows.

type Data = Record<string, unknown>;
/** `times` says how often the object stands in the response. */
type Build = (cells: Cells, times: number) => Data;

/** A value that GraphQL would answer with an error of its own. */
class Irregular extends Error {}

/** The objects that wait for one step's value, and their distinct keys. */
class Waiting {
  readonly parents: Row[] = [];
  readonly times: number[] = [];
  readonly holders: Data[] = [];
  readonly parentOfHolder: number[] = [];
  private readonly positions = new Map<KeyToken, number>();

  constructor(readonly part: Part & { kind: 'step' }) {}

  add(holder: Data, token: KeyToken, parent: Row, times: number): void {
    let position = this.positions.get(token);
    if (position === undefined) {
      this.positions.set(token, (position = this.parents.push(parent) - 1));
      this.times.push(0);
    }
    this.times[position]! += times;
    this.holders.push(holder);
    this.parentOfHolder.push(position);
  }
}

function present(value: unknown, { required }: Part): unknown {
  if (value === null && required) throw new Irregular();
  return value;
}

function builder(sql: Sql, list: SelectList, parts: Part[], alias: string, waiting: Waiting[]): Build {
  const readers = parts.map((part): ((cells: Cells, times: number, holder: Data) => unknown) => {
    if (part.kind === 'constant') return () => part.value;
    if (part.kind === 'column') {
      const { field, type } = part;
      const read = list.value(field, sql.column(alias, field));
      const checked = field.type === 'Int' || field.type === 'Float' || field.type === 'Enum';
      return (cells) => {
        const value = read(cells);
        if (typeof value === 'number' && (value | 0) === value) return value;
        if (value === null || (value === JSON_NULL && field.nullable)) return present(null, part);
        return checked ? type.serialize(value) : value;
      };
    }
    if (part.kind === 'join') {
      const joined = list.join(part.relation, alias);
      const build = builder(sql, list, part.parts, joined.alias, waiting);
      return (cells, times) => (cells[joined.present] === null ? present(null, part) : build(cells, times));
    }
    const { from, fromFields } = part.step.relation!;
    const readKey = list.row({ model: from, fields: fromFields }, alias);
    const queue = new Waiting(part);
    waiting.push(queue);
    return (cells, times, holder) => {
      const parent = readKey(cells);
      if (part.step.as === 'one' && !hasAll(parent, fromFields)) return present(null, part);
      queue.add(holder, keyToken(parent, fromFields), parent, times);
      return null;
    };
  });
  return (cells, times) => {
    const data: Data = {};
    for (let index = 0; index < readers.length; index++) data[parts[index]!.key] = readers[index]!(cells, times, data);
    return data;
  };
}

function originOf({ as, model, relation }: Step, args: Args, parents: Row[]): Origin {
  if (relation) return fromRelation(relation, parents);
  if (as !== 'one') return fromTable(model);
  const { key, values } = parseUnique(model, args.where);
  return fromKeys(model, key.fields, [values]);
}

async function readStep(
  session: Session,
  variables: Args,
  { part: { step }, parents, times }: Waiting,
  further: Waiting[],
): Promise<unknown[]> {
  const args = step.args(variables);
  const origin = originOf(step, args, parents);
  if (step.as === 'count') {
    return (await readMeasures(session, origin, parseWhere(step.model, args.where), [COUNT])).map(
      (row) => row[COUNT.result.name],
    );
  }
  const { sql, select } = prepare(
    session,
    origin,
    step.as === 'list' ? listChoice(step.model, args, step.relation) : {},
  );
  const build = builder(sql, select.list, step.parts, select.source.alias, further);
  const rows =
    step.as === 'list' ? await runList(session, sql, select) : (await session.run(sql.finish(select.render()))).rows;
  const values = parents.map((): Data[] | Data | null => (step.as === 'list' ? [] : null));
  let returned = 0;
  for (const cells of rows) {
    const parent = select.parentOf(cells);
    const data = build(cells, times[parent]!);
    returned += times[parent]!;
    if (step.as === 'list') (values[parent] as Data[]).push(data);
    else values[parent] = data;
  }
  if (step.as === 'list') session.countReturned(returned);
  return values;
}

async function serve(session: Session, variables: Args, queue: Waiting): Promise<void> {
  if (queue.holders.length === 0) return;
  const further: Waiting[] = [];
  const values = await readStep(session, variables, queue, further);
  const { part, holders, parentOfHolder } = queue;
  holders.forEach((holder, index) => (holder[part.key] = present(values[parentOfHolder[index]!], part)));
  await serveAll(session, variables, further);
}

function serveAll(session: Session, variables: Args, queues: Waiting[]): Promise<unknown> | undefined {
  if (queues.length <= 1) return queues[0] && serve(session, variables, queues[0]);
  return Promise.all(queues.map((queue) => serve(session, variables, queue)));
}

/** Undefined where the query needs GraphQL's executor, as one does whose answer holds an error at some field. */
export async function readDirectly(
  session: Session,
  { args, definition, coerced }: Prepared,
): Promise<ExecutionResult | undefined> {
  const parts = planQuery(args.schema, args.document, definition, coerced);
  if (!parts) return undefined;
  const data: Data = {};
  const queues: Waiting[] = [];
  for (const part of parts) {
    data[part.key] = part.kind === 'constant' ? part.value : null;
    if (part.kind !== 'step') continue;
    queues.push(new Waiting(part));
    queues.at(-1)!.add(data, 0, data, 1);
  }
  try {
    await serveAll(session, coerced, queues);
    return { data };
  } catch (error) {
    return endsTheOperation(error) ? { data: null, errors: [error as GraphQLError] } : undefined;
  }
}
