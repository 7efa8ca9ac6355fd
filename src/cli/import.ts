import { Command, InvalidArgumentError, Option } from 'commander';
import type { ImportOptions, ImportResult } from '../transfer/import/import-file.js';
import { type CommonFlags, resolveCommandConfig, withCommonFlags } from './common.js';
import { describeFault } from './fault.js';

const SOME_REFUSED = 1;
const NOTHING_DONE = 2;

type ImportFlags = CommonFlags & Omit<ImportOptions, 'note'> & { json?: boolean };

export function importCommand(): Command {
  const command = new Command('import')
    .description("Load a CSV, TSV, JSON or JSON Lines file into a model's table, in one transaction")
    .argument('<model>', 'the name of a model or of its table')
    .argument('<file>', 'the file, or - for standard input')
    .addOption(choice('--mode <mode>', 'what to do with each row', ['insert', 'update', 'upsert']).default('insert'))
    .option('--by <key>', 'the key that update and upsert find rows by (default: the primary key)')
    .option('--dry-run', 'give the counts and the refused rows, and keep nothing')
    .option('--rejects <file>', 'write the refused rows here, to be fixed and imported again')
    .option('--json', 'print the counts as JSON on stdout')
    .addOption(choice('--format <format>', 'the format (default: detected)', ['csv', 'tsv', 'json', 'jsonl']))
    .option('--encoding <name>', 'the encoding of a file with no byte-order mark (default: detected)')
    .option('--delimiter <character>', 'what sets columns apart, or "tab" (default: detected)', parseDelimiter)
    .option('--decimal-mark <mark>', '"point" or "comma": how to read 1,234 and 1.234', parseDecimalMark)
    .addOption(choice('--date-order <order>', 'how to read 03/04/2026', ['dmy', 'mdy', 'ymd']))
    .option('--century-start <year>', 'the earliest year that a two-digit year can mean', parseYear)
    .addHelpText(
      'after',
      `
Exit status: 0 every row was taken, 1 some were refused, 2 nothing was done.

Examples:
  modelgate import Customer customers.csv --rejects refused.csv
  modelgate import Customer changes.jsonl --mode upsert --by email --dry-run`,
    )
    // Commander's own status for a wrong flag is 1, which here means that rows were written.
    .exitOverride((error) => process.exit(error.exitCode === 0 ? 0 : NOTHING_DONE))
    .action(async (model: string, file: string, flags: ImportFlags) => {
      process.exitCode = await run(model, file, flags);
    });
  return withCommonFlags(command);
}

async function run(modelName: string, path: string, flags: ImportFlags): Promise<number> {
  const [{ openForTransfer }, { importFile }, { modelNamed }, { progressBar }, { printable }] = await Promise.all([
    import('../transfer/open.js'),
    import('../transfer/import/import-file.js'),
    import('../transfer/names.js'),
    import('../transfer/progress.js'),
    import('../transfer/cells/faults.js'),
  ]);
  const progress = progressBar(process.stderr);
  const note = (message: string) => {
    progress.clear();
    process.stderr.write(`${printable(message)}\n`);
  };
  // A reader that has gone away must not change what the exit status says of the database.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  const interruption = new AbortController();
  const { signal } = interruption;
  let committing = false;
  const onCommit = () => void (committing = !flags.dryRun);

  function interrupt(): void {
    if (signal.aborted) process.exit(NOTHING_DONE);
    if (committing) return note('The commit has begun and will finish.');
    note('Rolling back. Interrupt again to leave that to the database.');
    interruption.abort();
  }
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);

  let engine;
  try {
    const { settings, options } = await resolveCommandConfig(flags);
    engine = await openForTransfer(settings, options);
    const model = modelNamed(engine.dataModel, modelName);
    const result = await importFile(engine, model, path, { ...flags, signal, progress, note, onCommit });
    for (const line of summary(model.apiName, result, flags)) note(line);
    if (flags.json) process.stdout.write(`${JSON.stringify(result.counts)}\n`);
    return result.counts.failed + result.counts.unmatched > 0 ? SOME_REFUSED : 0;
  } catch (error) {
    process.stderr.write(`${signal.aborted && !committing ? 'Interrupted.' : describeFault(error)}\n`);
    note(committing ? 'The commit was not confirmed: the table has all of the rows or none.' : 'Nothing was imported.');
    return NOTHING_DONE;
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    await engine?.close().catch((error: unknown) => note(describeFault(error)));
  }
}

function summary(model: string, { counts, firstRefusals }: ImportResult, flags: ImportFlags): string[] {
  const refused = counts.failed + counts.unmatched;
  const lines = flags.rejects ? [] : firstRefusals.map(({ line, reason }) => `Line ${line}: ${reason}`);
  const unshown = refused - lines.length;
  if (unshown > 0 && !flags.rejects) lines.push(`…and ${unshown} more. Pass --rejects FILE to get them all.`);
  const totals = Object.entries(counts).map(([name, count]) => `${count} ${name}`);
  lines.push(`${model}: ${totals.join(', ')}.${flags.dryRun ? ' This was a dry run: nothing was kept.' : ''}`);
  if (refused > 0 && flags.rejects) lines.push(`The refused rows are in ${flags.rejects}.`);
  return lines;
}

function choice(flag: string, description: string, choices: string[]): Option {
  return new Option(flag, description).choices(choices);
}

function parseDelimiter(text: string): string {
  if (text === 'tab' || text === '\\t') return '\t';
  if (!/^[\t -~]$/.test(text) || text === '"') throw new InvalidArgumentError('Give one ASCII character, or "tab".');
  return text;
}

function parseDecimalMark(text: string): '.' | ',' {
  if (text === 'point' || text === '.') return '.';
  if (text === 'comma' || text === ',') return ',';
  throw new InvalidArgumentError('Give "point" or "comma".');
}

function parseYear(text: string): number {
  if (!/^[1-8]\d{3}$/.test(text)) throw new InvalidArgumentError('Give a year of four digits, such as 1950.');
  return Number(text);
}
