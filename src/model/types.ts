import type { Document } from '@prisma/dmmf';

export type Provider = 'postgresql' | 'mysql' | 'sqlite';

export interface SchemaFile {
  path: string;
  text: string;
}

/** A Prisma schema that Prisma 7 has accepted. */
export interface SchemaSource {
  /** The user's files as Prisma 7 takes them. Every line keeps the number it has on disk. */
  files: SchemaFile[];
  dmmf: Document;
  provider: Provider;
  relationMode: 'foreignKeys' | 'prisma';
  /** The PostgreSQL extensions that the schema declares or plainly needs. */
  extensions: string[];
  /** The variable that the datasource named in `env("…")`. For messages only: the URL is never read from it. */
  urlVariable?: string;
}

export type ScalarType =
  | 'Int'
  | 'Float'
  | 'String'
  | 'Boolean'
  | 'BigInt'
  | 'Decimal'
  | 'DateTime'
  | 'Date'
  | 'Time'
  | 'Json'
  | 'Bytes'
  | 'Enum';

/** Values by Prisma field name, each in the form that the API gives it (see `values/`). */
export type Row = Record<string, unknown>;

export interface Table {
  name: string;
  schema?: string;
}

export interface EnumType {
  name: string;
  apiName: string;
  description?: string;
  table: Table;
  values: { name: string; apiName: string; stored: string; description?: string }[];
}

export type FieldDefault =
  | { kind: 'value'; value: unknown }
  | { kind: 'generator'; name: 'uuid' | 'cuid' | 'ulid' | 'nanoid' | 'now'; argument?: number }
  | { kind: 'autoincrement' }
  | { kind: 'database'; expression?: string };

interface Member {
  /** The name in the Prisma schema. */
  name: string;
  apiName: string;
  description?: string;
  hidden: boolean;
  readonly: boolean;
}

export interface Field extends Member {
  kind: 'field';
  table: Table;
  column: string;
  type: ScalarType;
  enum?: EnumType;
  list: boolean;
  nullable: boolean;
  /** The `@db.` attribute: `@db.Decimal(10, 2)` is `{ name: 'Decimal', args: [10, 2] }`. */
  native?: { name: string; args: number[] };
  default?: FieldDefault;
  updatedAt: boolean;
  label: boolean;
  /** On a joined-table subtype, the base model's field that this one shows. */
  inherited?: Field;
}

export interface Key {
  /** As in `<Model>WhereUnique` and `<Model>Key`. */
  apiName: string;
  fields: Field[];
}

export type ReferentialAction = 'Cascade' | 'Restrict' | 'NoAction' | 'SetNull' | 'SetDefault';

/** The join table between the two ends of a many-to-many relation. */
export interface Link {
  /** The join model's foreign keys to the relation's own model and to its target. */
  near: Relation;
  far: Relation;
  symmetric: boolean;
  /** The default order of the join rows, which orders the targets too. */
  order?: unknown[];
}

export interface Relation extends Member {
  kind: 'relation';
  from: Model;
  to: Model;
  many: boolean;
  /** Equal pair by pair, unless `link` stands between them. */
  fromFields: Field[];
  toFields: Field[];
  /** Set where `fromFields` is a foreign key. */
  foreignKey?: { onDelete: ReferentialAction; onUpdate: ReferentialAction };
  opposite?: Relation;
  link?: Link;
  /** A filter on the target that always applies, as a `where` argument. */
  fixedWhere?: unknown;
  defaultOrder?: unknown[];
  deleteOrphans: boolean;
  /** On a subtype, the base model's relation that this one shows. */
  inherited?: Relation;
  /** The names of the fields that accompany a to-many relation. */
  companions: { connection: string; count: string; aggregate: string };
}

export interface Subtype {
  base: Model;
  /** The discriminator's value on this subtype's rows. */
  value: unknown;
  /** The subtype's foreign key to its base. Absent where both share one table. */
  join?: Relation;
}

export interface Model {
  name: string;
  apiName: string;
  description?: string;
  table: Table;
  hidden: boolean;
  readonly: boolean;
  /** The join table of an implicit many-to-many relation, which the schema does not name. */
  implicit: boolean;
  view: boolean;
  fields: Field[];
  relations: Relation[];
  /** The primary key, if any, comes first. */
  keys: Key[];
  /** The fields that tell one row from another. Empty on a view with no key. */
  identity: Field[];
  /** Every foreign key that points at this model. */
  referrers: Relation[];
  discriminator?: Field;
  subtypes: Model[];
  /** The members that belong to a single-table subtype, and so not to the interface. */
  variantMembers: Set<Field | Relation>;
  subtype?: Subtype;
  /** Set where the model has a self one-to-many; `via` holds the child-to-parent relations. */
  tree?: { ancestors: string; descendants: string; via: Relation[] };
}

export interface DataModel {
  provider: Provider;
  /** True under `relationMode = "prisma"`, where the database has no foreign keys. */
  emulatesForeignKeys: boolean;
  models: Model[];
  enums: EnumType[];
  /** Each name that had to yield to another, as a sentence. */
  clashes: string[];
}
