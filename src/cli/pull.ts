import { Command } from 'commander';
import { type CommonFlags, resolveCommandConfig, withCommonFlags } from './common.js';

export function pullCommand(): Command {
  return withCommonFlags(new Command('pull'))
    .description('Print a Prisma schema for the database at --url')
    .addHelpText(
      'after',
      `
Examples:
  modelgate pull --url postgresql://localhost/shop > prisma/schema.prisma
  modelgate pull --url file:./shop.db`,
    )
    .action(pull);
}

async function pull(flags: CommonFlags): Promise<void> {
  const [{ SetupError }, { providerOf }, { withDatabase }, { pullSchema }] = await Promise.all([
    import('../errors.js'),
    import('../database/url.js'),
    import('../migrate/open.js'),
    import('../migrate/pull.js'),
  ]);
  const { settings, options } = await resolveCommandConfig(flags);
  if (!settings.url) throw new SetupError('There is no database to pull from. Pass --url, or set DATABASE_URL.');
  const subject = { provider: providerOf(settings.url), extensions: [], files: [] };
  const { text, warnings } = await withDatabase(subject, settings, {}, pullSchema);
  for (const warning of warnings) options.warn?.(warning);
  // `| head` closes the pipe early, which is no fault.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
  process.stdout.write(text);
}
