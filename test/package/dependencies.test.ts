import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { expect, test } from 'vitest';

const root = new URL('../../', import.meta.url);
const read = (path: string) => readFileSync(new URL(path, root), 'utf8');
const manifest = JSON.parse(read('package.json'));
const locked = JSON.parse(read('package-lock.json')).packages;
const shipped = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });

const LOADED =
  /(?:^(?:import|export|\})[^'\n]* from |^import |(?:(?<![.\w])(?:import|require)|\.url\)\.resolve|meta\.resolve)\()'((?:@[\w-]+\/)?\w[\w.:-]*)/gm;

function loadedIn(folder: string): Set<string> {
  const files = readdirSync(new URL(folder, root), { recursive: true, encoding: 'utf8' }).filter((file) =>
    /\.(?:ts|mjs)$/.test(file),
  );
  const names = files.flatMap((file) => [...read(folder + file).matchAll(LOADED)].map(([, name]) => name));
  return new Set(names.filter((name) => !name.startsWith('node:') && !isBuiltin(name) && name !== manifest.name));
}

const [source, tests] = [loadedIn('src/'), loadedIn('test/')];

function needsOf(name: string, found = new Set<string>()): Set<string> {
  for (const need of Object.keys(locked[`node_modules/${name}`]?.dependencies ?? {}))
    if (!found.has(need)) needsOf(need, found.add(need));
  return found;
}

test('every package that is loaded is declared', () => {
  expect([...source].filter((name) => !shipped.includes(name))).toEqual([]);
  expect([...tests].filter((name) => !shipped.includes(name) && !manifest.devDependencies[name])).toEqual([]);
});

test('every dependency is used', () => {
  // Yoga would take later versions of these, which need Node 22.
  const holdsYoga = (name: string) => needsOf('graphql-yoga').has(name) && /^\d/.test(manifest.dependencies[name]);
  expect(shipped.filter((name) => !source.has(name) && !holdsYoga(name))).toEqual([]);
});

test('every development dependency is used', () => {
  const scripts = Object.values(manifest.scripts).join(' ');
  const peers = [...tests].flatMap((name) => Object.keys(locked[`node_modules/${name}`]?.peerDependencies ?? {}));
  const isUsed = (name: string) =>
    source.has(name) || tests.has(name) || peers.includes(name) || scripts.includes(name);
  const unused = Object.keys(manifest.devDependencies).filter(
    (name) => name !== '@types/node' && !isUsed(name.replace('@types/', '')),
  );
  expect(unused).toEqual([]);
});
