import { GraphQLError } from 'graphql';

export const ERROR_CODES = [
  'BAD_INPUT',
  'NOT_FOUND',
  'UNIQUE_VIOLATION',
  'FOREIGN_KEY_VIOLATION',
  'NOT_NULL_VIOLATION',
  'CHECK_VIOLATION',
  'INVALID_VALUE',
  'EMPTY_FILTER',
  'UNAUTHENTICATED',
  'FORBIDDEN',
  'LIMIT_EXCEEDED',
  'TIMEOUT',
  'UNAVAILABLE',
  'INTERNAL',
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

/** An error that a client may see. Its message never holds SQL, a stack or a URL. */
export class GatewayError extends GraphQLError {
  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly fields: readonly string[] = [],
  ) {
    super(message, { extensions: fields.length > 0 ? { code, fields } : { code } });
  }
}

/** A fault in the schema, config, flags or surroundings. The command line prints its message with no stack. */
export class SetupError extends Error {
  override name = 'SetupError';
}
