import {
  createSourceEventStream,
  execute,
  type ExecutionResult,
  type FieldNode,
  getArgumentValues,
  Kind,
} from 'graphql';
import { type Args, planOf } from '../api/kit.js';
import { Operation } from '../api/operation.js';
import { nodesNamed, type Scope, shapeOf, subfields } from '../api/selection.js';
import { GatewayError } from '../errors.js';
import { Feed } from '../events/feed.js';
import { GAPS } from '../events/hub.js';
import { changeReader } from '../events/results.js';
import { sharingKey } from '../events/sharing.js';
import { Subscriber } from '../events/subscriber.js';
import { CHANGE_KINDS } from '../events/types.js';
import type { Interest } from '../events/visible.js';
import type { Filter } from '../model/filter.js';
import type { Model } from '../model/types.js';
import { parseWhere } from '../model/where.js';
import { fromTable, prepare } from '../read/rows.js';
import { Session } from '../read/session.js';
import type { ChangeKind } from '../write/types.js';
import { toClientError, toClientResult } from './client-errors.js';
import { executeRequest, type Prepared, prepareRequest } from './execute.js';
import type { Parts } from './parts.js';
import type { Observer, OperationRequest } from './types.js';

type Events = AsyncIterableIterator<ExecutionResult>;

function regexTests(filter: Filter | undefined): (Filter & { kind: 'text' })[] {
  if (!filter) return [];
  if ('parts' in filter) return filter.parts.flatMap(regexTests);
  if (filter.kind === 'not') return regexTests(filter.part);
  if (filter.kind === 'related') return regexTests(filter.filter);
  return filter.kind === 'text' && filter.match === 'regex' ? [filter] : [];
}

/** Refuses now a filter that would fail on every event. */
async function checkFilter(session: Session, model: Model, where: Filter | undefined): Promise<void> {
  if (!where) return;
  const { sql, select } = prepare(session, fromTable(model), { where, take: 0 });
  await session.run({ ...sql.finish(select.render()), once: true });
  // An engine may compile a pattern only when it meets a row.
  for (const { value, ignoreCase = false } of regexTests(where)) {
    const probe = session.sql();
    await session.run(probe.finish(`SELECT ${session.dialect.matches("'a'", 'regex', value, ignoreCase, probe.bind)}`));
  }
}

function kindsOf({ on }: Args): Set<ChangeKind> {
  const kinds = new Set((on as ChangeKind[] | null | undefined) ?? CHANGE_KINDS);
  if (kinds.size === 0) throw new GatewayError('BAD_INPUT', '"on" is empty, so nothing would be sent.');
  return kinds;
}

async function follow(
  parts: Parts,
  request: OperationRequest,
  prepared: Prepared,
  roots: FieldNode[],
  interest: Interest,
): Promise<Events> {
  const { runtime, changes: hub, settings, api } = parts;
  const { model } = interest.shape;
  const { policy, caller } = prepared.visit;
  const key = sharingKey(request, runtime.dataModel, policy, api.hasCustomFields(policy));
  const { feed, heard } = hub.feed(model, key, (onEmpty) => {
    const stop = new AbortController();
    // Shared reads are put down to the subscriber of longest standing.
    const eldest = (): Observer | undefined => made.subscribers.values().next().value?.observer;
    const observer: Observer = {
      statement: (event) => eldest()?.statement?.(event),
      fault: (error) => eldest()?.fault?.(error),
    };
    const visit = { policy, caller, observer, signal: stop.signal };
    const newOperation = (): Operation => new Operation(new Session(runtime, visit, hub.reader), () => parts.prisma);
    const read = changeReader(prepared, roots, interest, newOperation, observer);
    const made: Feed = new Feed(model, interest.kinds, read, settings.limits.subscriberBacklog, () => {
      stop.abort();
      onEmpty();
    });
    return made;
  });
  const subscriber = new Subscriber(feed, request.observer);
  if (hub.bus && !hub.bus.hearing) subscriber.greet(new GatewayError('UNAVAILABLE', GAPS.lost));
  await heard;
  return subscriber;
}

/** A subscription that `extend` added. Each of its events is resolved with fresh loaders. */
async function followCustom(parts: Parts, { args, visit }: Prepared): Promise<Events | ExecutionResult> {
  const newOperation = (): Operation =>
    new Operation(new Session(parts.runtime, visit, parts.database), () => parts.prisma);
  const stream = await createSourceEventStream({ ...args, contextValue: newOperation() });
  if (!(Symbol.asyncIterator in stream)) return toClientResult(stream, visit.observer);
  const source = stream[Symbol.asyncIterator]();
  const events: Events = {
    async next() {
      const step = await source.next();
      if (step.done) return { done: true, value: undefined };
      const result = await execute({ ...args, rootValue: step.value, contextValue: newOperation() });
      return { done: false, value: toClientResult(result, visit.observer) };
    },
    async return() {
      await source.return?.();
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]: () => events,
  };
  return events;
}

export async function subscribeRequest(parts: Parts, request: OperationRequest): Promise<Events | ExecutionResult> {
  const prepared = prepareRequest(parts, request);
  if ('errors' in prepared) return prepared;
  const { definition, args, coerced, visit } = prepared;
  if (definition.operation !== 'subscription') return executeRequest(parts, request);
  try {
    const fragments = Object.fromEntries(
      args.document.definitions.flatMap((node) =>
        node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node]] : [],
      ),
    );
    const scope: Scope = { schema: args.schema, fragments, variableValues: coerced };
    const [roots, ...others] = subfields(scope, [definition], (node) => (node.alias ?? node.name).value).values();
    if (!roots || others.length > 0) throw new GatewayError('BAD_INPUT', 'A subscription selects exactly one field.');
    const field = args.schema.getSubscriptionType()!.getFields()[roots[0]!.name.value];
    const model = planOf(field)?.reads?.model;
    if (!model) return await followCustom(parts, prepared);
    const given = getArgumentValues(field!, roots[0]!, coerced);
    const interest = {
      shape: shapeOf(scope, visit.policy, model, nodesNamed(scope, roots, 'row')),
      where: parseWhere(model, given.where),
      kinds: kindsOf(given),
    };
    await checkFilter(new Session(parts.runtime, visit, parts.changes.reader), model, interest.where);
    return await follow(parts, request, prepared, roots, interest);
  } catch (error) {
    return { errors: [toClientError(error, request.observer)] };
  }
}
