import { type Logger, pino } from 'pino';
import type { Settings } from '../config/schema.js';
import { DatabaseError } from '../database/database-error.js';

export type { Logger };

export function createLogger(level: Settings['logLevel']): Logger {
  return pino(
    { level, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    process.stderr,
  );
}

/** What may be logged of an error. Any message may quote a value, so only `debug` shows one, and never a database's. */
export function describeError(error: unknown, logger: Logger): Record<string, unknown> {
  if (!(error instanceof Error)) return { type: typeof error };
  const code = codeOf(error) ?? codeOf(error.cause);
  if (error instanceof DatabaseError) return { type: error.name, kind: error.kind, code };
  const stack = error.stack ?? '';
  // The stack starts with the message, whose own lines could pass for frames.
  const afterMessage = stack.slice(Math.max(0, stack.indexOf(error.message)) + error.message.length);
  const frames = afterMessage.match(/(?<=^ {4}at ).*/gm) ?? [];
  const showMessage = logger.isLevelEnabled('debug') && !error.name.startsWith('Prisma');
  return { type: error.name, code, message: showMessage ? error.message : undefined, stack: frames };
}

function codeOf(error: unknown): string | number | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' || typeof code === 'number' ? code : undefined;
}
