import { fileURLToPath } from 'node:url';
import { describe, expect, it, onTestFinished } from 'vitest';
import { exampleOperations, MODELS_QUERY, readOperation } from '../../src/browser/client/examples.js';
import type { ModelInfo } from '../../src/engine/types.js';
import type { Gateway } from '../../src/gateway.js';
import { LIBRARY, startSite } from './site.js';

/** Runs the examples that each model would get if it were the one chosen, and returns the answers by operation. */
async function runAll(gateway: Gateway, role?: string) {
  const described = await gateway.execute<{ _models: ModelInfo[] }>({ query: MODELS_QUERY, role });
  const models = described.data!._models;
  const own = models.flatMap((model) => [readOperation(model, models) ?? [], exampleOperations([model])].flat());
  const answers: Record<string, unknown> = {};
  for (const query of [...exampleOperations(models), ...own]) {
    const { data, errors } = await gateway.execute({ query, role });
    expect(errors, query).toBeUndefined();
    Object.assign(answers, data);
  }
  return answers;
}

describe('example operations', () => {
  it('run on empty tables for every model and role, and write nothing', async () => {
    const access = {
      ...LIBRARY.access,
      keyless: { Book: { read: { fields: ['title'] } }, Author: { read: { fields: ['name', 'books'] } } },
      editor: { Author: { read: true, create: { fields: ['name'] }, update: { fields: ['email'] } } },
      postbox: { Author: { create: true } },
    };
    const { gateway, close } = await startSite({ ...LIBRARY, access });
    onTestFinished(close);

    expect(await runAll(gateway, 'admin')).toMatchObject({
      upsertAllAuthors: { inserted: 2, failed: 0 },
      upsertAllReaders: { inserted: 2, failed: 0 },
      upsertAllBooks: { inserted: 0, failed: 2 },
    });
    expect(Object.keys(await runAll(gateway, 'anonymous')).toSorted()).toEqual([
      'authors',
      'authorsConnection',
      'books',
      'booksConnection',
    ]);
    for (const role of ['keyless', 'editor', 'postbox']) await runAll(gateway, role);
    expect((await gateway.execute('{ authorsCount readersCount }')).data).toEqual({ authorsCount: 0, readersCount: 0 });
  });

  it("run on the project's example schema", async () => {
    const schema = fileURLToPath(new URL('../../prisma/schema.prisma', import.meta.url));
    const { gateway, close } = await startSite({ schema });
    onTestFinished(close);
    expect(Object.keys(await runAll(gateway)).length).toBeGreaterThan(20);
  });
});
