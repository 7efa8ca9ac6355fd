import { createServer } from 'node:http';
import { postgraphile } from 'postgraphile';
import { makePgService } from 'postgraphile/adaptors/pg';
import { grafserv } from 'postgraphile/grafserv/node';
import { PostGraphileAmberPreset } from 'postgraphile/presets/amber';

const { DATABASE_URL, POOL_SIZE, PORT } = process.env;

const instance = postgraphile({
  extends: [PostGraphileAmberPreset],
  // Its manual says that lists are cheaper than connections, and lists are what the others return.
  schema: { defaultBehavior: '+list -connection' },
  grafserv: { graphiql: false, watch: false, websockets: false },
  pgServices: [
    makePgService({
      connectionString: DATABASE_URL,
      schemas: ['public'],
      poolConfig: { max: Number(POOL_SIZE), options: '-c jit=off' },
      pubsub: false,
    }),
  ],
});

const server = createServer();
await instance.createServ(grafserv).addTo(server);
server.listen(Number(PORT), '127.0.0.1');
