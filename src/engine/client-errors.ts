import { type ExecutionResult, GraphQLError } from 'graphql';
import { DatabaseError, type DatabaseErrorKind } from '../database/database-error.js';
import { databaseErrorBehind } from '../database/prisma-client.js';
import { type ErrorCode, GatewayError } from '../errors.js';
import { RowsRefused } from '../write/types.js';
import type { Observer } from './types.js';

const DATABASE_ERRORS: Partial<Record<DatabaseErrorKind, [ErrorCode, string]>> = {
  unique: ['UNIQUE_VIOLATION', 'Another row has the same unique key.'],
  foreignKey: ['FOREIGN_KEY_VIOLATION', 'The write would leave a reference to a row that does not exist.'],
  notNull: ['NOT_NULL_VIOLATION', 'A required value is missing.'],
  check: ['CHECK_VIOLATION', 'The write fails a check of the database.'],
  invalidValue: ['BAD_INPUT', 'A value in the request does not fit its column in the database.'],
  invalidRegex: ['BAD_INPUT', 'The "regex" of a filter is not a regular expression that the database takes.'],
  permission: ['FORBIDDEN', 'The database does not let the gateway do this.'],
  conflict: ['UNAVAILABLE', 'The write kept colliding with others, and nothing was kept. Try again.'],
  timeout: ['TIMEOUT', 'The database did not answer within the time limit.'],
  cancelled: ['UNAVAILABLE', 'The request was cancelled.'],
  unavailable: ['UNAVAILABLE', 'The database cannot be reached. Try again shortly.'],
};

/** What Prisma Client finds out by itself, with no error from the database. */
const PRISMA_ERRORS = new Map<unknown, [ErrorCode, string]>([
  ['P2014', DATABASE_ERRORS.foreignKey!],
  ...['P2015', 'P2017', 'P2018', 'P2025'].map((code): [string, [ErrorCode, string]] => [
    code,
    ['NOT_FOUND', 'No row has this key.'],
  ]),
]);

/** After one of these the rest of an answer would be an arbitrary part of it. */
const ENDS_THE_OPERATION = ['LIMIT_EXCEEDED', 'TIMEOUT', 'UNAVAILABLE'];

/** What was thrown, beneath the error that GraphQL and Prisma Client wrap around it. */
export function causeOf(error: unknown): unknown {
  if (error instanceof RowsRefused) return error.first;
  if (error instanceof GraphQLError && error.originalError) return causeOf(error.originalError);
  return databaseErrorBehind(error) ?? error;
}

/** An error fit to show, or undefined where it is the gateway's or a resolver's own fault. */
export function expected(error: unknown): GraphQLError | undefined {
  const cause = causeOf(error);
  // Pothos's errors are GraphQL's by descent, but are meant for the programmer.
  if (cause instanceof GraphQLError) return cause.name.startsWith('Pothos') ? undefined : cause;
  const known = cause instanceof DatabaseError ? DATABASE_ERRORS[cause.kind] : undefined;
  if (known) return new GatewayError(...known);
  // A config file may have loaded its own copy of graphql or of this package.
  if (cause instanceof Error && cause.name === 'GraphQLError') return cause as GraphQLError;
  const checked = PRISMA_ERRORS.get((cause as { code?: unknown } | null)?.code);
  return checked && new GatewayError(...checked);
}

export function toClientError(error: unknown, observer: Observer | undefined): GraphQLError {
  const { nodes, path } = error instanceof GraphQLError ? error : { nodes: undefined, path: undefined };
  let shown = expected(error);
  if (!shown) {
    const cause = causeOf(error);
    observer?.fault?.(cause);
    const isMissingRow =
      cause instanceof Error && cause.message.startsWith('Cannot return null for non-nullable field');
    shown = new GatewayError(
      'INTERNAL',
      isMissingRow ? cause.message : "Something went wrong on the server. The server's log has the cause.",
    );
  }
  return new GraphQLError(shown.message, {
    nodes,
    path,
    extensions: { code: path ? 'INTERNAL' : 'BAD_INPUT', ...shown.extensions },
  });
}

/** Makes a result's errors fit to show. A batch's error stands once, not once for each of its parents. */
export function toClientResult(result: ExecutionResult, observer: Observer | undefined): ExecutionResult {
  if (!result.errors) return result;
  const errors = [...new Set(result.errors)].map((error) => toClientError(error, observer));
  const fatal = errors.find(({ extensions }) => ENDS_THE_OPERATION.includes(extensions.code as string));
  return fatal && 'data' in result ? { data: null, errors: [fatal] } : { ...result, errors };
}

export function endsTheOperation(error: unknown): boolean {
  return ENDS_THE_OPERATION.includes(expected(error)?.extensions.code as string);
}
