import { z } from 'zod';
import { explainIssues, formatPath } from '../config/issues.js';
import type { BulkOptions, BulkResult, Engine } from '../engine/types.js';
import { GatewayError } from '../errors.js';
import { didYouMean } from '../suggest.js';

// Checked, because a misspelt `dryRun` would write.
const optionsSchema = z.strictObject({
  mode: z.enum(['insert', 'update', 'upsert']).default('insert'),
  by: z.string().optional(),
  includeNull: z.boolean().optional(),
  atomic: z.boolean().optional(),
  dryRun: z.boolean().optional(),
});

/** The bulk writer, for the application's own code. */
export async function bulk(
  engine: Engine,
  name: string,
  rows: readonly Record<string, unknown>[],
  given: Partial<BulkOptions> = {},
): Promise<BulkResult> {
  const models = engine.dataModel.models.filter((model) => !model.implicit);
  const model = models.find(({ apiName }) => apiName === name) ?? models.find((candidate) => candidate.name === name);
  if (!model) {
    const names = models.map(({ apiName }) => apiName);
    throw new GatewayError('BAD_INPUT', `There is no model "${name}".${didYouMean(name, names)}`);
  }
  if (!Array.isArray(rows)) throw new GatewayError('BAD_INPUT', 'The rows must be an array.');
  const { data: options, error } = optionsSchema.safeParse(given);
  if (error) {
    const { path, message } = explainIssues(optionsSchema, given, error.issues, [])[0]!;
    throw new GatewayError('BAD_INPUT', `${formatPath(['options', ...path])}: ${message}`);
  }
  const written = await engine.writeInBulk((write) => write(model, rows, options), { keep: !options.dryRun });
  const { inserted, updated, unmatched, failed, statements, failures } = written;
  return { inserted, updated, unmatched, failed, statements, failures };
}
