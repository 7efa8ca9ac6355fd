// Prints the milliseconds that Prisma's parser takes on a schema, given as a JSON file of [path, text] pairs.
import { readFileSync } from 'node:fs';
import { getDMMF } from '@prisma/get-dmmf';

const datamodel: [string, string][] = JSON.parse(readFileSync(process.argv[2] ?? '', 'utf8'));
const started = performance.now();
const result = getDMMF({ datamodel });
if ('error' in result) throw result.error;
console.log(performance.now() - started);
