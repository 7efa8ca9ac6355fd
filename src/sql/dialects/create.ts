import type { Catalog } from '../../database/types.js';
import type { Provider } from '../../model/types.js';
import type { Dialect } from '../dialect.js';
import { mysqlDialect } from './mysql.js';
import { postgresqlDialect } from './postgresql.js';
import { sqliteDialect } from './sqlite.js';

const DIALECTS = { postgresql: postgresqlDialect, mysql: mysqlDialect, sqlite: sqliteDialect };

export function createDialect(provider: Provider, catalog: Catalog): Dialect {
  return DIALECTS[provider](catalog);
}
