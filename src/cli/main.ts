#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { checkCommand } from './check.js';
import { exportCommand } from './export.js';
import { describeFault } from './fault.js';
import { importCommand } from './import.js';
import { pullCommand } from './pull.js';
import { pushCommand } from './push.js';
import { sdlCommand } from './sdl.js';
import { serveCommand } from './serve.js';

const { version, description } = createRequire(import.meta.url)('../../package.json') as Record<string, string>;

const program = new Command('modelgate')
  .description(description!)
  .version(version!, '-v, --version')
  // An option belongs to the command before it, so a command's value can never be taken for --version.
  .enablePositionalOptions()
  .addHelpText(
    'after',
    `
Examples:
  modelgate serve                                  Serve prisma/schema.prisma on an embedded database
  modelgate serve --url postgresql://localhost/db  Serve a database, with or without a schema file
  modelgate sdl --role member > member.graphql     Print the API as one role sees it
  modelgate import Customer customers.csv          Load a file into a table
  modelgate serve --help                           Show a command's flags`,
  );

for (const command of [
  serveCommand,
  sdlCommand,
  checkCommand,
  pushCommand,
  pullCommand,
  importCommand,
  exportCommand,
]) {
  program.addCommand(command());
}

try {
  await program.parseAsync();
} catch (error) {
  process.stderr.write(`${describeFault(error)}\n`);
  process.exitCode = 1;
}
