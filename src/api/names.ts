import pluralize from 'pluralize';
import { BUILT_IN_TYPES } from '../model/build.js';
import { camelCase, Namespace, pascalCase, upperFirst } from '../model/naming.js';
import type { DataModel, EnumType, Key, Model, Relation } from '../model/types.js';

export const SCALARS = ['BigInt', 'UnsignedInt', 'Decimal', 'DateTime', 'Date', 'Time', 'Json', 'Bytes'] as const;
const FILTERED = ['Int', 'Float', 'String', 'Boolean', ...SCALARS] as const;
export type ScalarName = (typeof FILTERED)[number];

const SHARED_TYPES = [
  ...(['Query', 'Mutation', 'Subscription', 'PageInfo', 'Affected', 'RowFailure', 'ErrorCode', 'ChangeKind'] as const),
  ...([
    'SortOrder',
    'QueryMode',
    'ModelInfo',
    'ModelOperations',
    'KeyInfo',
    'FieldInfo',
    'RelationInfo',
    'RelationKind',
  ] as const),
  ...SCALARS,
  ...FILTERED.flatMap((scalar) => [`${scalar}Filter`, `${scalar}ListFilter`] as const),
];
export type SharedType = (typeof SHARED_TYPES)[number];

// Clashes are settled in this order, so a new suffix goes at the end: names that are out stay as they are.
const MODEL_TYPES = [
  ...([
    'Where',
    'WhereUnique',
    'Row',
    'Key',
    'Field',
    'Connection',
    'Aggregate',
    'Group',
    'BulkResult',
    'Change',
    'Base',
  ] as const),
  ...([
    'Edge',
    'OrderBy',
    'ListFilter',
    'Create',
    'Update',
    'Values',
    'Increment',
    'Sums',
    'Averages',
    'Extremes',
    'GroupKey',
  ] as const),
  ...([
    'AggregateOrder',
    'NumberOrder',
    'ExtremeOrder',
    'GroupOrder',
    'Having',
    'SumFilter',
    'AverageFilter',
    'ExtremeFilter',
    'Via',
  ] as const),
  ...(['Connect', 'ConnectOrCreate', 'NestedUpdate', 'CreateOne', 'CreateMany', 'UpdateOne', 'UpdateMany'] as const),
];
export type ModelType = (typeof MODEL_TYPES)[number];

const LINK_TYPES = ['Connection', 'Edge', 'Connect', 'Create', 'ConnectOrCreate', 'CreateMany', 'UpdateMany'] as const;
export type LinkType = (typeof LINK_TYPES)[number];

export type RootNames = Record<
  | ('one' | 'list' | 'connection' | 'count' | 'aggregate' | 'groupBy' | 'sample' | 'changed')
  | (
      | 'create'
      | 'update'
      | 'upsert'
      | 'delete'
      | 'updateMany'
      | 'deleteMany'
      | 'deleteAll'
      | 'smartInsert'
      | 'updateAll'
      | 'upsertAll'
    ),
  string
>;

/** Only a name's last word takes the plural. */
function inflect(typeName: string): { singular: string; plural: string } {
  const name = camelCase(typeName.replace(/_+$/, '') || typeName);
  const [word] = /[A-Z]?[a-z]+$/.exec(name) ?? [];
  const start = name.slice(0, name.length - (word?.length ?? 0));
  // An abbreviation has no English inflections: `sms` is not the plural of `sm`.
  const isWord = word !== undefined && /[aeiouy]/i.test(word);
  const singular = isWord ? start + pluralize.singular(word) : name;
  const plural = isWord ? start + pluralize.plural(word) : /s$/i.test(name) ? name : `${name}s`;
  return { singular, plural: plural === singular ? `${plural}List` : plural };
}

