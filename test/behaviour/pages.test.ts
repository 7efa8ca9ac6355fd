import { describe, expect, it } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { useGateway } from '../support/gateway.js';

describe.each(ENGINES)('pages on %s', (engine) => {
  const api = useGateway(engine, { models: 'model Seat {\n  id Int @id\n  tier Int\n}' });

  it("cut a bulk call's rows in input order, and go on from a cursor whose row is gone", async () => {
    const rows = [4, 2, 5, 1, 3].map((id) => ({ id, tier: id === 5 ? 0 : 1 }));
    const insert = 'mutation ($rows: [SeatRow!]!) { smartInsertSeats(rows: $rows) { rows(skip: 1, take: 3) { id } } }';
    expect(await api.value(insert, { rows })).toEqual({ rows: [{ id: 2 }, { id: 5 }, { id: 1 }] });

    const page = `query ($after: String) {
      seatsConnection(orderBy: {tier: asc}, first: 3, after: $after) { nodes { id } pageInfo { endCursor } }
    }`;
    const { nodes, pageInfo } = await api.value(page);
    expect(nodes).toEqual([{ id: 5 }, { id: 1 }, { id: 2 }]);
    await api.data('mutation { deleteSeat(where: {id: 2}) { id } }');
    expect((await api.value(page, { after: pageInfo.endCursor })).nodes).toEqual([{ id: 3 }, { id: 4 }]);
  });
});
