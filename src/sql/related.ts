import { memoize } from '../model/lookup.js';
import type { Field, Link, Model, Relation } from '../model/types.js';
import { parseWhere } from '../model/where.js';
import { pairwiseEqual, type Sql, whereClause } from './builder.js';
import { renderFilter } from './filter.js';
import { rowsOf } from './gate.js';

/** Rows to select from. They belong to the parent whose key equals `ends`. */
export interface Source {
  model: Model;
  alias: string;
  from: string;
  conditions: string[];
  ends: string[];
  /** The columns behind `ends`, and their model. */
  endFields: readonly Field[];
  endModel: Model;
  linkAlias?: string;
}

export const fixedFilter = memoize((relation: Relation) => parseWhere(relation.to, relation.fixedWhere) ?? null);

function isUniqueBy(model: Model, fields: Field[]): boolean {
  return model.keys.some((key) => key.fields.every((field) => fields.includes(field)));
}

/** Of several rows that `alike` groups, keeps the one with the least key. */
function firstOnly(sql: Sql, model: Model, alias: string, alike: (rival: string) => (string | undefined)[]): string[] {
  if (model.identity.length === 0) return [];
  const rival = sql.alias();
  const earlier = `(${sql.columns(rival, model.identity).join(', ')}) < (${sql.columns(alias, model.identity).join(', ')})`;
  return [`NOT EXISTS (SELECT 1 FROM ${rowsOf(sql, model, rival)}${whereClause([...alike(rival), earlier])})`];
}

function bothDirections(sql: Sql, { near, far }: Link, alias: string): { from: string; near: string[]; far: string[] } {
  const branch = (start: Relation, end: Relation, skipLoops: boolean): string => {
    const row = sql.alias();
    const [starts, ends] = [sql.columns(row, start.fromFields), sql.columns(row, end.fromFields)];
    const named = starts.map((column, index) => `${column} AS _near${index}, ${ends[index]} AS _far${index}`);
    const where = skipLoops ? ` WHERE NOT (${pairwiseEqual(starts, ends)})` : '';
    return `SELECT ${row}.*, ${named.join(', ')} FROM ${rowsOf(sql, near.from, row)}${where}`;
  };
  return {
    from: `(${branch(near, far, false)} UNION ALL ${branch(far, near, true)}) AS ${alias}`,
    near: near.fromFields.map((_, index) => `${alias}._near${index}`),
    far: far.fromFields.map((_, index) => `${alias}._far${index}`),
  };
}

function linkedSource(sql: Sql, relation: Relation, link: Link): Source {
  const join = link.near.from;
  const [linkAlias, alias] = [sql.alias(), sql.alias()];
  const [nearFields, farFields] = [link.near.fromFields, link.far.fromFields];
  const { from, near, far } = link.symmetric
    ? bothDirections(sql, link, linkAlias)
    : {
        from: rowsOf(sql, join, linkAlias),
        near: sql.columns(linkAlias, nearFields),
        far: sql.columns(linkAlias, farFields),
      };
  const samePair = (rival: string): string[] => {
    const pair = sql.columns(rival, [...nearFields, ...farFields]);
    const forwards = pairwiseEqual(pair, [...near, ...far]);
    return [link.symmetric ? `(${forwards} OR ${pairwiseEqual(pair, [...far, ...near])})` : forwards];
  };
  const mayRepeat = link.symmetric || !isUniqueBy(join, [...nearFields, ...farFields]);
  return {
    model: relation.to,
    alias,
    linkAlias,
    from: `${from} JOIN ${rowsOf(sql, relation.to, alias)} ON ${pairwiseEqual(sql.columns(alias, relation.toFields), far)}`,
    conditions: mayRepeat ? firstOnly(sql, join, linkAlias, samePair) : [],
    ends: near,
    endFields: nearFields,
    endModel: join,
  };
}

/** A model's rows, to be matched on `endFields`. */
export function tableSource(sql: Sql, model: Model, endFields: readonly Field[] = []): Source {
  const alias = sql.alias();
  return {
    model,
    alias,
    from: rowsOf(sql, model, alias),
    conditions: [],
    ends: sql.columns(alias, endFields),
    endFields,
    endModel: model,
  };
}

/** A relation's targets. Each stands once for a parent, and a to-one has at most one. */
export function relatedSource(sql: Sql, relation: Relation): Source {
  if (relation.link) return linkedSource(sql, relation, relation.link);
  const source = tableSource(sql, relation.to, relation.toFields);
  const fixed = fixedFilter(relation);
  if (fixed) source.conditions.push(renderFilter(sql, fixed, source.alias));
  if (!relation.many && !relation.opposite && !relation.foreignKey && !isUniqueBy(relation.to, relation.toFields)) {
    const alike = (rival: string) => [
      pairwiseEqual(sql.columns(rival, relation.toFields), source.ends),
      fixed ? renderFilter(sql, fixed, rival) : undefined,
    ];
    source.conditions.push(...firstOnly(sql, relation.to, source.alias, alike));
  }
  return source;
}

/** The conditions that tie a relation's targets to the row at `parentAlias`. */
export function correlate(sql: Sql, relation: Relation, source: Source, parentAlias: string): string[] {
  return [pairwiseEqual(source.ends, sql.columns(parentAlias, relation.fromFields)), ...source.conditions];
}

/** The to-one relations joined into one statement, each once. */
export class Joins {
  text = '';
  private readonly aliases = new Map<string, string>();

  constructor(private readonly sql: Sql) {}

  follow(relation: Relation, parentAlias: string): string {
    const key = `${parentAlias}.${relation.name}.${relation.to.name}`;
    let alias = this.aliases.get(key);
    if (alias === undefined) {
      const source = relatedSource(this.sql, relation);
      this.text += ` LEFT JOIN ${source.from} ON ${correlate(this.sql, relation, source, parentAlias).join(' AND ')}`;
      this.aliases.set(key, (alias = source.alias));
    }
    return alias;
  }
}
