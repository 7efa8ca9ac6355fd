import type { Settings } from '../../config/schema.js';
import { SetupError } from '../../errors.js';
import { aliasField, derivedField } from '../../model/fields.js';
import { findModel, noSuchModel } from '../../model/lookup.js';
import { isGraphQLName } from '../../model/naming.js';
import type { DataModel, Field, Model, Provider } from '../../model/types.js';
import { didYouMean } from '../../suggest.js';

const SCALARS = [
  'Int',
  'Float',
  'String',
  'Boolean',
  'BigInt',
  'Decimal',
  'DateTime',
  'Date',
  'Time',
  'Bytes',
] as const;
const ARGUMENT_TYPE = /^(?:(\w+)|\[(\w+)!?\])(!?)$/;
const READS = /^[\s(]*(?:\/\*[^]*?\*\/[\s(]*)*(?:SELECT|WITH)\b/i;

/** Each engine's strings and quoted names, in which a colon is not a parameter. */
const QUOTED: Record<Provider, RegExp> = {
  postgresql: /\b[eE]'(?:[^'\\]|\\[^]|'')*'|'[^']*'|"[^"]*"|(?<![\w$])\$(?<tag>[A-Za-z_]\w*|)\$[^]*?\$\k<tag>\$/,
  mysql: /'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"|`[^`]*`/,
  sqlite: /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]/,
};

export interface Parameter {
  /** As the client sees it. */
  field: Field;
  /** Says how one of its values is sent. */
  stored: Field;
}

export interface NamedQuery {
  name: string;
  model: Model;
  /** The SQL, cut at its parameters. */
  pieces: (string | Parameter)[];
  parameters: Parameter[];
  description?: string;
}

type Refuse = (problem: string) => never;

function readParameter(
  { provider, models }: DataModel,
  model: Model,
  name: string,
  type: string,
  refuse: Refuse,
): Parameter {
  const [, single, item, required] = ARGUMENT_TYPE.exec(type) ?? [];
  const word = single ?? item;
  const scalar = SCALARS.find((known) => known === word);
  // Only a column can tell an enum's type in the database, or how a SQLite file keeps its dates.
  const isLike = (field: Field): boolean =>
    scalar
      ? provider === 'sqlite' && scalar === 'DateTime' && field.type === scalar
      : field.enum !== undefined && [field.enum.name, field.enum.apiName].includes(word!);
  const like = [model, ...models].flatMap(({ fields }) => fields).find(isLike);
  if (!scalar && !like)
    refuse(
      `"${type}" is not a type such as "Int!" or "[String!]". Use an enum of the schema, or ${SCALARS.join(', ')}.`,
    );
  const stored = { ...(like ? aliasField(like, name) : derivedField(name, scalar!)), apiName: name, list: false };
  return { stored, field: { ...stored, description: undefined, nullable: !required, list: item !== undefined } };
}

function cutAtParameters(
  provider: Provider,
  sql: string,
  parameters: Parameter[],
  refuse: Refuse,
): NamedQuery['pieces'] {
  const comment = provider === 'mysql' ? /(?:#|--(?=\s)).*/ : /--.*/;
  const skipped = `::|${QUOTED[provider].source}|/\\*[^]*?\\*/`;
  const tokens = new RegExp(
    `${skipped}|(?<comment>${comment.source})|(?<![\\w\\])]):(?<name>[A-Za-z_]\\w*)|(?<end>;)`,
    'g',
  );
  const text = sql
    .replace(tokens, (token, ...rest) => ((rest.at(-1) as { comment?: string }).comment ? '' : token))
    .replace(/[\s;]+$/, '');
  if (!READS.test(text)) refuse('the SQL must start with SELECT or WITH.');
  const names = parameters.map(({ field }) => field.name);
  const pieces: NamedQuery['pieces'] = [];
  let position = 0;
  for (const { 0: token, index, groups } of text.matchAll(tokens)) {
    const { name, end } = groups!;
    if (end) refuse('the SQL must be one statement.');
    if (!name) continue;
    const parameter =
      parameters[names.indexOf(name)] ?? refuse(`the SQL uses :${name}, which "args" lacks.${didYouMean(name, names)}`);
    const isInBrackets = /\bIN\s*\(\s*$/i.test(text.slice(0, index)) && /^\s*\)/.test(text.slice(index + token.length));
    if (parameter.field.list && !isInBrackets) refuse(`${token} is a list, so write it as IN (${token}).`);
    pieces.push(text.slice(position, index), parameter);
    position = index + token.length;
  }
  const unused = parameters.find((parameter) => !pieces.includes(parameter));
  if (unused) refuse(`the SQL never uses :${unused.field.name}.`);
  return [...pieces, text.slice(position)];
}

export function compileNamedQueries(dataModel: DataModel, queries: Settings['queries']): NamedQuery[] {
  return Object.entries(queries).map(([name, { model: modelName, sql, args, description }]) => {
    const refuse: Refuse = (problem) => {
      throw new SetupError(`Config queries.${name}: ${problem}`);
    };
    const model = findModel(dataModel, modelName) ?? refuse(noSuchModel(dataModel, modelName));
    if (model.identity.length === 0 || model.hidden)
      refuse(`${model.name} is hidden or has no key, so a query cannot return its rows.`);
    for (const word of [name, ...Object.keys(args)])
      if (!isGraphQLName(word)) refuse(`"${word}" is not a GraphQL name.`);
    const parameters = Object.entries(args).map(([word, type]) => readParameter(dataModel, model, word, type, refuse));
    return {
      name,
      model,
      pieces: cutAtParameters(dataModel.provider, sql, parameters, refuse),
      parameters,
      description,
    };
  });
}
