import { publicResult, readBulkCall } from '../api/custom/bulk-call.js';
import type { BulkOptions, BulkResult, Engine } from '../engine/types.js';
import { GatewayError } from '../errors.js';

/** The bulk writer, for the application's own code. */
export async function bulk(
  engine: Engine,
  name: string,
  rows: readonly Record<string, unknown>[],
  given?: Partial<BulkOptions>,
): Promise<BulkResult> {
  const fault = (problem: string) => new GatewayError('BAD_INPUT', problem);
  const { model, options } = readBulkCall(engine.dataModel, [name, rows, given], fault);
  return publicResult(await engine.writeInBulk((write) => write(model, rows, options), { keep: !options.dryRun }));
}
