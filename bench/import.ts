// Imports generated CSV files into PostgreSQL with the built command line, and prints peak memory and rate.
// Run it with `npm run bench:import`. BENCH_POSTGRES_URL names the server.
import { execFile } from 'node:child_process';
import { createWriteStream } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import pg from 'pg';

const SIZES = [100_000, 1_000_000];
const MOST_MEGABYTES = 300;
const MOST_SLOWDOWN = 1.5;
const CUSTOMERS = 1000;

const CLI = process.env.BENCH_CLI ?? fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const SERVER = process.env.BENCH_POSTGRES_URL ?? `postgresql://${userInfo().username}@127.0.0.1:5432/postgres`;
const REPORT_PEAK = `data:text/javascript,process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))`;

const SCHEMA = `datasource db {
  provider = "postgresql"
}
model Customer {
  id    Int    @id
  sales Sale[]
}
model Sale {
  id         Int      @id
  customerId Int
  customer   Customer @relation(fields: [customerId], references: [id])
  title      String
  note       String?
  price      Decimal  @db.Decimal(10, 2)
  paid       Boolean
  soldAt     DateTime
}`;

function* csv(rows: number): Generator<string> {
  let text = 'id,customerId,title,note,price,paid,soldAt\n';
  for (let id = 1; id <= rows; id++) {
    const note = id % 3 === 0 ? '' : `"Café, ""table"" ${id % 97}"`;
    const price = (((id * 7919) % 100_000) / 100).toFixed(2);
    const soldAt = new Date(Date.UTC(2026, 0, 1, 0, 0, id)).toISOString();
    text += `${id},${(id % CUSTOMERS) + 1},Sale number ${id},${note},${price},${id % 2 === 0},${soldAt}\n`;
    if (id % 1000 > 0) continue;
    yield text;
    text = '';
  }
  yield text;
}

async function query(url: string, sql: string) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return await client.query(sql);
  } finally {
    await client.end();
  }
}

const name = `modelgate_bench_import_${process.pid}`;
const url = Object.assign(new URL(SERVER), { pathname: `/${name}` }).href;
const folder = await mkdtemp(join(tmpdir(), 'modelgate-bench-'));

async function modelgate(...args: string[]) {
  const command = ['--import', REPORT_PEAK, CLI, ...args, '--schema', 'schema.prisma', '--url', url];
  const started = performance.now();
  const { stderr } = await promisify(execFile)(process.execPath, command, { cwd: folder });
  const kibibytes = Number([...stderr.matchAll(/^peak (\d+)$/gm)].at(-1)?.[1]);
  return { seconds: (performance.now() - started) / 1000, megabytes: (kibibytes * 1024) / 1e6 };
}

async function measure(rows: number) {
  await pipeline(csv(rows), createWriteStream(join(folder, 'sales.csv')));
  await query(url, 'TRUNCATE "Sale"');
  const measured = await modelgate('import', 'Sale', 'sales.csv');
  const stored = Number((await query(url, 'SELECT count(*) FROM "Sale"')).rows[0].count);
  if (stored !== rows) throw new Error(`Expected ${rows} rows, found ${stored}.`);
  return measured;
}

await query(SERVER, `CREATE DATABASE ${name}`);
try {
  await writeFile(join(folder, 'schema.prisma'), SCHEMA);
  await modelgate('push');
  await query(url, `INSERT INTO "Customer" SELECT generate_series(1, ${CUSTOMERS})`);
  // Start-up would count against the small file, and so hide a slowdown in the large one.
  const idle = await measure(0);
  console.log(
    `Start-up: ${idle.seconds.toFixed(1)} s, peak ${idle.megabytes.toFixed(0)} MB. Rates leave this time out.`,
  );
  const results = [];
  for (const rows of SIZES) {
    const { seconds, megabytes } = await measure(rows);
    const rate = rows / (seconds - idle.seconds);
    results.push({ rate, megabytes });
    console.log(`${rows} rows: ${seconds.toFixed(1)} s, ${rate.toFixed(0)} rows/s, peak ${megabytes.toFixed(0)} MB`);
  }
  const peak = Math.max(...results.map(({ megabytes }) => megabytes));
  const slowdown = results[0]!.rate / results[1]!.rate;
  console.log(`Peak resident memory: ${peak.toFixed(0)} MB (target: under ${MOST_MEGABYTES})`);
  console.log(`Small file's rate over the large one's: ${slowdown.toFixed(2)} (target: at most ${MOST_SLOWDOWN})`);
  process.exitCode = peak < MOST_MEGABYTES && slowdown <= MOST_SLOWDOWN ? 0 : 1;
} finally {
  await query(SERVER, `DROP DATABASE ${name} WITH (FORCE)`);
  await rm(folder, { recursive: true, force: true });
}
