import type { Filter } from '../model/filter.js';
import { completeOrder } from '../model/order.js';
import type { Field, Model, Row } from '../model/types.js';
import { fromTable, prepare } from './rows.js';
import type { Session } from './session.js';

const FIRST_PAGE_ROWS = 100;
const MOST_PAGE_ROWS = 5000;
const PAGE_CHARACTERS = 4_000_000;

/** Every matching row in key order, in pages whose size follows the rows' width. The session must see one snapshot. */
export async function* scanRows(
  session: Session,
  model: Model,
  fields: Field[],
  where?: Filter,
): AsyncGenerator<Row[]> {
  const order = completeOrder(model, []);
  let take = FIRST_PAGE_ROWS;
  let position: { after?: unknown[]; skip?: number } = {};
  for (;;) {
    const { sql, select } = prepare(session, fromTable(model), { where, order, take, ...position });
    const read = select.list.row({ model, fields }, select.source.alias);
    const keys = select.keys.map(({ field, value }) => select.list.value(field, value));
    const { rows } = await session.run(sql.finish(select.render()));
    if (rows.length > 0) yield rows.map(read);
    if (rows.length < take) return;
    // A view with no key may repeat a row, which a cursor would pass over.
    position =
      model.identity.length > 0
        ? { after: keys.map((key) => key(rows.at(-1)!)) }
        : { skip: (position.skip ?? 0) + take };
    let characters = 1;
    for (const cells of rows)
      for (const cell of cells) characters += typeof cell === 'string' || cell instanceof Uint8Array ? cell.length : 8;
    take = Math.max(1, Math.min(MOST_PAGE_ROWS, Math.floor((PAGE_CHARACTERS * rows.length) / characters)));
  }
}
