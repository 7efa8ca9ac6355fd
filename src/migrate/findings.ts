import { DatabaseError } from '../database/database-error.js';
import { SetupError } from '../errors.js';

export interface PushOptions {
  acceptDataLoss?: boolean;
}

export interface PushResult {
  /** The statements that changed the database: 0 where it already matched. */
  steps: number;
  warnings: string[];
}

/** A push that was refused, with nothing changed, because of what it would lose. */
export class DataLossError extends SetupError {
  constructor(readonly losses: string[]) {
    super(
      `Nothing was changed, because this would lose:\n${bullets(losses)}\n` +
        'To go ahead and lose it, run `modelgate push --accept-data-loss`.',
    );
  }
}

export function bullets(lines: string[]): string {
  return lines.map((line) => `  - ${line}`).join('\n');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** What a push would do to the data that is there, in the same words on every engine. A count of 0 is no finding. */
export class Findings {
  private readonly losses: string[] = [];
  private readonly obstacles: string[] = [];

  loses(what: string): void {
    this.losses.push(what);
  }

  dropsTable(table: string, rows: number): void {
    if (rows > 0) this.loses(`the table ${table}, with ${counted(rows, 'row')}`);
  }

  dropsColumn(column: string, values: number): void {
    if (values > 0) this.loses(`the column ${column}, with ${counted(values, 'value')}`);
  }

  changesValues(column: string, type: string, values: number): void {
    if (values > 0) this.loses(`${counted(values, 'value')} of ${column} that ${type} cannot hold exactly`);
  }

  /** No flag gets past an obstacle: the user has to change the rows or the schema. */
  obstacle(what: string): void {
    this.obstacles.push(what);
  }

  addsRequiredColumn(column: string, rows: number): void {
    if (rows === 0) return;
    this.obstacle(
      `${column} is required and has no default in the database, and its table has ${counted(rows, 'row')}. ` +
        'Make it optional, or give it a constant @default.',
    );
  }

  requiresColumn(column: string, nulls: number): void {
    if (nulls > 0) this.obstacle(`${column} becomes required, but is null in ${counted(nulls, 'row')}. Fill it first.`);
  }

  /** Throws unless the push may go ahead. Returns a warning for each loss that was accepted. */
  settle({ acceptDataLoss }: PushOptions): string[] {
    if (this.obstacles.length > 0) {
      throw new SetupError(`Nothing was changed, because the rows do not fit the schema:\n${bullets(this.obstacles)}`);
    }
    if (this.losses.length > 0 && !acceptDataLoss) throw new DataLossError(this.losses);
    return this.losses.map((loss) => `Lost, as accepted: ${loss}.`);
  }
}

/** The database's refusal of a change, in its own words: the reader is the person who owns it. */
export function refusal(error: unknown, outcome = 'Nothing was changed.'): unknown {
  if (!(error instanceof DatabaseError)) return error;
  const { detail, sqlMessage } = (error.cause ?? {}) as { detail?: string; sqlMessage?: string };
  const lines = [`The database refused a change: ${sqlMessage ?? error.message}`, detail, outcome];
  return new SetupError(lines.filter(Boolean).join('\n'), { cause: error });
}
