import { Command } from 'commander';
import { type CommonFlags, resolveCommandConfig, withCommonFlags } from './common.js';

export function sdlCommand(): Command {
  return withCommonFlags(new Command('sdl'))
    .description('Print the GraphQL schema. Needs no database')
    .option('--role <role>', 'print only what this role of the access rules can see')
    .addHelpText(
      'after',
      `
Examples:
  modelgate sdl > schema.graphql
  modelgate sdl --role anonymous`,
    )
    .action(printSdl);
}

async function printSdl(flags: CommonFlags & { role?: string }): Promise<void> {
  const [{ UNRESTRICTED }, { describeApi }, { SetupError }, { didYouMean }] = await Promise.all([
    import('../access/policy.js'),
    import('../engine/open.js'),
    import('../errors.js'),
    import('../suggest.js'),
  ]);
  const { settings, options } = await resolveCommandConfig(flags);
  const { role } = flags;
  const roles = Object.keys(settings.access ?? {});
  if (role !== undefined && !roles.includes(role)) {
    if (!settings.access) throw new SetupError('--role needs "access" rules in the config, and there are none.');
    const hint = didYouMean(role, roles) || ` They have: ${roles.join(', ') || 'none'}.`;
    throw new SetupError(`The access rules have no role "${role}".${hint}`);
  }
  const api = await describeApi(settings, options);
  // `| head` closes the pipe early, which is no fault.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
  process.stdout.write(`${api.sdlFor(role ?? UNRESTRICTED)}\n`);
}
