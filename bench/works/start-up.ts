import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { call, send } from '../harness/http.js';
import { interleave, ratio, type Line } from '../harness/report.js';
import type { Rig } from '../harness/rig.js';
import { wideSchema } from './wide-schema.js';

export async function startUp(rig: Rig): Promise<Line[]> {
  const schema = rig.options.schema ?? join(rig.folder, 'wide.prisma');
  if (!rig.options.schema) await writeFile(schema, wideSchema(300));
  const url = await rig.createDatabase(schema);

  // An older schema has to be brought up to date before Prisma 7's parser takes it.
  const loader = pathToFileURL(join(rig.options.dist, 'model/source/load.js')).href;
  const { loadSchema }: typeof import('../../src/model/source/load.js') = await import(loader);
  const { files, dmmf } = await loadSchema(schema);
  const datamodel = join(rig.folder, 'datamodel.json');
  await writeFile(datamodel, JSON.stringify(files.map(({ path, text }) => [path, text])));

  // This start is not counted. It finds a real table to read, and warms the disk cache.
  const scout = await rig.serve({ schema }, { url });
  type Models = { _models: { operations: { list: string | null } }[] };
  const { data } = await send<Models>(scout.port, call('{ _models { operations { list } } }')).finally(scout.stop);
  const probe = `{ ${data._models.find((model) => model.operations.list)?.operations.list}(take: 1) { __typename } }`;

  const peaks: number[] = [];
  const { modelgate, parser } = await interleave(rig.options.rounds, {
    async modelgate() {
      const server = await rig.serve({ schema }, { url, probe });
      peaks.push(server.megabytes().peak);
      await server.stop();
      return server.startMs;
    },
    async parser() {
      const script = join(import.meta.dirname, '../peers/get-dmmf.ts');
      return Number((await promisify(execFile)(process.execPath, [script, datamodel])).stdout);
    },
  });
  const allowed = parser.map((ms) => 3 * ms + 3000);
  return [
    ratio('Time / (3 × getDMMF + 3 s)', modelgate, allowed, { atMost: 1 }),
    { label: 'Peak memory', values: peaks, unit: 'MB', atMost: 1024 },
    { label: `Modelgate, ${dmmf.datamodel.models.length} models`, values: modelgate, unit: 'ms' },
    { label: 'getDMMF', values: parser, unit: 'ms' },
  ];
}
