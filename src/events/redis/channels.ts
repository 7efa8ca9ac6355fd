import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import type { Database } from '../../database/types.js';
import type { Model } from '../../model/types.js';

async function rowsOf(database: Database, text: string): Promise<string[][]> {
  const { rows } = await database.query({ text, values: [], once: true });
  return rows.map((cells) => cells.map((cell) => String(cell instanceof Uint8Array ? Buffer.from(cell) : cell)));
}

/** What the database says of itself, which is the same by whatever address, user or pooler it is reached. */
async function identityOf(database: Database): Promise<unknown> {
  if (database.provider === 'sqlite') {
    const [file] = await rowsOf(database, "SELECT file FROM pragma_database_list WHERE name = 'main'");
    const { dev, ino } = await stat(file![0]!, { bigint: true });
    return [String(dev), String(ino)];
  }
  if (database.provider === 'mysql') {
    const names = "'server_uuid', 'server_uid', 'hostname', 'port'";
    const known = new Map(
      (await rowsOf(database, `SHOW VARIABLES WHERE Variable_name IN (${names})`)) as [string, string][],
    );
    const server = known.get('server_uuid') ?? [known.get('server_uid'), known.get('hostname'), known.get('port')];
    return [server, await rowsOf(database, 'SELECT DATABASE()')];
  }
  // A promoted standby keeps its primary's identifier. A server that withholds it is known by the database's oid alone.
  const allowed = "has_function_privilege(to_regprocedure('pg_catalog.pg_control_system()'), 'EXECUTE')";
  const own = `SELECT oid, datname, ${allowed} FROM pg_catalog.pg_database WHERE datname = current_database()`;
  const [oid, name, hasIdentifier] = (await rowsOf(database, own))[0]!;
  const cluster = 'SELECT system_identifier FROM pg_catalog.pg_control_system()';
  return [oid, name, database.defaultSchema, hasIdentifier === 't' ? await rowsOf(database, cluster) : null];
}

/** The channels of one database. Redis's own channels ignore the number in its URL, so that goes into the name too. */
export class Channels {
  private prefix = '';

  constructor(
    private readonly database: Database,
    private readonly redisDatabase: number,
  ) {}

  /** Asks the database who it is. True where the channels' names have changed. */
  async refresh(): Promise<boolean> {
    const identity = JSON.stringify([this.redisDatabase, await identityOf(this.database)]);
    const before = this.prefix;
    this.prefix = `modelgate:events:${createHash('sha256').update(identity).digest('hex').slice(0, 16)}`;
    return this.prefix !== before;
  }

  /** Where instances say that they are alive. */
  get presence(): string {
    return this.prefix;
  }

  of(model: Model): string {
    return `${this.prefix}:${model.name}`;
  }
}
