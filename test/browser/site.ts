import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { SignJWT } from 'jose';
import type { GatewayConfig } from '../../src/config/define.js';
import { createGateway } from '../../src/gateway.js';
import { createTestDatabase } from '../support/databases.js';

const SECRET = 'a secret of thirty-two bytes or more';

export const LIBRARY: GatewayConfig = {
  schema: fileURLToPath(new URL('./library.prisma', import.meta.url)),
  auth: { jwt: { secret: SECRET } },
  access: {
    anonymous: { Author: { read: { hide: ['email'] } }, Book: { read: true } },
    admin: true,
  },
};

export function tokenFor(role: string): Promise<string> {
  return new SignJWT({ role }).setProtectedHeader({ alg: 'HS256' }).setExpirationTime('1h').sign(Buffer.from(SECRET));
}

export type Site = Awaited<ReturnType<typeof startSite>>;

/** A gateway that is reached only under a prefix which it knows nothing of, as behind a reverse proxy. */
export async function startSite(config: GatewayConfig, prefix = '/behind/proxy') {
  const database = await createTestDatabase('pglite');
  const gateway = await createGateway({ dataDir: database.dataDir, ...config });
  const server = createServer((request, response) => {
    if (!request.url?.startsWith(`${prefix}/`)) return void response.writeHead(404).end();
    request.url = request.url.slice(prefix.length);
    void gateway.yoga(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    gateway,
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${prefix}/`,
    async close() {
      server.close().closeAllConnections();
      await gateway.close();
      await database.drop();
    },
  };
}
