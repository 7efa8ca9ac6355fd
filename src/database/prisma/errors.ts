import { DriverAdapterError, type MappedError } from '@prisma/driver-adapter-utils';
import { DatabaseError } from '../database-error.js';

/** Throws the error from which Prisma Client makes its usual codes, such as P2002. */
export function throwForPrisma(databaseError: unknown): never {
  if (!(databaseError instanceof DatabaseError)) throw databaseError;
  const { code, errno } = (databaseError.cause ?? {}) as { code?: string; errno?: number };
  const originalCode = String(errno ?? code ?? databaseError.kind);
  const payload = { ...mapError(databaseError, originalCode), originalCode, originalMessage: databaseError.message };
  throw Object.defineProperty(new DriverAdapterError(payload), 'databaseError', { value: databaseError });
}

function mapError({ kind, message, detail }: DatabaseError, code: string): MappedError {
  const { columns, constraint: index, table } = detail;
  const constraint = columns ? { fields: columns } : index ? { index } : undefined;
  switch (kind) {
    case 'unique':
      return { kind: 'UniqueConstraintViolation', constraint, table };
    case 'foreignKey':
      return { kind: 'ForeignKeyConstraintViolation', constraint };
    case 'notNull':
      return { kind: 'NullConstraintViolation', constraint };
    case 'invalidValue':
      if (code === '22001' || code === '1406') return { kind: 'LengthMismatch', column: columns?.[0] };
      if (code === '22003' || code === '1264') return { kind: 'ValueOutOfRange', cause: message };
      return { kind: 'InvalidInputValue', message };
    case 'conflict':
      return { kind: 'TransactionWriteConflict' };
    case 'timeout':
      return { kind: 'SocketTimeout' };
    case 'unavailable':
      return { kind: 'ConnectionClosed' };
    default:
      // Prisma treats every engine's own kind alike, and shows only the original code and message.
      return { kind: 'sqlite', extendedCode: 0, message };
  }
}
