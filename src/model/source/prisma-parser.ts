import type { Datamodel, Document } from '@prisma/dmmf';
import { getDMMF } from '@prisma/get-dmmf';
import parser from '@prisma/prisma-schema-wasm';
import { SetupError } from '../../errors.js';
import type { SchemaFile } from '../types.js';

const MOST_FAULTS_SHOWN = 10;

/**
 * Validates the files and describes their models. The description of Prisma Client's own types (`schema` and
 * `mappings`) takes fifteen times as long as that of the models, so it is made when first read.
 */
export function describeSchema(files: SchemaFile[]): Document {
  const prismaSchema = files.map(({ path, text }): [string, string] => [path, text]);
  let datamodel: Datamodel;
  try {
    datamodel = JSON.parse(parser.get_datamodel(JSON.stringify({ prismaSchema, noColor: true }))) as Datamodel;
  } catch (error) {
    throw new SetupError(faultsIn(files) ?? `${files[0]?.path}: Prisma cannot read this schema.`, { cause: error });
  }
  let whole: Document | undefined;
  const describeClient = (): Document => {
    if (whole) return whole;
    const result = getDMMF({ datamodel: prismaSchema });
    if ('error' in result)
      throw new SetupError('Prisma cannot make a client for this schema.', { cause: result.error });
    return (whole = result);
  };
  return {
    datamodel,
    get schema() {
      return describeClient().schema;
    },
    get mappings() {
      return describeClient().mappings;
    },
  };
}

interface Diagnostic {
  file_name: string;
  /** In UTF-16 units. */
  start: number;
  text: string;
  is_warning: boolean;
}

export function diagnose(files: SchemaFile[]): { path: string; line: number; cause: string }[] {
  const diagnostics = JSON.parse(
    parser.lint(JSON.stringify(files.map(({ path, text }) => [path, text]))),
  ) as Diagnostic[];
  return diagnostics
    .filter((diagnostic) => !diagnostic.is_warning)
    .map(({ file_name: path, start, text }) => {
      const before = files.find((file) => file.path === path)?.text.slice(0, start) ?? '';
      const cause = text
        .replace(/^Error validating: /, '')
        .replace(/\s+/g, ' ')
        .trim();
      return { path, line: before.split('\n').length, cause };
    });
}

/** Prisma's errors, each as `path:line: cause`. */
export function faultsIn(files: SchemaFile[]): string | undefined {
  const faults = [...new Set(diagnose(files).map(({ path, line, cause }) => `${path}:${line}: ${cause}`))];
  const rest = faults.splice(MOST_FAULTS_SHOWN);
  if (rest.length > 0) faults.push(`…and ${rest.length} more.`);
  return faults.length > 0 ? faults.join('\n') : undefined;
}

/** A valid schema, laid out as `prisma format` does it. */
export function formatSchema(text: string): string {
  const options = { textDocument: { uri: 'file:///schema.prisma' }, options: { tabSize: 2, insertSpaces: true } };
  const formatted = parser.format(JSON.stringify([['schema.prisma', text]]), JSON.stringify(options));
  return (JSON.parse(formatted) as [string, string][]).map(([, each]) => each).join('');
}
