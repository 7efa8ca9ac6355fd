import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { SetupError } from '../../errors.js';
import { didYouMean } from '../../suggest.js';
import type { Provider, SchemaFile, SchemaSource } from '../types.js';
import { type Block, blocksOf, lineOf, propertyOf, stringsIn } from './blocks.js';
import { extensionsOf } from './extensions.js';
import { isFolder, readSchemaFile, schemaPathsIn } from './files.js';
import { modernise } from './modernise.js';
import { describeSchema, faultsIn } from './prisma-parser.js';

const DEFAULT_PATHS = ['prisma/schema.prisma', 'prisma/schema'];
const PROVIDERS: Provider[] = ['postgresql', 'mysql', 'sqlite'];

export function findSchema(): string | undefined {
  return DEFAULT_PATHS.find((path) => existsSync(path));
}

/** Reads a schema file, or a folder of them, as Prisma 5, 6 or 7 takes it. */
export async function loadSchema(path: string | undefined): Promise<SchemaSource> {
  path ??= findSchema();
  if (path === undefined) {
    throw new SetupError(
      'There is no Prisma schema at prisma/schema.prisma or in prisma/schema/. Pass --schema with its file or folder.',
    );
  }
  if (isFolder(path)) {
    const paths = schemaPathsIn(path);
    if (paths.length === 0) throw new SetupError(`There is no .prisma file in the folder ${path}.`);
    return parseSchema(paths.map(readSchemaFile));
  }
  const file = readSchemaFile(path);
  try {
    return parseSchema([file]);
  } catch (error) {
    const folder = error instanceof SetupError && folderCompleting(file, error.message);
    if (!folder) throw error;
    const advice = `${path} is one part of a schema in several files. Pass the folder: --schema ${folder}`;
    throw new SetupError(`${error.message}\n${advice}`);
  }
}

export function parseSchema(given: SchemaFile[]): SchemaSource {
  const plain = given.map(({ path, text }) => ({
    path,
    text: text.replace(/^\uFEFF+/, '').replace(/\r+\n|\r/g, '\n'),
  }));
  const blocks = plain.flatMap(blocksOf);
  const datasource = blocks.find((block) => block.keyword === 'datasource');
  if (!datasource) throw new SetupError(missingDatasource(plain));
  const provider = providerOf(datasource);
  const files = modernise(plain, blocks, datasource);
  const dmmf = describeSchema(files);
  if (dmmf.datamodel.models.length === 0) {
    throw new SetupError(`${datasource.file.path}:${lineOf(datasource.file, datasource.start)}: ${NO_MODELS}`);
  }
  const mode = propertyOf(datasource, 'relationMode') ?? propertyOf(datasource, 'referentialIntegrity');
  const url = propertyOf(datasource, 'url')?.value;
  return {
    files,
    dmmf,
    provider,
    relationMode: mode?.value === '"prisma"' ? 'prisma' : 'foreignKeys',
    extensions: provider === 'postgresql' ? extensionsOf(blocks, datasource) : [],
    urlVariable: url?.startsWith('env') ? stringsIn(url)[0] : undefined,
  };
}

const NO_MODELS = 'the schema has no models.';
const NO_DATASOURCE = 'the schema has no datasource. Add one, such as: datasource db { provider = "postgresql" }';

function missingDatasource(files: SchemaFile[]): string {
  // A datasource that is there but malformed is best described by Prisma.
  const malformed = files.some(({ text }) => /^\s*datasource\b/m.test(text)) && faultsIn(files);
  return malformed || `${files[0]?.path}:1: ${NO_DATASOURCE}`;
}

function providerOf(datasource: Block): Provider {
  const property = propertyOf(datasource, 'provider');
  const name = /^"(.*)"$/.exec(property?.value ?? '')?.[1];
  const provider = name === 'postgres' ? 'postgresql' : PROVIDERS.find((known) => known === name);
  if (provider) return provider;
  const place = `${datasource.file.path}:${lineOf(datasource.file, property?.start ?? datasource.start)}`;
  const fault = property ? `the provider ${property.value} is not supported` : 'the datasource has no provider';
  const hint = name === undefined ? '' : didYouMean(name, PROVIDERS);
  throw new SetupError(`${place}: ${fault}. Modelgate serves "postgresql", "mysql" (MariaDB too) and "sqlite".${hint}`);
}

/** The folder, this file's or the one above, whose other files hold what `fault` says is missing. */
function folderCompleting(file: SchemaFile, fault: string): string | undefined {
  const missing = [...fault.matchAll(/Type "([^"]+)" is neither/g)].map(([, name]) => name);
  const supplies = ({ keyword, name }: Block) => {
    if (fault.includes(NO_DATASOURCE)) return keyword === 'datasource';
    return fault.includes(NO_MODELS) ? keyword === 'model' : missing.includes(name);
  };
  const own = dirname(file.path);
  const candidates = [
    { folder: own, depth: 2 },
    { folder: dirname(own), depth: 0 },
  ];
  return candidates.find(({ folder, depth }) => {
    try {
      const others = schemaPathsIn(folder, depth).filter((path) => resolve(path) !== resolve(file.path));
      return others.some((path) => blocksOf(readSchemaFile(path)).some(supplies));
    } catch {
      // A neighbour that cannot be read only costs the advice.
      return false;
    }
  })?.folder;
}
