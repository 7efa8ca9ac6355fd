import DataLoader from 'dataloader';
import { type FieldNode, type GraphQLError, type GraphQLResolveInfo, locatedError, responsePathAsArray } from 'graphql';
import type { PrismaClientLike } from '../database/prisma-client.js';
import type { Caller } from '../engine/types.js';
import { GatewayError } from '../errors.js';
import type { Field, Model, Row } from '../model/types.js';
import type { Session } from '../read/session.js';
import type { Shape } from '../sql/select-list.js';
import { keyToken, type KeyToken } from '../values/row.js';
import { runAfterHooks } from '../write/hooks.js';
import { WriteSession } from '../write/session.js';
import { RowsRefused } from '../write/types.js';
import { readingContext, type WritingContexts } from './custom/context.js';
import type { ResolverContext } from './custom/types.js';
import { shapeOf } from './selection.js';

export type BatchRead<Value> = (parents: readonly Row[]) => Promise<Value[]>;

interface Loader {
  nodes: readonly FieldNode[];
  subject: unknown;
  loader: DataLoader<Row, unknown, KeyToken>;
}

/** The context of one operation's resolvers. */
export class Operation implements ResolverContext {
  readonly caller: Caller;
  /** The bulk calls' `rows` variables, by name, which GraphQL has not been made to copy. */
  rowVariables = new Map<string, unknown[]>();
  bulkRows = 0;
  private loaders = new Map<FieldNode, Loader[]>();
  private postponed?: () => Promise<void>;
  private failure?: GraphQLError;
  private limitError?: GraphQLError;
  private given?: ResolverContext;

  /** A mutation comes with `contexts`, which hold users' code to its transaction. */
  constructor(
    readonly session: Session,
    private readonly client: () => PrismaClientLike,
    private readonly contexts?: WritingContexts,
  ) {
    this.caller = session.visit.caller;
  }

  get prisma(): PrismaClientLike {
    return this.context.prisma;
  }

  get sql(): ResolverContext['sql'] {
    return this.context.sql;
  }

  get bulk(): ResolverContext['bulk'] {
    return this.context.bulk;
  }

  private get context(): ResolverContext {
    return (this.given ??= this.contexts?.ofResolvers ?? readingContext(this.session, this.client()));
  }

  get writer(): WriteSession {
    if (this.session instanceof WriteSession) return this.session;
    throw new GatewayError('BAD_INPUT', 'Only a mutation can write.');
  }

  shape(info: GraphQLResolveInfo, model: Model, nodes = info.fieldNodes): Shape {
    return shapeOf(info, this.session.policy, model, nodes);
  }

  /**
   * Loads a field's value for one parent, in one batch with those of its other parents. A batch
   * belongs to the field's place in the document, and so to one set of arguments and one selection.
   */
  load<Value>(
    info: GraphQLResolveInfo,
    subject: unknown,
    key: readonly Field[],
    parent: Row,
    plan: () => BatchRead<Value>,
  ): Promise<Value> {
    const nodes = info.fieldNodes;
    const known = this.loaders.get(nodes[0]!) ?? [];
    let entry = known.find(
      (other) =>
        other.subject === subject &&
        other.nodes.length === nodes.length &&
        other.nodes.every((node, index) => node === nodes[index]),
    );
    if (!entry) {
      let read: BatchRead<Value> | undefined;
      const batch = async (parents: readonly Row[]): Promise<Value[]> => {
        try {
          return await (read ??= plan())(parents);
        } catch (error) {
          throw locate(error, info);
        }
      };
      entry = { nodes, subject, loader: new DataLoader(batch, { cacheKeyFn: (row: Row) => keyToken(row, key) }) };
      this.loaders.set(nodes[0]!, [...known, entry]);
    }
    return entry.loader.load(parent) as Promise<Value>;
  }

  /** Counts a list's rows as they enter the response. */
  returning<Item>(items: Item[], info: GraphQLResolveInfo): Item[] {
    if (this.limitError) throw this.limitError;
    try {
      this.session.countReturned(items.length);
      return items;
    } catch (error) {
      throw (this.limitError = locate(error, info));
    }
  }

  /** Runs one field of a mutation, unless an earlier one has failed. Its reads start afresh. */
  async mutate(info: GraphQLResolveInfo, work: () => unknown): Promise<unknown> {
    await this.settle();
    this.loaders = new Map();
    return this.writing(info, work);
  }

  /** Puts off a write until the field's payload has been read, as a delete must be. */
  postpone(info: GraphQLResolveInfo, work: () => Promise<void>): void {
    this.postponed = async () => void (await this.writing(info, work));
  }

  /** Finishes what the fields so far have begun. */
  async settle(): Promise<void> {
    if (this.failure) throw this.failure;
    await this.contexts?.idle();
    const { postponed } = this;
    this.postponed = undefined;
    await postponed?.();
    await this.writer.advanceSequences();
  }

  private async writing(info: GraphQLResolveInfo, work: () => unknown): Promise<unknown> {
    try {
      const result = await work();
      await runAfterHooks(this.writer);
      return result;
    } catch (error) {
      throw (this.failure = locate(error instanceof RowsRefused ? error.first : error, info));
    }
  }
}

/** GraphQL passes on an error that has a path, instead of making a new one for each of 100,000 parents. */
function locate(error: unknown, info: GraphQLResolveInfo): GraphQLError {
  return locatedError(error, info.fieldNodes, responsePathAsArray(info.path));
}
