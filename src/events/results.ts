import {
  type DocumentNode,
  execute,
  type ExecutionResult,
  type FieldNode,
  GraphQLError,
  Kind,
  type OperationDefinitionNode,
  visit,
} from 'graphql';
import type { Operation } from '../api/operation.js';
import { endsTheOperation, toClientError, toClientResult } from '../engine/client-errors.js';
import type { Prepared } from '../engine/execute.js';
import type { Observer } from '../engine/types.js';
import type { ReadChanges } from './types.js';
import { type Interest, visibleEvents } from './visible.js';

/** The operation less its root field's arguments, which GraphQL would coerce again for every event. */
function eventDocument({ args, definition }: Prepared, roots: FieldNode[]): DocumentNode {
  const selections = roots.map((node) => ({ ...node, arguments: [], directives: [] }));
  const fragments = args.document.definitions.filter(({ kind }) => kind === Kind.FRAGMENT_DEFINITION);
  const used = new Set<string>();
  for (const node of [...selections, ...fragments]) visit(node, { Variable: ({ name }) => void used.add(name.value) });
  const operation: OperationDefinitionNode = {
    ...definition,
    variableDefinitions: definition.variableDefinitions?.filter(({ variable }) => used.has(variable.name.value)),
    selectionSet: { kind: Kind.SELECTION_SET, selections },
  };
  return { kind: Kind.DOCUMENT, definitions: [operation, ...fragments] };
}

function objectsIn(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  let count = 1;
  for (const key in value) count += objectsIn((value as Record<string, unknown>)[key]);
  return count;
}

function missed({ message, extensions }: GraphQLError): ExecutionResult {
  const text = `Some events could not be read, and were missed. ${message}`;
  return { data: null, errors: [new GraphQLError(text, { extensions })] };
}

/** Turns changes into results. A run's events are resolved together, so that each relation takes one statement. */
export function changeReader(
  prepared: Prepared,
  roots: FieldNode[],
  interest: Interest,
  newOperation: () => Operation,
  observer: Observer,
): ReadChanges {
  const args = { ...prepared.args, document: eventDocument(prepared, roots) };
  return async (changes, lastStates) => {
    try {
      const contextValue = newOperation();
      const events = await visibleEvents(contextValue.session, interest, changes, lastStates);
      const raw = await Promise.all(events.map((rootValue) => execute({ ...args, rootValue, contextValue })));
      const fatal = raw.flatMap(({ errors = [] }) => errors).find(endsTheOperation);
      if (fatal) throw fatal;
      // One failed batch is one line in the log, however many events it reaches.
      const logged = new Set<unknown>();
      const fault = (cause: unknown): void => void (logged.has(cause) || (logged.add(cause), observer.fault?.(cause)));
      const results = raw.map((result) => toClientResult(result, { fault }));
      return { results, weight: objectsIn(results) };
    } catch (error) {
      const shown = toClientError(error, observer);
      if (shown.extensions.code === 'LIMIT_EXCEEDED' && changes.length > 1) return undefined;
      return { results: [missed(shown)], weight: 1 };
    }
  };
}
