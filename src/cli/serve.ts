import { Command, InvalidArgumentError, Option } from 'commander';
import { type CommonFlags, withCommonFlags } from './common.js';

export interface ServeFlags extends CommonFlags {
  port?: number;
  host?: string;
  public?: boolean;
  watch?: boolean;
  logSql?: boolean;
  workers?: number;
  seed?: string;
}

export function serveCommand(): Command {
  const workers = new Option('--workers <count>', 'serve from this many processes; needs a database server');
  return withCommonFlags(new Command('serve'))
    .description('Serve the GraphQL API')
    .option('--port <number>', 'the port, or 0 for any free one (default: PORT, then 4000)', wholeNumber(0, 65_535))
    .option('--host <address>', 'the address to listen on (default: MODELGATE_HOST, then 127.0.0.1)')
    .option('--public', 'let other machines read and change all data, though there are no access rules')
    .option('--watch', 'reload when the schema or the config changes')
    .option('--log-sql', "print each operation's statements and their times")
    .addOption(workers.argParser(wholeNumber(1, 256)).conflicts('watch'))
    .option('--seed <file>', 'a GraphQL mutation that fills a new embedded database, once')
    .addHelpText(
      'after',
      `
Examples:
  modelgate serve --watch --log-sql
  modelgate serve --schema db/schema.prisma --url postgresql://user:password@localhost/shop
  modelgate serve --config production.json --host 0.0.0.0 --workers 4`,
    )
    .action(async (flags: ServeFlags) => (await import('./serve/run.js')).runServe(flags));
}

function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}
