import { Command } from 'commander';
import { type CommonFlags, countServed, resolveCommandConfig, withCommonFlags } from './common.js';

export function checkCommand(): Command {
  return withCommonFlags(new Command('check'))
    .description('Validate the schema, annotations and config, and compare them with the database at --url')
    .addHelpText(
      'after',
      `
Examples:
  modelgate check
  modelgate check --url postgresql://localhost/shop`,
    )
    .action(check);
}

async function check(flags: CommonFlags): Promise<void> {
  const [{ assertValidSchema }, { UNRESTRICTED }, { describeApi }, { bullets, counted }] = await Promise.all([
    import('graphql'),
    import('../access/policy.js'),
    import('../engine/open.js'),
    import('../migrate/findings.js'),
  ]);
  const list = (title: string, lines: string[]) => {
    if (lines.length > 0) process.stdout.write(`${title}:\n${bullets(lines)}\n`);
  };
  const { settings, options } = await resolveCommandConfig(flags);
  const { source, dataModel, clashes, schemaFor } = await describeApi(settings, options);
  for (const role of [UNRESTRICTED, ...Object.keys(settings.access ?? {})]) assertValidSchema(schemaFor(role));
  list('Name clashes', clashes);
  const valid = `The schema (${counted(countServed(dataModel), 'model')}), annotations and config are valid`;
  if (!settings.url) {
    process.stdout.write(`${valid}. Pass --url to compare them with a database.\n`);
    return;
  }

  const [{ withDatabase }, { readCatalog }, { findDrift, findUnindexedForeignKeys }] = await Promise.all([
    import('../migrate/open.js'),
    import('../database/catalog/read.js'),
    import('../migrate/drift.js'),
  ]);
  const catalog = await withDatabase(source, settings, {}, readCatalog);
  const drift = findDrift(dataModel, catalog);
  list('Foreign keys that lack an index', findUnindexedForeignKeys(dataModel, catalog));
  list('Drift', drift);
  if (drift.length === 0) {
    process.stdout.write(`${valid}, and the database has every table and column.\n`);
  } else {
    process.stderr.write('The database does not match the schema. `modelgate push` adds tables and columns.\n');
    process.exitCode = 1;
  }
}
