import { isPlainObject } from '../config/environment.js';
import { parseExactJson } from '../values/exact-json.js';
import { Refusal, badRequest } from './refusal.js';

/** A GraphQL request. It has a `query`, a `documentId` or both. */
export interface Params {
  query?: string;
  documentId?: string;
  operationName?: string;
  variables?: Record<string, unknown>;
}

export function parseJson(text: string, what: string): unknown {
  try {
    return parseExactJson(text);
  } catch (error) {
    if (error instanceof RangeError) throw new Refusal(400, 'LIMIT_EXCEEDED', `${what} is nested too deeply.`);
    const position = /at position \d+/.exec((error as Error).message)?.[0];
    throw badRequest(text === '' ? `${what} is empty.` : `${what} is not valid JSON${position ? ` ${position}` : ''}.`);
  }
}

export function toParams(request: unknown): Params {
  if (Array.isArray(request)) throw badRequest('Batches are not supported. Send one operation a request.');
  if (!isPlainObject(request)) throw badRequest('The request must be a JSON object with a "query".');
  const persistedQuery = object(object(request.extensions, 'extensions')?.persistedQuery, 'persistedQuery');
  const documentId = text(request.documentId, 'documentId') ?? text(persistedQuery?.sha256Hash, 'sha256Hash');
  // The WebSocket protocol demands a query, so its clients send an empty one beside an id.
  const query = text(request.query, 'query');
  if (query === undefined && documentId === undefined) throw badRequest('The request has no "query".');
  const operationName = text(request.operationName, 'operationName');
  return { query, documentId, operationName, variables: object(request.variables, 'variables') };
}

export function paramsFromSearch(search: URLSearchParams): Params {
  const json = (name: string) => (search.get(name) ? parseJson(search.get(name)!, `"${name}"`) : undefined);
  return toParams({ ...Object.fromEntries(search), variables: json('variables'), extensions: json('extensions') });
}

function text(value: unknown, name: string): string | undefined {
  if (value == null || value === '') return undefined;
  if (typeof value !== 'string') throw badRequest(`"${name}" must be a string.`);
  return value;
}

function object(value: unknown, name: string): Record<string, unknown> | undefined {
  if (value == null) return undefined;
  if (!isPlainObject(value)) throw badRequest(`"${name}" must be an object.`);
  return value;
}
