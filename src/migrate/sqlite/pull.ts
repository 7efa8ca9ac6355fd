import type { Database } from '../../database/types.js';
import type { Target } from '../prisma/adapter.js';
import { Aliases } from '../prisma/aliases.js';
import { introspect } from '../prisma/schema-engine.js';
import { header, type Pulled } from '../pulled.js';
import { sqliteTarget, viewsOf } from './target.js';

export async function pullSqlite(database: Database): Promise<Pulled> {
  const { broken } = await viewsOf(database);
  const plain = sqliteTarget(database, broken);
  const aliases = new Aliases();
  const target: Target = {
    ...plain,
    rewrite(sql) {
      const text = plain.rewrite(sql.replace(/(?<=\(")\w+(?="\))/, (alias) => aliases.storedName(alias)));
      // A partial unique index is no key, and a push leaves partial indexes alone.
      return sql.startsWith('PRAGMA index_list') ? `${text} WHERE NOT partial` : text;
    },
    present(value, column, sql) {
      if (column === 'table' || (column === 'name' && sql.includes('sqlite_master'))) return aliases.of(value, 'table');
      const isColumn = column === 'from' || column === 'to' || (column === 'name' && /^PRAGMA \w+info/.test(sql));
      return isColumn ? aliases.of(value, 'column') : value;
    },
  };
  return {
    text: aliases.restore(await introspect(target, header('sqlite'))),
    warnings: broken.map((view) => `The view ${view} cannot be read, and is left out.`),
  };
}
