import type { ModelInfo } from '../../engine/types.js';

type FieldInfo = ModelInfo['fields'][number];

export const MODELS_QUERY = `query Models {
  _models {
    name description base
    operations { one list connection upsertAll }
    keys { name fields primary }
    fields { name description type list required hasDefault writable }
    relations { name description model kind list required fields opposite through }
  }
}`;

/**
 * Two valid literals for each scalar. `_models` does not list an enum's values, so an enum has none,
 * and neither have `Date` and `Time`, which a schema may use as the names of enums.
 */
const LITERALS = new Map<string, [string, string]>([
  ['Int', ['90001', '90002']],
  ['BigInt', ['"90001"', '"90002"']],
  ['Float', ['1.5', '2.5']],
  ['Decimal', ['"1.5"', '"2.5"']],
  ['String', ['"First"', '"Second"']],
  ['Boolean', ['true', 'false']],
  ['DateTime', ['"2026-01-30T12:00:00Z"', '"2026-01-31T12:00:00Z"']],
  ['Json', ['{ example: 1 }', '{ example: 2 }']],
  ['Bytes', ['"AQ=="', '"Ag=="']],
]);

/** A nested read, a page and a dry run of a bulk upsert, less those that the role has no field for. */
export function exampleOperations(models: ModelInfo[]): string[] {
  const listed = models.filter((model) => model.operations.list);
  const paged = models.filter((model) => model.operations.connection);
  const written = models.filter((model) => model.operations.upsertAll);
  const nested = best(listed, (model) => Math.min(model.relations.length, 6) + Math.min(plainFields(model).length, 4));
  const page = best(paged, (model) => Math.min(plainFields(model).length, 6));
  const upsert = best(written, upsertScore);
  return [
    nested && readOperation(nested, models, 'NestedRead'),
    page && pageOperation(page),
    upsert && upsertOperation(upsert),
  ].filter((text) => text !== undefined);
}

/** The first rows of a model with some of their relations; undefined where the role cannot list it. */
export function readOperation(model: ModelInfo, models: ModelInfo[], name = `Read${model.name}`): string | undefined {
  if (!model.operations.list) return undefined;
  const related = (from: ModelInfo, seen: string[], limit: number): string[] => {
    const candidates = from.relations.flatMap((relation) => {
      const target = models.find((other) => other.name === relation.model);
      return target && !seen.includes(target.name) ? [{ relation, target }] : [];
    });
    const toOne = candidates.filter(({ relation }) => !relation.list).slice(0, 1);
    const toMany = candidates.filter(({ relation }) => relation.list).slice(0, 1);
    return [...toOne, ...toMany]
      .slice(0, limit)
      .flatMap(({ relation, target }) =>
        block(relation.list ? `${relation.name}(take: 3)` : relation.name, [
          ...selection(target, 2),
          ...(relation.list && limit > 1 ? related(target, [model.name, target.name], 1) : []),
        ]),
      );
  };
  const rows = block(`${model.operations.list}(take: 5)`, [...selection(model, 5), ...related(model, [], 2)]);
  return text([], block(`query ${name}`, rows));
}

function pageOperation(model: ModelInfo): string {
  const page = block(`${model.operations.connection}(first: 5, after: $after)`, [
    'totalCount',
    ...block('pageInfo', ['hasNextPage', 'endCursor']),
    ...block('nodes', selection(model, 5)),
  ]);
  return text(
    ['For the next page, pass endCursor as the variable "after".'],
    block('query Page($after: String)', page),
  );
}

function upsertOperation(model: ModelInfo): string {
  const needed = neededFields(model).filter((field) => field.writable && LITERALS.has(field.type));
  const optional = plainFields(model).filter((field) => field.writable && field.type === 'String' && !field.hasDefault);
  const fields = needed.length > 0 ? needed : optional.slice(0, 1);
  const rows = ([0, 1] as const).map((row) => {
    const values = fields.map((field) => {
      const literal = LITERALS.get(field.type)?.[row];
      return `${field.name}: ${field.list ? `[${literal}]` : literal}`;
    });
    return `    { ${values.join(', ')} }`;
  });
  const call = [`${model.operations.upsertAll}(`, '  dryRun: true', '  rows: [', ...rows, '  ]'];
  const counts = ['inserted', 'updated', 'failed', ...block('failures', ['index', 'code', 'message', 'fields'])];
  return text(
    ['A dry run keeps nothing. A bad row is listed in failures,', 'and does not stop the others.'],
    block('mutation BulkUpsertDryRun', [...call, ...block(')', counts)]),
  );
}

/** Made-up rows are likeliest to be accepted where few values are needed, and none is a reference or an enum. */
function upsertScore(model: ModelInfo): number {
  const needed = neededFields(model);
  const references = foreignKeys(model);
  const hard = needed.filter((field) => !field.writable || !LITERALS.has(field.type) || references.has(field.name));
  return -100 * hard.length - Math.abs(needed.length - 2);
}

function neededFields(model: ModelInfo): FieldInfo[] {
  return model.fields.filter((field) => field.required && !field.hasDefault && !field.list);
}

function foreignKeys(model: ModelInfo): Set<string> {
  return new Set(model.relations.flatMap((relation) => relation.fields));
}

/** The fields that tell a reader something: not references, and not values that may be huge. */
function plainFields(model: ModelInfo): FieldInfo[] {
  const references = foreignKeys(model);
  return model.fields.filter((field) => !references.has(field.name) && !['Bytes', 'Json'].includes(field.type));
}

function selection(model: ModelInfo, limit: number): string[] {
  const key = model.keys.find(({ primary }) => primary)?.fields ?? [];
  const plain = plainFields(model).filter((field) => !key.includes(field.name));
  const words = plain.filter((field) => field.type === 'String');
  const chosen = new Set([...words.slice(0, 1), ...plain]);
  const names = [...key, ...[...chosen].slice(0, limit).map((field) => field.name)];
  const visible = model.fields.map((field) => field.name).filter((name) => names.includes(name));
  return visible.length > 0 ? visible : ['__typename'];
}

function best(models: ModelInfo[], score: (model: ModelInfo) => number): ModelInfo | undefined {
  return models.toSorted((a, b) => score(b) - score(a))[0];
}

function block(head: string, lines: string[]): string[] {
  return [`${head} {`, ...lines.map((line) => `  ${line}`), '}'];
}

function text(comments: string[], lines: string[]): string {
  return `${[...comments.map((comment) => `# ${comment}`), ...lines].join('\n')}\n`;
}
