import { z } from 'zod';
import { didYouMean } from '../suggest.js';

type Issue = z.core.$ZodIssue;
export type KeyPath = readonly PropertyKey[];

export interface Problem {
  path: KeyPath;
  message: string;
}

export function formatPath(path: KeyPath): string {
  return path.map((key, index) => (typeof key === 'number' ? `[${key}]` : (index ? '.' : '') + String(key))).join('');
}

/** What is wrong with a config, one problem a key. No message repeats a value, which may be a secret. */
export function explainIssues(schema: z.ZodType, config: unknown, issues: readonly Issue[], extraKeys: string[]) {
  const explain = (issue: Issue, prefix: KeyPath): Problem[] => {
    const path = [...prefix, ...issue.path];
    if (issue.code === 'unrecognized_keys') {
      const known = [...keysAt(schema, path), ...(path.length === 0 ? extraKeys : [])];
      return issue.keys.map((key) => ({
        path: [...path, key],
        message: `unknown key.${didYouMean(key, known) || ` The keys here are ${known.join(', ')}.`}`,
      }));
    }
    if (issue.code === 'invalid_union') {
      // The branch that takes a value of this type is the one that the user meant.
      const meant = issue.errors.find((branch) => !branch.some(isWrongType));
      if (meant) return meant.flatMap((inner) => explain(inner, path));
      return [wrongType(path, issue.errors.flat().filter(isWrongType))];
    }
    if (issue.code === 'invalid_type') return [wrongType(path, [issue])];
    return [{ path, message: `${expectation(issue)}.` }];
  };

  const wrongType = (path: KeyPath, found: z.core.$ZodIssueInvalidType[]): Problem => {
    const expected = [...new Set(found.map((issue) => TYPE_NAMES[issue.expected] ?? issue.expected))].join(', or ');
    const value = path.reduce((parent, key) => (parent as Record<PropertyKey, unknown> | undefined)?.[key], config);
    const given = typeof value === 'number' && expected.includes('number') ? value : kindOf(value);
    const message = value === undefined ? `missing; give ${expected}.` : `expected ${expected}, not ${given}.`;
    return { path, message };
  };

  return issues.flatMap((issue) => explain(issue, []));
}

const TYPE_NAMES: Record<string, string> = {
  array: 'a list',
  boolean: 'true or false',
  int: 'a whole number',
  number: 'a number',
  object: 'an object',
  record: 'an object',
  string: 'a string',
};

export function kindOf(value: unknown): string {
  if (value === null || value === undefined || typeof value === 'boolean') return String(value);
  return Array.isArray(value) ? 'a list' : (TYPE_NAMES[typeof value] ?? `a ${typeof value}`);
}

function isWrongType(issue: Issue): issue is z.core.$ZodIssueInvalidType {
  return issue.code === 'invalid_type' && issue.path.length === 0;
}

function expectation(issue: Issue): string {
  switch (issue.code) {
    case 'too_small':
      if (issue.origin === 'array') return 'must not be empty';
      return `must be ${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}`;
    case 'too_big':
      return `must be ${issue.inclusive ? 'at most' : 'less than'} ${issue.maximum}`;
    case 'invalid_value':
      return `must be one of ${issue.values.map((value) => JSON.stringify(value)).join(', ')}`;
    case 'invalid_format':
      return `is not a valid ${issue.format === 'url' ? 'URL' : issue.format}`;
    default:
      return issue.message;
  }
}

function keysAt(schema: z.core.$ZodType, path: KeyPath): string[] {
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => keysAt(option, path));
  if ('innerType' in schema._zod.def) return keysAt(schema._zod.def.innerType as z.core.$ZodType, path);
  const [key, ...rest] = path;
  if (schema instanceof z.ZodObject) {
    if (key === undefined) return Object.keys(schema.shape);
    const child: z.core.$ZodType | undefined = schema.shape[String(key)];
    return child ? keysAt(child, rest) : [];
  }
  if (key === undefined) return [];
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, rest);
  return schema instanceof z.ZodArray ? keysAt(schema.element, rest) : [];
}
