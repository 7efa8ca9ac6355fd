import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { assertValidSchema, printSchema } from 'graphql';
import { parseConfig } from '../../src/config/load.js';
import { describeApi } from '../../src/engine/open.js';

/** The API of some models, with no database. The first model's text starts on line 4. */
export async function apiOf(models: string, config = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'modelgate-api-'));
  try {
    const schema = join(folder, 'schema.prisma');
    writeFileSync(schema, `datasource db {\n  provider = "postgresql"\n}\n${models}`);
    const api = await describeApi(parseConfig({ schema, ...config }));
    const schemaFor = (role = '$admin') => {
      assertValidSchema(api.schemaFor(role));
      return api.schemaFor(role);
    };
    return {
      clashes: api.clashes,
      schemaFor,
      sdl: (role?: string) => printSchema(schemaFor(role)),
      fields: (type: string, role?: string) => Object.keys(schemaFor(role).getType(type)?.['getFields']() ?? {}),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
