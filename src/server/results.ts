import type { ExecutionResult } from 'graphql';
import { GatewayError } from '../errors.js';
import { stringifyExactJson } from '../values/exact-json.js';
import type { Visit } from './visit.js';

export function outcomeOf({ errors }: ExecutionResult): string {
  return errors?.[0] ? String(errors[0].extensions?.code ?? 'OTHER') : 'OK';
}

/** Anything not written for clients goes to the log, and they get the id to find it by. */
export function toClientError(error: unknown, visit: Visit): GatewayError {
  if (error instanceof GatewayError) return error;
  visit.fault(error);
  return new GatewayError('INTERNAL', `Unexpected error. The server's log has it under the request id ${visit.id}.`);
}

/** A custom scalar may hand back what JSON cannot hold, and a result may pass the longest string that V8 has. */
export function serialize(result: ExecutionResult, visit: Visit): string {
  try {
    return stringifyExactJson(result);
  } catch (error) {
    return JSON.stringify({ errors: [toClientError(error, visit)] });
  }
}
