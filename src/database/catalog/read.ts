import type { Catalog, Database } from '../types.js';
import { readMysqlCatalog } from './mysql.js';
import { readPostgresqlCatalog } from './postgresql.js';
import { readSqliteCatalog } from './sqlite.js';

const READERS = { postgresql: readPostgresqlCatalog, mysql: readMysqlCatalog, sqlite: readSqliteCatalog };

export function readCatalog(database: Database): Promise<Catalog> {
  return READERS[database.provider](database);
}
