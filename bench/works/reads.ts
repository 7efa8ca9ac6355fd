import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import { PLAYS } from '../harness/data.js';
import { call, send, type Call } from '../harness/http.js';
import { throughput } from '../harness/load.js';
import { interleave, ratio, type Line } from '../harness/report.js';
import type { Rig } from '../harness/rig.js';
import { NESTED, type Read } from './queries.js';

interface Entrant {
  port: number;
  calls: Call[];
}

export async function comparePeers(
  rig: Rig,
  read: Read,
  targets: { postgraphile: number; pothos?: number },
): Promise<Line[]> {
  const entrant = async (name: 'modelgate' | 'postgraphile' | 'pothos') => ({
    port: (await rig[name]()).port,
    calls: read.variables(rig).map((variables) => call(read[name], variables)),
  });
  const entrants = {
    modelgate: await entrant('modelgate'),
    postgraphile: await entrant('postgraphile'),
    pothos: await entrant('pothos'),
  };
  await assertSameAnswers(entrants);
  const { modelgate, postgraphile, pothos } = await race(rig, entrants, read.connections);
  return [
    ratio('Modelgate / PostGraphile', modelgate, postgraphile, { atLeast: targets.postgraphile }),
    ratio('Modelgate / Pothos + Prisma', modelgate, pothos, { atLeast: targets.pothos }),
    rate('Modelgate', modelgate),
    rate('PostGraphile', postgraphile),
    rate('Pothos + Prisma', pothos),
  ];
}

/** A rule on each of the four models compares a column with a claim that lets every row through. */
export async function withRules(rig: Rig): Promise<Line[]> {
  const variables = NESTED.variables(rig);
  const signed = variables.map(async (values, index) => call(NESTED.modelgate, values, await rig.sign(index, 1e9)));
  // Both servers start afresh: one that the other works have warmed would have a lead of its own.
  const entrants = {
    open: { port: (await rig.unguarded()).port, calls: variables.map((values) => call(NESTED.modelgate, values)) },
    guarded: { port: (await rig.guarded()).port, calls: await Promise.all(signed) },
  };
  await assertSameAnswers(entrants);
  const shutOut = await send(entrants.guarded.port, call(NESTED.modelgate, { skip: 0 }, await rig.sign(0, 0)));
  assert.deepEqual(shutOut.data, { artists: [] }, 'The row rules are not in force.');

  const { open, guarded } = await race(rig, entrants, NESTED.connections);
  return [ratio('With / without', guarded, open, { atLeast: 0.85 }), rate('With', guarded), rate('Without', open)];
}

export async function deepPage(rig: Rig): Promise<Line[]> {
  await rig.fillPlays();
  const { port } = await rig.modelgate();
  const page = `query ($first: Int!, $after: String) {
    page: playsConnection(first: $first, after: $after) {
      nodes { playId listener seconds }
      pageInfo { hasNextPage endCursor }
    }
  }`;
  type Page = { page: { edges: { cursor: string }[]; nodes: { playId: number }[] } };
  const { data } = await send<Page>(port, call('{ page: playsConnection(last: 200) { edges { cursor } } }'));
  const pages = data.page.edges.slice(0, 100).map(({ cursor }, index) => ({ first: 45 + (index % 11), after: cursor }));
  const sample = await send<Page>(port, call(page, pages[0]));
  assert.equal(sample.data.page.nodes[0]?.playId, PLAYS - 198, 'The deep page starts at the wrong row.');

  const entrants = {
    first: { port, calls: pages.map(({ first }) => call(page, { first })) },
    deep: { port, calls: pages.map((variables) => call(page, variables)) },
  };
  const rates = await race(rig, entrants, 1);
  const [first, deep] = [rates.first.map((value) => 1000 / value), rates.deep.map((value) => 1000 / value)];
  return [
    ratio('Time, deep / first', deep, first, { atMost: 1.5 }),
    { label: 'Deep page', values: deep, unit: 'ms' },
    { label: 'First page', values: first, unit: 'ms' },
  ];
}

async function race<Name extends string>(rig: Rig, entrants: Record<Name, Entrant>, connections: number) {
  const { rounds, seconds } = rig.options;
  const runs = Object.fromEntries(
    Object.entries<Entrant>(entrants).map(([name, entrant]) => [
      name,
      () => throughput({ ...entrant, connections, seconds, folder: rig.folder }),
    ]),
  ) as Record<Name, () => Promise<number>>;
  // Rounds that are not counted fill the pools and caches, and let V8 optimise.
  await interleave(2, runs);
  return interleave(rounds, runs);
}

async function assertSameAnswers(entrants: Record<string, Entrant>): Promise<void> {
  for (let index = 0; index < 8; index++) {
    let expected: { name: string; data: unknown } | undefined;
    for (const [name, { port, calls }] of Object.entries(entrants)) {
      const { data } = await send<object>(port, calls[index] as Call);
      assert(Object.values(data).flat().some(Boolean), `The answer of ${name} is empty.`);
      expected ??= { name, data };
      assert(isDeepStrictEqual(data, expected.data), `${name} and ${expected.name} differ on ${calls[index]?.body}`);
    }
  }
}

function rate(label: string, values: number[]): Line {
  return { label, values, unit: 'req/s' };
}