function nameRoots(models: Model[], clashes: string[]): Map<Model, RootNames> {
  const queries = new Namespace(clashes, ['_models', '_service', '_entities']);
  const mutations = new Namespace(clashes);
  const stems = models.map((model) => ({ model, wanted: inflect(model.apiName), singular: '', plural: '' }));
  // A model has first call on the form that is its own name.
  for (const ownName of [true, false]) {
    for (const stem of stems) {
      for (const form of ['singular', 'plural'] as const) {
        const wanted = stem.wanted[form];
        if ((wanted === camelCase(stem.model.apiName)) === ownName)
          stem[form] = queries.claim(wanted, `The ${form} of ${stem.model.name}`);
      }
    }
  }
  return new Map(
    stems.map(({ model, singular, plural }) => {
      const query = (suffix: string): string => queries.claim(plural + suffix, `A query of ${model.name}`);
      // `APIKey` gives `apiKey`, but `createAPIKey`.
      const pascal = (stem: string): string =>
        upperFirst(stem).replace(/^[A-Z][a-z]*/, (word) =>
          model.apiName.startsWith(word.toUpperCase()) ? word.toUpperCase() : word,
        );
      const mutation = (verb: string, stem: string): string =>
        mutations.claim(verb + pascal(stem), `A mutation of ${model.name}`);
      const names: RootNames = {
        one: singular,
        list: plural,
        connection: query('Connection'),
        count: query('Count'),
        aggregate: query('Aggregate'),
        groupBy: query('GroupBy'),
        sample: query('Sample'),
        changed: `${singular}Changed`,
        create: mutation('create', singular),
        update: mutation('update', singular),
        upsert: mutation('upsert', singular),
        delete: mutation('delete', singular),
        updateMany: mutation('updateMany', plural),
        deleteMany: mutation('deleteMany', plural),
        deleteAll: mutation('deleteAll', plural),
        smartInsert: mutation('smartInsert', plural),
        updateAll: mutation('updateAll', plural),
        upsertAll: mutation('upsertAll', plural),
      };
      return [model, names];
    }),
  );
}

/** Every generated name. They are settled once for all roles, whether or not a role's schema uses them. */
export class ApiNames {
  readonly clashes: string[];
  private readonly types = new Map<object, Record<string, string>>();
  private readonly roots: Map<Model, RootNames>;

  constructor({ models, enums, clashes }: DataModel) {
    this.clashes = [...clashes];
    const names = new Namespace(this.clashes, [
      ...BUILT_IN_TYPES,
      ...[...models, ...enums].map(({ apiName }) => apiName),
    ]);
    const claim = (owner: object, stem: string, suffix: string): void => {
      if (!this.types.has(owner)) this.types.set(owner, {});
      this.types.get(owner)![suffix] = names.claim(stem + suffix, `The generated type ${stem}${suffix}`);
    };
    for (const name of SHARED_TYPES) claim(this, '', name);
    for (const suffix of MODEL_TYPES) {
      for (const model of models) if (suffix !== 'Base' || model.discriminator) claim(model, model.apiName, suffix);
    }
    for (const type of enums) for (const suffix of ['Filter', 'ListFilter']) claim(type, type.apiName, suffix);
    for (const model of models) {
      for (const key of model.keys)
        if (key.fields.length > 1) claim(key, model.apiName + pascalCase(key.apiName), 'Key');
      for (const relation of model.relations) {
        if (!relation.link || relation.link.near.from.implicit || relation.inherited) continue;
        for (const suffix of LINK_TYPES) claim(relation, `${model.apiName}${pascalCase(relation.apiName)}Link`, suffix);
      }
    }
    this.roots = nameRoots(models, this.clashes);
  }

  shared(name: SharedType): string {
    return this.types.get(this)![name]!;
  }

  scalar(name: ScalarName): string {
    return BUILT_IN_TYPES.includes(name) ? name : this.shared(name as SharedType);
  }

  of(model: Model, suffix: ModelType): string;
  of(type: EnumType, suffix: 'Filter' | 'ListFilter'): string;
  of(key: Key, suffix: 'Key'): string;
  of(relation: Relation, suffix: LinkType): string;
  of(owner: Model | EnumType | Key | Relation, suffix: string): string {
    return this.types.get(('inherited' in owner && owner.inherited) || owner)![suffix]!;
  }

  root(model: Model): RootNames {
    return this.roots.get(model)!;
  }
}
