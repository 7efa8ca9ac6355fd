import { DatabaseError } from '../database/database-error.js';
import { GatewayError, SetupError } from '../errors.js';

/** One message for a fault that the user can act on; the stack for any other. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof DatabaseError) return `The database failed: ${error.message}`;
  const expected = error instanceof SetupError || error instanceof GatewayError || 'syscall' in error;
  return expected ? error.message : (error.stack ?? error.message);
}
