import { buildPackage } from './build.js';
import { findServers, SERVER_VARIABLES } from './servers.js';

/** Looks for the servers once, hands what it found to the test files, and builds the package for them. */
export default async function setup() {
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
  return buildPackage();
}
