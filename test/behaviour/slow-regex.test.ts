import { describe, expect, it } from 'vitest';
import { ENGINES } from '../support/databases.js';
import { useGateway } from '../support/gateway.js';

// No text of odd length matches, and an engine has to try every way of cutting it to find that out.
const HOPELESS = String.raw`^(.*)(.*)(.*)(.*)(.*)\5\4\3\2\1$`;

describe.each(ENGINES)('a slow regex on %s', (engine) => {
  const api = useGateway(engine, {
    models: `model Note {\n  id Int @id\n  text String ${engine === 'mariadb' ? '@db.Text' : ''}\n}`,
    config: { limits: { timeoutMs: 2000 }, pool: { waitMs: 60_000 } },
  });

  it('is stopped with an error, and the next request is answered', async () => {
    await api.data('mutation ($text: String!) { createNote(data: {id: 1, text: $text}) { id } }', {
      text: 'a'.repeat(5001),
    });
    const query = 'query ($regex: String) { notesCount(where: {text: {regex: $regex}}) }';
    expect(await api.error(query, { regex: HOPELESS })).toMatchObject({ code: 'TIMEOUT' });
    const removal = 'mutation ($regex: String) { deleteManyNotes(where: {NOT: {text: {regex: $regex}}}) { count } }';
    expect(await api.error(removal, { regex: HOPELESS })).toMatchObject({ code: 'TIMEOUT' });
    expect(await api.value(query, { regex: '^a+$' })).toBe(1);
  });
});
