import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type DocumentNode, GraphQLError, getOperationAST, parse, validate } from 'graphql';
import { UNRESTRICTED } from '../../access/policy.js';
import { readText } from '../../config/text.js';
import type { Engine, Observer } from '../../engine/types.js';
import { SetupError } from '../../errors.js';

const MARKER = 'seeded';

/** Runs the mutation in `path` on an embedded database that has never held anything. True where it ran. */
export async function seed(engine: Engine, path: string, warn: (message: string) => void): Promise<boolean> {
  if (!engine.database.embedded) return false;
  const marker = join(engine.settings.dataDir, MARKER);
  if (existsSync(marker)) return false;
  const document = readSeed(path);
  if (!(await isEmpty(engine))) return false;

  // Whoever swaps the schema under a start script that seeds still wants a server.
  const [misfit] = validate(engine.schemaFor(UNRESTRICTED), document);
  if (misfit) {
    warn(`The database is left empty, because the seed does not fit the schema. ${locate(path, misfit)}`);
    return false;
  }
  let cause: unknown;
  const observer: Observer = {
    bulk(model, { failed }) {
      if (failed > 0) warn(`${path}: ${failed} of the rows for ${model} failed, and were left out.`);
    },
    fault: (error) => void (cause = error),
  };
  const { errors } = await engine.execute({ document, caller: { role: UNRESTRICTED, claims: {} }, observer });
  if (errors?.[0]) {
    const detail = cause instanceof Error ? ` (${cause.message})` : '';
    throw new SetupError(`${locate(path, errors[0])}${detail} Nothing was seeded.`);
  }
  writeFileSync(marker, '');
  return true;
}

function readSeed(path: string): DocumentNode {
  try {
    const document = parse(readText(path, 'seed'));
    if (getOperationAST(document)?.operation === 'mutation') return document;
  } catch (error) {
    throw error instanceof GraphQLError ? new SetupError(locate(path, error)) : error;
  }
  throw new SetupError(`${path} must hold exactly one operation, a mutation. It may have any number of fields.`);
}

async function isEmpty(engine: Engine): Promise<boolean> {
  for (const model of engine.dataModel.models) {
    if (model.view || model.implicit) continue;
    for await (const rows of engine.scan(model, model.identity)) if (rows.length > 0) return false;
  }
  return true;
}

function locate(path: string, { locations, message }: GraphQLError): string {
  return `${path}${locations?.[0] ? `:${locations[0].line}` : ''}: ${message}`;
}
