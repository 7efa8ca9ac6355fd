import type { SchemaTypes } from '@pothos/core';
import type {} from '@pothos/plugin-prisma';
import type { PrismaClientLike } from '../../database/prisma-client.js';
import type { BulkOptions, BulkResult, Caller } from '../../engine/types.js';
import type { ModelHooks } from '../../write/types.js';

/** What custom resolvers and hooks are given. In a mutation, all of it runs inside the operation's transaction. */
export interface ResolverContext<Client = PrismaClientLike> {
  readonly caller: Caller;
  /** Prisma Client. It bypasses the access rules, the hooks and the subscriptions. */
  readonly prisma: Client;
  /** Runs SQL with the template's values bound. It bypasses the same. */
  sql<Result = Record<string, unknown>>(strings: TemplateStringsArray, ...values: unknown[]): Promise<Result[]>;
  /** The bulk writer, under the caller's access rules. Only in a mutation. */
  bulk(model: string, rows: readonly Record<string, unknown>[], options?: Partial<BulkOptions>): Promise<BulkResult>;
}

interface UnknownModel {
  Name: string;
  Shape: Record<string, unknown>;
  Include: Record<string, unknown>;
  Select: Record<string, unknown>;
  OrderBy: Record<string, unknown>;
  WhereUnique: Record<string, unknown>;
  Where: Record<string, unknown>;
  Create: Record<string, unknown>;
  Update: Record<string, unknown>;
  RelationName: string;
  ListRelations: string;
  Relations: Record<string, { Shape: unknown; Name: string; Nullable: boolean }>;
}

/** The types that a user has generated, if any: Pothos's `PrismaTypes`, and their own `PrismaClient`. */
export interface GeneratedTypes {
  PrismaTypes?: object;
  PrismaClient?: unknown;
}

type Exact = string | number | bigint | { toFixed(): string };

export type ContextOf<Types extends GeneratedTypes> = ResolverContext<
  Types extends { PrismaClient: infer Client } ? Client : PrismaClientLike
>;

type BuilderTypes<Types extends GeneratedTypes> = PothosSchemaTypes.ExtendDefaultTypes<{
  Context: ContextOf<Types>;
  PrismaTypes: Types extends { PrismaTypes: infer Models extends object } ? Models : Record<string, UnknownModel>;
  Scalars: {
    BigInt: { Input: string; Output: Exact };
    Decimal: { Input: string; Output: Exact };
    DateTime: { Input: string; Output: string | Date };
    Date: { Input: string; Output: string | Date };
    Time: { Input: string; Output: string | Date };
    Json: { Input: unknown; Output: unknown };
    Bytes: { Input: string; Output: string | Uint8Array };
  };
}>;

/** The Pothos builder, on which every model is already a `prismaObject`. */
export type Builder<Types extends GeneratedTypes = GeneratedTypes> =
  BuilderTypes<Types> extends infer Resolved extends SchemaTypes ? PothosSchemaTypes.SchemaBuilder<Resolved> : never;

export type Extend<Types extends GeneratedTypes = GeneratedTypes> = (builder: Builder<Types>) => void;

/** By model name. */
export type Hooks<Types extends GeneratedTypes = GeneratedTypes> = Record<string, ModelHooks<ContextOf<Types>>>;
