import type { SchemaFile } from '../types.js';
import { blank, type Block, propertyOf, stringsIn } from './blocks.js';

/** Connections come from the gateway's settings, and it creates extensions itself. */
const DROPPED_PROPERTIES = ['url', 'directUrl', 'shadowDatabaseUrl', 'extensions'];
/** The preview features that change what a schema may say. The others only shape a generated client. */
const LANGUAGE_FEATURES = ['partialIndexes', 'shardKeys'];
const LATELY_RESERVED = ['async', 'await', 'using'];
const VIEW_KEY = /(@@?)(id|unique|index|fulltext)\b(?:\((?:[^()\n]|\([^()\n]*\))*\))?/g;

interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Rewrites what Prisma 5 and 6 took and Prisma 7 refuses. Every line keeps its number. */
export function modernise(files: SchemaFile[], blocks: Block[], datasource: Block): SchemaFile[] {
  return files.map((file) => {
    const edits = blocks
      .filter((block) => block.file === file)
      .flatMap((block) => [...editsFor(block), ...renamingEdits(block, blocks)]);
    let text = file.text;
    for (const edit of edits.sort((a, b) => b.start - a.start)) {
      text = text.slice(0, edit.start) + edit.text + text.slice(edit.end);
    }
    return { path: file.path, text: file === datasource.file ? `${text}\n${generatorFor(blocks)}` : text };
  });
}

function generatorFor(blocks: Block[]): string {
  const features = blocks
    .filter((block) => block.keyword === 'generator')
    .flatMap((block) => stringsIn(propertyOf(block, 'previewFeatures')?.value.toLowerCase()));
  const kept = ['views', ...LANGUAGE_FEATURES.filter((feature) => features.includes(feature.toLowerCase()))];
  return `generator client {\n  provider = "prisma-client-js"\n  previewFeatures = ${JSON.stringify(kept)}\n}\n`;
}

function editsFor(block: Block): Edit[] {
  if (block.keyword === 'generator') return [erase(block, block.start, block.bodyEnd + 1)];
  if (block.keyword === 'datasource') return datasourceEdits(block);
  return block.keyword === 'view' ? viewEdits(block) : [];
}

function erase(block: Block, start: number, end: number): Edit {
  return { start, end, text: blank(block.file.text.slice(start, end)) };
}

function datasourceEdits(block: Block): Edit[] {
  const edits = DROPPED_PROPERTIES.flatMap((name) => propertyOf(block, name) ?? []).map(({ start, end }) =>
    erase(block, start, end),
  );
  const provider = propertyOf(block, 'provider');
  if (provider?.value === '"postgres"') edits.push({ ...provider, text: 'provider = "postgresql"' });
  const integrity = propertyOf(block, 'referentialIntegrity');
  if (integrity && !propertyOf(block, 'relationMode')) {
    edits.push({ ...integrity, text: `relationMode = ${integrity.value}` });
  }
  return edits;
}

/** Views once had primary keys and indexes. Now they can only be said to be unique, with no options but a name. */
function viewEdits(block: Block): Edit[] {
  return [...block.bare.matchAll(VIEW_KEY)].map(({ 0: whole, 1: sign, 2: name, index }) => {
    const start = block.bodyStart + index;
    const end = start + whole.length;
    const line = block.bare.slice(block.bare.lastIndexOf('\n', index) + 1).split('\n', 1)[0] ?? '';
    if (name === 'index' || name === 'fulltext' || (name === 'id' && line.includes('@unique'))) {
      return erase(block, start, end);
    }
    if (sign === '@') return { start, end, text: '@unique' };
    const fields = /\[.*\]/.exec(whole)?.[0].replace(/\([^)]*\)/g, '') ?? /\w+(?=\s*[,)])/.exec(whole)?.[0];
    const keyName = /\bname:\s*"\w+"/.exec(block.code.slice(index, index + whole.length));
    return { start, end, text: `@@unique(${[fields, ...(keyName ?? [])].join(', ')})` };
  });
}

/**
 * Prisma 6 reserved three more names. A capital frees them, and the API's names stay as they were. It could also swap
 * the columns of an implicit many-to-many table, so a model with such a relation is left for Prisma to refuse.
 */
function renamingEdits(block: Block, blocks: Block[]): Edit[] {
  const lists = (owner: Block, target: Block) => owner.bare.includes(` ${target.name}[]`);
  const edits: Edit[] = [];
  for (const model of blocks.filter(({ keyword, name }) => keyword === 'model' && LATELY_RESERVED.includes(name))) {
    if (blocks.some((other) => lists(model, other) && lists(other, model))) continue;
    const capital = (start: number) => ({ start, end: start + 1, text: model.name.charAt(0).toUpperCase() });
    const uses = block.bare.matchAll(new RegExp(String.raw`(?<=^[ \t]*\w+[ \t]+)${model.name}\b`, 'gm'));
    edits.push(...[...uses].map(({ index }) => capital(block.bodyStart + index)));
    if (model !== block) continue;
    edits.push(capital(block.file.text.indexOf(model.name, block.start)));
    if (!block.bare.includes('@@map')) {
      // To Prisma a carriage return ends a line, and line numbers count only line feeds.
      edits.push({ start: block.bodyStart, end: block.bodyStart, text: `\r@@map("${model.name}")` });
    }
  }
  return edits;
}
