import type { SchemaFile } from '../types.js';
import { blank, type Block, propertyOf, stringsIn } from './blocks.js';

/** Connections come from the gateway's settings, and it creates extensions itself. */
const DROPPED_PROPERTIES = ['url', 'directUrl', 'shadowDatabaseUrl', 'extensions'];
/** The preview features that change what a schema may say. The others only shape a generated client. */
const LANGUAGE_FEATURES = ['partialIndexes', 'shardKeys'];

interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Rewrites what Prisma 5 and 6 took and Prisma 7 refuses. Every line keeps its number. */
export function modernise(files: SchemaFile[], blocks: Block[], datasource: Block): SchemaFile[] {
  return files.map((file) => {
    const edits = blocks.filter((block) => block.file === file).flatMap(editsFor);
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

/** Views once had primary keys and indexes. Now they can only be said to be unique. */
function viewEdits(block: Block): Edit[] {
  const edits: Edit[] = [];
  for (const { 0: line, index } of block.bare.matchAll(/.+/g)) {
    const found = /@(@index|@fulltext|@id|id)\b(\(.*?\)(?=\s*(@|$)))?/.exec(line);
    if (!found) continue;
    const [whole, attribute = ''] = found;
    const start = block.bodyStart + index + found.index;
    if (attribute.endsWith('id') && !line.includes('@unique')) {
      edits.push({ start, end: start + 1 + attribute.length, text: attribute === 'id' ? '@unique' : '@@unique' });
    } else {
      edits.push(erase(block, start, start + whole.length));
    }
  }
  return edits;
}
