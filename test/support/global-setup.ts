import { findServers, SERVER_VARIABLES } from './servers.js';

/** Looks for the servers once, and hands what it found to the test files. */
export default async function setup(): Promise<void> {
  const servers = await findServers();
  const wanted = process.env.MODELGATE_TEST_ENGINES?.split(',').map((name) => name.trim());
  const missing = (['postgresql', 'mariadb', 'redis'] as const)
    .filter((name) => !servers[name] && (!wanted || wanted.includes(name)))
    .map((name) => `${name} (set ${SERVER_VARIABLES[name]})`);
  if (missing.length > 0) {
    if (process.env.CI === 'true') throw new Error(`CI needs every server, and found no ${missing.join(', ')}.`);
    console.warn(`Skipping the tests that need ${missing.join(', ')}.`);
  }
  process.env.MODELGATE_TEST_SERVERS_FOUND = JSON.stringify(servers);
}
