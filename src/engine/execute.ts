import {
  execute,
  type ExecutionArgs,
  type ExecutionResult,
  getOperationAST,
  getVariableValues,
  type GraphQLError,
  type OperationDefinitionNode,
} from 'graphql';
import { Operation } from '../api/operation.js';
import { GatewayError } from '../errors.js';
import { Session, type Visit } from '../read/session.js';
import { toClientError, toClientResult } from './client-errors.js';
import { readDirectly } from './direct/run.js';
import type { Parts } from './parts.js';
import { transactWithRetries } from './transact.js';
import type { OperationRequest } from './types.js';
import { prepareVariables } from './variables.js';

const MOST_VARIABLE_ERRORS = 20;
// With introspection off, suggestions would still give the schema away a name at a time.
const SUGGESTION = / Did you mean .*\?$/;

/** A request whose variables have been checked. */
export interface Prepared {
  visit: Visit;
  definition: OperationDefinitionNode;
  args: ExecutionArgs;
  /** The variables as resolvers see them. */
  coerced: Record<string, unknown>;
  rowVariables: Map<string, unknown[]>;
}

export function prepareRequest(
  { api, settings }: Parts,
  request: OperationRequest,
): Prepared | { errors: GraphQLError[] } {
  const { document, operationName, caller, signal, observer } = request;
  try {
    const policy = api.policies.of(caller.role);
    const schema = api.schemaOf(policy);
    const definition = getOperationAST(document, operationName);
    if (!definition) throw new GatewayError('BAD_INPUT', 'The document has no such operation.');
    if (!schema.getRootType(definition.operation))
      throw new GatewayError('FORBIDDEN', `This caller has no ${definition.operation}s.`);
    const { values, rows } = prepareVariables(
      schema,
      document,
      definition,
      request.variables,
      settings.limits.inputDepth,
    );
    const { coerced, errors } = getVariableValues(schema, definition.variableDefinitions ?? [], values, {
      maxErrors: MOST_VARIABLE_ERRORS,
    });
    const shown = (message: string): string => (settings.introspection ? message : message.replace(SUGGESTION, ''));
    if (errors) return { errors: errors.map(({ message }) => new GatewayError('BAD_INPUT', shown(message))) };
    const args = { schema, document, operationName, variableValues: values };
    return { visit: { policy, caller, signal, observer }, definition, args, coerced, rowVariables: rows };
  } catch (error) {
    return { errors: [toClientError(error, observer)] };
  }
}

async function mutate(parts: Parts, { visit, args, rowVariables }: Prepared): Promise<ExecutionResult> {
  try {
    return await transactWithRetries(parts, visit, async (operation) => {
      operation.rowVariables = rowVariables;
      const result = await execute({ ...args, contextValue: operation });
      if (!result.errors) return result;
      // Whatever went wrong after the first field that failed only follows from it.
      const field = result.errors[0]!.path?.[0];
      throw new AggregateError(result.errors.filter(({ path }) => path?.[0] === field));
    });
  } catch (error) {
    return { data: null, errors: (error instanceof AggregateError ? error.errors : [error]) as GraphQLError[] };
  }
}

async function query(parts: Parts, prepared: Prepared, usePrimary = false): Promise<ExecutionResult> {
  const { runtime, database, settings } = parts;
  const newSession = (): Session => new Session(runtime, prepared.visit, usePrimary ? database : database.readers);
  const direct = settings.fastPaths ? await readDirectly(newSession(), prepared) : undefined;
  return direct ?? execute({ ...prepared.args, contextValue: new Operation(newSession(), () => parts.prisma) });
}

export async function executeRequest(parts: Parts, request: OperationRequest): Promise<ExecutionResult> {
  const prepared = prepareRequest(parts, request);
  if ('errors' in prepared) return prepared;
  const kind = prepared.definition.operation;
  if (kind === 'subscription')
    return { errors: [new GatewayError('BAD_INPUT', 'Subscribe over HTTP or a WebSocket.')] };
  return toClientResult(
    await (kind === 'mutation' ? mutate(parts, prepared) : query(parts, prepared, request.usePrimary)),
    request.observer,
  );
}
