import type { SchemaTypes } from '@pothos/core';
import type { PrismaModelTypes } from '@pothos/plugin-prisma';
import type { Decimal } from '@prisma/client-runtime-utils';
import type { PrismaClientLike } from '../../database/prisma-client.js';
import type { BulkOptions, BulkResult, Caller } from '../../engine/types.js';
import type { PendingRow, WriteBatch } from '../../write/types.js';

type Loose = Record<string, unknown>;

/** What custom resolvers and hooks are given. In a mutation, all of it runs inside the operation's transaction. */
export interface ResolverContext<Client = PrismaClientLike> {
  readonly caller: Caller;
  /** Prisma Client. It bypasses the access rules, the hooks and the subscriptions. */
  readonly prisma: Client;
  /** Runs SQL with the template's values bound. It bypasses the same. */
  readonly sql: <Result = Loose>(strings: TemplateStringsArray, ...values: unknown[]) => Promise<Result[]>;
  /** The bulk writer, under the caller's access rules. Only in a mutation. */
  readonly bulk: (model: string, rows: readonly object[], options?: Partial<BulkOptions>) => Promise<BulkResult>;
}

/** The types that a user has generated, if any, and the further type names that Pothos should know. */
export interface GatewayTypes {
  /** The default export of Pothos's generator. */
  PrismaTypes?: object;
  PrismaClient?: unknown;
  Objects?: object;
  Interfaces?: object;
  Inputs?: object;
  Scalars?: Record<string, { Input: unknown; Output: unknown }>;
}

interface UnknownModel extends PrismaModelTypes {
  Shape: Loose;
  Include: Loose;
  Select: Loose;
  OrderBy: Loose;
  WhereUnique: Loose;
  Where: Loose;
}

type Given<Types, Key extends keyof GatewayTypes, Otherwise = {}> =
  Types extends Record<Key, infer Value> ? Value : Otherwise;
type ModelsOf<Types> = Given<Types, 'PrismaTypes', Record<string, UnknownModel>>;
type ShapesOf<Types> = {
  [Name in keyof ModelsOf<Types>]: ModelsOf<Types>[Name] extends { Shape: infer Shape } ? Shape : never;
};

export type ContextOf<Types extends GatewayTypes> = ResolverContext<Given<Types, 'PrismaClient', PrismaClientLike>>;

type Exact = string | number | bigint | { toFixed(): string };
type Moment = { Input: Date; Output: string | Date };

type BuilderTypes<Types extends GatewayTypes> = PothosSchemaTypes.ExtendDefaultTypes<{
  Context: ContextOf<Types>;
  AsyncSelections: true;
  PrismaTypes: ModelsOf<Types> & {};
  Objects: ShapesOf<Types> & Given<Types, 'Objects'>;
  Interfaces: Given<Types, 'Interfaces'> & {};
  Inputs: Given<Types, 'Inputs'> & {};
  Scalars: Given<Types, 'Scalars'> & {
    BigInt: { Input: bigint; Output: Exact };
    UnsignedInt: { Input: number; Output: number };
    Decimal: { Input: Decimal; Output: Exact };
    DateTime: Moment;
    Date: Moment;
    Time: Moment;
    Json: { Input: unknown; Output: unknown };
    Bytes: { Input: Uint8Array<ArrayBuffer>; Output: string | Uint8Array };
  };
}>;

/** The Pothos builder, on which every model is already a `prismaObject`. */
export type Builder<Types extends GatewayTypes = GatewayTypes> =
  BuilderTypes<Types> extends infer Resolved extends SchemaTypes ? PothosSchemaTypes.SchemaBuilder<Resolved> : never;

export type Extend<Types extends GatewayTypes = GatewayTypes> = (builder: Builder<Types>) => void;

type ApiValue<Value> = Value extends Date | bigint | Uint8Array | Decimal
  ? string
  : Value extends (Date | bigint | Uint8Array | Decimal)[]
    ? string[]
    : Value;
/** A row with its values in the form that the API gives them. */
type ApiRow<Shape> = { [Name in keyof Shape]: ApiValue<Shape[Name]> };

interface TypedPendingRow<Row> extends Pick<PendingRow, 'refuse'> {
  /** What a create or an update writes. A hook may change it. */
  values: Partial<Row>;
  /** The whole row as it stands, for an update or a delete. */
  existing?: Row;
}

interface ModelHooks<Row, Context> {
  before?(batch: WriteBatch<TypedPendingRow<Row>>, context: Context): unknown;
  /** Gets the whole rows as they now stand, or last stood, before the transaction commits. */
  after?(batch: WriteBatch<Row>, context: Context): unknown;
}

type Hooked<Types> = ShapesOf<Types> & Given<Types, 'Objects'>;

/** By model name. */
export type Hooks<Types extends GatewayTypes = GatewayTypes> = {
  [Name in keyof Hooked<Types>]?: ModelHooks<ApiRow<Hooked<Types>[Name]>, ContextOf<Types>>;
};
