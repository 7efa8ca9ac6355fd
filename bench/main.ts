import { availableParallelism, cpus, totalmem, userInfo } from 'node:os';
import { resolve } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { cleanUp } from './harness/cleanup.js';
import { hasWrk } from './harness/load.js';
import { format, HEADING, type Line } from './harness/report.js';
import { buildRig, type Options, type Rig } from './harness/rig.js';
import { POOL_SIZE } from './harness/servers.js';
import { readsDuringBulk } from './works/fairness.js';
import { EVERYTHING, NESTED, POINT } from './works/queries.js';
import { comparePeers, deepPage, withRules } from './works/reads.js';
import { soak } from './works/soak.js';
import { startUp } from './works/start-up.js';
import { delivery } from './works/subscribers.js';
import { insert, tenfold, upsert } from './works/writes.js';

const WORKS: Record<string, [title: string, run: (rig: Rig) => Promise<Line[]>]> = {
  point: ['One album and its artist', (rig) => comparePeers(rig, POINT, { postgraphile: 1.3 })],
  nested: [
    '20 artists, their albums, 5 tracks each, genre',
    (rig) => comparePeers(rig, NESTED, { postgraphile: 2, pothos: 6 }),
  ],
  large: ['All albums with all tracks', (rig) => comparePeers(rig, EVERYTHING, { postgraphile: 2 })],
  jwt: ['The nested read with a JWT and row rules', withRules],
  insert: ['Inserting 50,000 rows', insert],
  upsert: ['Upserting 50,000 rows, half of them new', upsert],
  keyset: ['A keyset page a million rows deep', deepPage],
  tenfold: ['Ten times the rows', tenfold],
  fairness: ['The point read, 200 a second, beside a smartInsert of 50,000 rows', readsDuringBulk],
  subscribers: ['Delivery to 1,000 subscribers', delivery],
  startup: ['Start to first answer, on an existing database', startUp],
  soak: ['Mixed load', soak],
};

const upTo = (most: number, whole: boolean) => (text: string) => {
  const value = Number(text);
  if (value > 0 && value <= most && (!whole || Number.isInteger(value))) return value;
  throw new InvalidArgumentError(`Expected a ${whole ? 'whole ' : ''}number above 0 and at most ${most}.`);
};
const workNames = (text: string) => {
  const unknown = text.split(',').find((name) => !Object.hasOwn(WORKS, name));
  if (unknown === undefined) return text.split(',');
  throw new InvalidArgumentError(`"${unknown}" is not one of ${Object.keys(WORKS).join(', ')}.`);
};
// npm runs scripts in the package's folder, wherever the user is.
const path = (text: string) => resolve(process.env.INIT_CWD ?? '', text);

const command = new Command('npm run bench --')
  .description('Measures Modelgate beside its peers, in scratch databases that are dropped at the end.')
  .option('--only <names>', `some of ${Object.keys(WORKS).join(', ')}`, workNames)
  .option('--rounds <count>', 'interleaved rounds', upTo(50, true), 5)
  .option('--seconds <count>', "the length of one contender's turn at a read", upTo(60, true), 2)
  .option('--server <url>', "a PostgreSQL user who may create databases (default: --url's, or you on 127.0.0.1)")
  .option('--url <url>', 'a real Chinook, whose rows are copied in place of the generated ones; it is only read')
  .option('--schema <path>', 'a PostgreSQL schema for startup, in place of the generated one', path)
  .option('--soak <minutes>', 'also run the mixed load for this long', upTo(120, false))
  .option('--dist <folder>', 'a build to measure, in place of building this checkout', path)
  .parse();
const { only, ...flags } = command.opts<Pick<Options, 'rounds' | 'seconds'> & Partial<Options> & { only?: string[] }>();
if (only?.includes('soak') && !flags.soak) command.error('soak needs --soak MINUTES.');
const options: Options = {
  server: flags.url ?? `postgresql://${encodeURIComponent(userInfo().username)}@127.0.0.1:5432/postgres`,
  dist: resolve(import.meta.dirname, '../dist'),
  ...flags,
};
const chosen = Object.entries(WORKS).filter(([name]) =>
  name === 'soak' ? flags.soak : (only?.includes(name) ?? true),
);

let interrupted = false;
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.on(signal, () => {
    interrupted = true;
    void cleanUp().then(() => process.exit(130));
  });
}
const fail = (error: Error) => {
  if (!interrupted) console.log(`  FAILED: ${error.message}`);
  process.exitCode = 1;
  return [];
};

try {
  const rig = await buildRig(options);
  const { rows } = await rig.database.query('SHOW server_version');
  console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB`);
  console.log(`Node ${process.versions.node}, PostgreSQL ${rows[0].server_version}, pools of ${POOL_SIZE}`);
  console.log(`${options.url ? 'Chinook' : 'Generated data'}, load from ${hasWrk ? 'wrk' : 'Node'}`);
  console.log(
    `Rounds: ${options.rounds}, of ${options.seconds} s for reads. Ratios are of speed unless they say time.`,
  );
  console.log(`\n${HEADING}`);
  for (const [name, [title, run]] of chosen) {
    if (interrupted) break;
    console.log(`${title} (${name})`);
    for (const line of await run(rig).catch(fail)) console.log(format(line));
  }
} catch (error) {
  fail(error as Error);
} finally {
  await cleanUp();
}
process.exit(interrupted ? 130 : undefined);
