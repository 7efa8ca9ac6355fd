// `npm start`: serves the example with its config and first rows, or another schema where --schema names one.
import { fileURLToPath } from 'node:url';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const given = process.argv.splice(2);
const example = ['--config', here('example.config.json'), '--seed', here('seed.graphql')];
process.argv.push('serve', ...(given.some((flag) => flag.startsWith('--schema')) ? [] : example), ...given);
await import('../dist/cli/main.js');
