import {
  type DocumentNode,
  GraphQLError,
  type GraphQLSchema,
  NoFragmentCyclesRule,
  parse,
  specifiedRules,
  validate,
} from 'graphql';
import type { Limits } from '../../config/schema.js';
import { GatewayError } from '../../errors.js';
import { type Size, WHOLE_SCHEMA, measureOperations } from './measure.js';
import { countTokens, tooManyTokens } from './scan.js';

export type Checked = { document: DocumentNode; tokens: number; errors?: undefined } | { errors: GraphQLError[] };

/** What a document of nothing but introspection may always have, however low the limits are set. */
const INTROSPECTION_TOKENS = 10_000;
const INTROSPECTION_ALIASES = 20;
/** Each alias can repeat a walk of the whole schema. */
const WHOLE_SCHEMA_ALIASES = 4;
/** Finding an error's location takes a pass over the text. */
const LONG_TEXT = 1_000_000;
/** graphql's messages quote the whole of a wrong value. */
const LONGEST_MESSAGE = 2000;
/** All that graphql says when it has spent its own budget for comparing fields. */
const GAVE_UP = 'Validation aborted.';

/** Parses, limits and validates, cheapest first. */
export function checkDocument(text: string, schema: GraphQLSchema, limits: Limits, introspection: boolean): Checked {
  let code = 'GRAPHQL_PARSE_FAILED';
  try {
    const tokens = countTokens(text, limits.tokens, Math.max(limits.tokens, INTROSPECTION_TOKENS));
    const document = parse(text);
    code = 'GRAPHQL_VALIDATION_FAILED';
    const { operations, cyclic } = measureOperations(document);
    if (!introspection && operations.some((size) => size.introspects)) {
      throw new GatewayError('FORBIDDEN', 'Introspection is turned off.');
    }
    enforceLimits(operations, tokens, limits);
    const errors = validate(schema, document, cyclic ? [NoFragmentCyclesRule] : specifiedRules, {
      maxErrors: text.length > LONG_TEXT ? 1 : 20,
      // Suggestions would give the schema away, a name at a time.
      hideSuggestions: !introspection,
    });
    if (errors[0]?.message === GAVE_UP) {
      throw new GatewayError('LIMIT_EXCEEDED', 'The document repeats too many fields or fragments to be validated.');
    }
    return errors.length > 0 ? { errors: errors.map((error) => withCode(error, code)) } : { document, tokens };
  } catch (error) {
    if (error instanceof GraphQLError) return { errors: [withCode(error, code)] };
    throw error;
  }
}

function enforceLimits(operations: Size[], tokens: number, limits: Limits): void {
  const onlyIntrospects = operations.length > 0 && operations.every((size) => size.introspects && !size.readsData);
  const mostTokens = Math.max(limits.tokens, onlyIntrospects ? INTROSPECTION_TOKENS : 0);
  const mostAliases = Math.max(limits.aliases, onlyIntrospects ? INTROSPECTION_ALIASES : 0);
  const exceeded = (message: string) => new GatewayError('LIMIT_EXCEEDED', message);

  if (tokens > mostTokens) throw tooManyTokens(limits.tokens);
  for (const { depth, aliases, introspectionLists, introspectionAliases } of operations) {
    if (depth > limits.depth) {
      throw exceeded(`The operation is ${depth} fields deep, and the limit is ${limits.depth} (limits.depth).`);
    }
    if (aliases > mostAliases)
      throw exceeded(`The operation has more than ${limits.aliases} aliases (limits.aliases).`);
    if (introspectionLists > WHOLE_SCHEMA) {
      throw exceeded(`Introspection may nest at most ${WHOLE_SCHEMA} lists of types or fields.`);
    }
    if (introspectionLists === WHOLE_SCHEMA && introspectionAliases > WHOLE_SCHEMA_ALIASES) {
      throw exceeded(`Introspection of the whole schema may have at most ${WHOLE_SCHEMA_ALIASES} aliases.`);
    }
  }
  if (operations.reduce((sum, size) => sum + size.tokens, 0) > mostTokens) {
    throw tooManyTokens(limits.tokens, ' once its fragments are written out');
  }
}

function withCode(error: GraphQLError, code: string): GraphQLError {
  if (error.extensions.code !== undefined) return error;
  const { nodes, source, positions } = error;
  const message =
    error.message.length > LONGEST_MESSAGE ? `${error.message.slice(0, LONGEST_MESSAGE)}…` : error.message;
  return new GraphQLError(message, { nodes, source, positions, extensions: { code } });
}
