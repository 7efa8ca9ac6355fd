import { z } from 'zod';
import { explainIssues, formatPath } from '../../config/issues.js';
import type { BulkOptions, BulkResult } from '../../engine/types.js';
import { didYouMean } from '../../suggest.js';
import type { DataModel, Model } from '../../model/types.js';

// Checked, because a misspelt `dryRun` would write.
const optionsSchema = z.strictObject({
  mode: z.enum(['insert', 'update', 'upsert']).default('insert'),
  by: z.string().optional(),
  includeNull: z.boolean().optional(),
  atomic: z.boolean().optional(),
  dryRun: z.boolean().optional(),
});

/** Checks a call of the bulk writer from users' code. Throws what `fault` makes of a problem. */
export function readBulkCall(
  dataModel: DataModel,
  [name, rows, given = {}]: [string, unknown, unknown?],
  fault: (problem: string) => Error,
): { model: Model; options: BulkOptions } {
  const models = dataModel.models.filter((model) => !model.implicit);
  const model = models.find(({ apiName }) => apiName === name) ?? models.find((candidate) => candidate.name === name);
  if (!model) {
    const names = models.map(({ apiName }) => apiName);
    throw fault(`There is no model "${name}".${didYouMean(name, names)}`);
  }
  if (!Array.isArray(rows)) throw fault('The rows must be an array.');
  const { data: options, error } = optionsSchema.safeParse(given);
  if (!error) return { model, options };
  const { path, message } = explainIssues(optionsSchema, given, error.issues, [])[0]!;
  throw fault(`${formatPath(['options', ...path])}: ${message}`);
}

/** The result, less what only the gateway needs. */
export function publicResult({ inserted, updated, unmatched, failed, statements, failures }: BulkResult): BulkResult {
  return { inserted, updated, unmatched, failed, statements, failures };
}
