import { Command } from 'commander';
import { type CommonFlags, resolveCommandConfig, withCommonFlags } from './common.js';

export function pushCommand(): Command {
  return withCommonFlags(new Command('push'))
    .description('Create or alter tables to match the schema')
    .option('--accept-data-loss', 'go ahead even where rows or values would be lost')
    .addHelpText(
      'after',
      `
Examples:
  modelgate push --url postgresql://localhost/shop
  modelgate push --accept-data-loss`,
    )
    .action(push);
}

async function push({ acceptDataLoss, ...flags }: CommonFlags & { acceptDataLoss?: boolean }): Promise<void> {
  const [{ loadSchema }, { withDatabase }, { pushSchema }, { pushEmbedded }, { counted }] = await Promise.all([
    import('../model/source/load.js'),
    import('../migrate/open.js'),
    import('../migrate/push.js'),
    import('../migrate/embedded.js'),
    import('../migrate/findings.js'),
  ]);
  const { settings, options } = await resolveCommandConfig(flags);
  const source = await loadSchema(settings.schema);
  const { urlVariable } = source;
  if (!settings.url && urlVariable && process.env[urlVariable]) {
    options.warn?.(`The schema's ${urlVariable} is not read. To push there, pass --url "$${urlVariable}".`);
  }
  const { steps, warnings } = await withDatabase(source, settings, { create: true }, (database) =>
    database.embedded
      ? pushEmbedded(database, source, settings, { acceptDataLoss })
      : pushSchema(database, source, { acceptDataLoss }),
  );
  for (const warning of warnings) options.warn?.(warning);
  const subject = settings.url ? 'The database' : `The embedded database in ${settings.dataDir}`;
  const outcome = steps === 0 ? 'already matches the schema' : `now matches the schema (${counted(steps, 'step')})`;
  process.stdout.write(`${subject} ${outcome}.\n`);
}
