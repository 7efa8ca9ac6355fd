import { type ErrorCode, GatewayError } from '../errors.js';

/** A request turned away before it became a GraphQL operation, with the HTTP status that says why. */
export class Refusal extends GatewayError {
  constructor(
    readonly status: number,
    code: ErrorCode,
    message: string,
    readonly headers?: Record<string, string>,
  ) {
    super(code, message);
  }
}

export function badRequest(message: string): Refusal {
  return new Refusal(400, 'BAD_INPUT', message);
}

export function unauthenticated(message: string): Refusal {
  return new Refusal(401, 'UNAUTHENTICATED', message, { 'www-authenticate': 'Bearer' });
}

export function forbidden(message: string): Refusal {
  return new Refusal(403, 'FORBIDDEN', message);
}

export function shuttingDown(): Refusal {
  return new Refusal(503, 'UNAVAILABLE', 'The server is stopping or reloading. Try again.');
}
