// `npm start`: serves the example with its config and first rows, or another schema where one is given.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const given = process.argv.splice(2);
const example = ['--config', here('example.config.json'), '--seed', here('seed.graphql')];
process.argv.push('serve', ...(servesExample() ? example : []), ...given);

// npm runs this through a shell, which may die of a signal without passing it on.
const parent = process.ppid;
if (process.env.npm_lifecycle_event === 'start') {
  const watch = setInterval(() => {
    if (process.ppid === parent) return;
    clearInterval(watch);
    process.kill(process.pid, 'SIGTERM');
  }, 250).unref();
}
await import('../dist/cli/main.js');

/** The example's config fits only the example, which a user's own schema may have replaced. */
function servesExample() {
  if (given.some((flag) => flag.startsWith('--schema'))) return false;
  try {
    return /^model Course \{[^]*^model Review \{[^}]*courseCode/m.test(readFileSync(here('schema.prisma'), 'utf8'));
  } catch {
    return false;
  }
}
