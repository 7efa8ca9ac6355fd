import { Command, Option } from 'commander';
import { type CommonFlags, resolveCommandConfig, withCommonFlags } from './common.js';
import { describeFault } from './fault.js';

interface ExportFlags extends CommonFlags {
  format: 'csv' | 'jsonl';
  where?: string;
}

export function exportCommand(): Command {
  const command = new Command('export')
    .description("Print a model's rows as CSV or JSON Lines")
    .argument('<model>', 'the name of a model or of its table')
    .addOption(new Option('--format <format>', 'the format').choices(['csv', 'jsonl']).default('csv'))
    .option('--where <json>', "a filter, as in a query's where argument")
    .addHelpText(
      'after',
      `
Examples:
  modelgate export Customer > customers.csv
  modelgate export Customer --format jsonl --where '{"country": {"equals": "Peru"}}'`,
    )
    .action(run);
  return withCommonFlags(command);
}

async function run(modelName: string, flags: ExportFlags): Promise<void> {
  const [{ openForTransfer }, { exportText, parseWhere }, { modelNamed }] = await Promise.all([
    import('../transfer/open.js'),
    import('../transfer/export.js'),
    import('../transfer/names.js'),
  ]);
  const where = flags.where === undefined ? undefined : parseWhere(flags.where);
  const { settings, options } = await resolveCommandConfig(flags);
  const engine = await openForTransfer(settings, options);
  // Each failure also reaches the callback of its write.
  process.stdout.on('error', () => {});
  let begun = false;
  try {
    const model = modelNamed(engine.dataModel, modelName);
    for await (const text of exportText(engine, model, { format: flags.format, where })) {
      begun = true;
      await print(text);
    }
  } catch (error) {
    // A reader such as `head` has all that it wants.
    if ((error as NodeJS.ErrnoException).code === 'EPIPE' && 'syscall' in (error as Error)) return;
    process.stderr.write(`${describeFault(error)}\n${begun ? 'The export is incomplete.\n' : ''}`);
    process.exitCode = 1;
  } finally {
    await engine.close();
  }
}

/** Resolves once the text has left this process, so a slow reader holds up the scan rather than filling memory. */
function print(text: string): Promise<void> {
  return new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve())));
}
