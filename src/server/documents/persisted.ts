import { hash } from 'node:crypto';
import { GraphQLError, parse } from 'graphql';
import { isPlainObject } from '../../config/environment.js';
import { readJsonFile } from '../../config/json.js';
import type { Settings } from '../../config/schema.js';
import { GatewayError, SetupError } from '../../errors.js';
import type { Params } from '../params.js';

/** Gives the text of the operation that a request sends or names. */
export function persistedOperations(persisted: Settings['persisted']): (params: Params) => string {
  const listed = persisted ? load(persisted.operations) : [];
  const texts = new Set(listed.map(([, text]) => text));
  const byId = new Map([
    ...[...texts].flatMap((text) => {
      const digest = hash('sha256', text);
      return [[digest, text] as const, [`sha256:${digest}`, text] as const];
    }),
    ...listed,
  ]);

  return ({ query, documentId }) => {
    if (query !== undefined) {
      if (!persisted?.only || texts.has(query)) return query;
      throw new GatewayError('FORBIDDEN', 'Only persisted operations are allowed, and this is not one.');
    }
    const text = byId.get(documentId!);
    if (text !== undefined) return text;
    // Apollo's clients look for these exact words, and then send the text.
    throw new GatewayError('NOT_FOUND', persisted ? 'PersistedQueryNotFound' : 'PersistedQueryNotSupported');
  };
}

function load(operations: string | Record<string, string>): [id: string, text: string][] {
  const place = typeof operations === 'string' ? operations : 'persisted.operations';
  const value = typeof operations === 'string' ? readJsonFile(operations, 'persisted operations').value : operations;
  if (!isPlainObject(value)) {
    throw new SetupError(`${place} must be an object of operations by id, or an Apollo persisted query manifest.`);
  }
  const entries = Array.isArray(value.operations)
    ? value.operations.map((entry: Record<string, unknown> | null) => [entry?.id, entry?.body])
    : Object.entries(value);
  return entries.map(([id, text], index) => {
    if (typeof id !== 'string' || typeof text !== 'string') {
      throw new SetupError(`${place}: entry ${index + 1} must have an id and an operation's text, both strings.`);
    }
    try {
      parse(text);
    } catch (error) {
      if (!(error instanceof GraphQLError)) throw error;
      throw new SetupError(`${place}: the operation "${id}", line ${error.locations?.[0]?.line}: ${error.message}`);
    }
    return [id, text];
  });
}
