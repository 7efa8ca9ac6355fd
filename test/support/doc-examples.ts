import { readFileSync } from 'node:fs';

export function readPage(path: string): string {
  return readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
}

/** A page's fenced blocks, in order. */
export function blocksOf(page: string): { language: string; text: string }[] {
  return [...page.matchAll(/^```(\w*)\n([^]*?)^```$/gm)].map(([, language, text]) => ({ language, text }));
}

/** Each GraphQL block with the JSON block after it, which holds its data, or its whole result where it fails. */
export function examplesOf(page: string): { query: string; shown: unknown }[] {
  const blocks = blocksOf(page);
  return blocks.flatMap(({ language, text }, index) =>
    language === 'graphql' ? [{ query: text, shown: JSON.parse(blocks[index + 1].text) }] : [],
  );
}
