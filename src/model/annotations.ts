import { Kind, parseConstValue, valueFromASTUntyped } from 'graphql';
import { z } from 'zod';
import { SetupError } from '../errors.js';
import { didYouMean } from '../suggest.js';
import { isGraphQLName } from './naming.js';
import { locate } from './source/locate.js';
import type { SchemaSource } from './types.js';

const ANNOTATION = /(?<![\w.])@gateway\.(\w*)(?:[ \t]*\(((?:"(?:[^"\\]|\\.)*"|[^()"])*)\))?/g;

const name = z.string().refine(isGraphQLName);
const discriminatorValue = z.union([z.string(), z.number(), z.boolean()]);
const flag = z.undefined();

const WORDS = {
  hide: { on: 'model or field', takes: flag, example: '' },
  readonly: { on: 'model or field', takes: flag, example: '' },
  name: { on: 'model or field', takes: name, example: '("NewName")' },
  label: { on: 'field', takes: flag, example: '' },
  orderBy: { on: 'field', takes: z.record(z.string(), z.unknown()), example: '(title: desc)' },
  through: {
    on: 'field',
    takes: z.strictObject({ name, to: z.string().optional() }),
    example: '(name: "courses", to: "course")',
  },
  symmetric: { on: 'field', takes: z.strictObject({ name }), example: '(name: "friends")' },
  deleteOrphans: { on: 'field', takes: flag, example: '' },
  discriminator: { on: 'field', takes: flag, example: '' },
  subtype: {
    on: 'model',
    takes: z.strictObject({ of: z.string(), value: discriminatorValue }),
    example: '(of: "Notification", value: "email")',
  },
  variant: {
    on: 'model',
    takes: z.strictObject({ name, value: discriminatorValue, fields: z.array(z.string()).default([]) }),
    example: '(name: "Sms", value: "sms", fields: ["phone"])',
  },
} as const;

type Word = keyof typeof WORDS;
const REPEATABLE: Word[] = ['through', 'variant'];

export interface Annotation<W extends Word = Word> {
  word: W;
  args: z.output<(typeof WORDS)[W]['takes']>;
  /** Stops the start-up, naming where the annotation stands. */
  refuse(problem: string): never;
}

function readArguments(text: string | undefined): unknown {
  if (!text?.trim()) return undefined;
  const node = parseConstValue(/^\s*\w+\s*:/.test(text) ? `{${text}}` : text);
  return node.kind === Kind.OBJECT ? { ...(valueFromASTUntyped(node) as object) } : valueFromASTUntyped(node);
}

function readAnnotation(match: RegExpMatchArray, on: 'model' | 'field', place: () => string): Annotation {
  const [written, word = '', argumentText] = match;
  const refuse = (problem: string): never => {
    throw new SetupError(`${place()}: ${written} ${problem}`);
  };
  if (!Object.hasOwn(WORDS, word)) {
    const known = Object.keys(WORDS);
    refuse(`is not an annotation.${didYouMean(word, known)} The annotations are ${known.join(', ')}.`);
  }
  const spec = WORDS[word as Word];
  if (!spec.on.includes(on)) refuse(`stands on a ${on}. Move it above a ${spec.on}.`);
  try {
    return { word: word as Word, args: spec.takes.parse(readArguments(argumentText)), refuse };
  } catch {
    return refuse(`has the wrong arguments. Write it like @gateway.${word}${spec.example}.`);
  }
}

/** The annotations on one model or field. */
export class Annotations {
  constructor(
    private readonly found: Annotation[],
    readonly description: string | undefined,
  ) {}

  all<W extends Word>(word: W): Annotation<W>[] {
    return this.found.filter((annotation): annotation is Annotation<W> & Annotation => annotation.word === word);
  }

  get<W extends Word>(word: W): Annotation<W> | undefined {
    return this.all(word)[0];
  }

  has(word: Word): boolean {
    return this.get(word) !== undefined;
  }

  refuseAny(words: Word[], problem: string): void {
    for (const word of words) this.get(word)?.refuse(problem);
  }
}

/** Finds annotations in the schema's comments and in the config, where they win over a comment. */
export class AnnotationReader {
  private readonly cache = new Map<string, Annotations>();

  constructor(
    private readonly source: SchemaSource,
    private readonly configured: Record<string, string | string[]>,
  ) {
    const { models, enums } = source.dmmf.datamodel;
    const places = models.flatMap((model) => [model.name, ...model.fields.map(({ name }) => `${model.name}.${name}`)]);
    for (const place of Object.keys(configured)) {
      if (!places.includes(place)) {
        throw new SetupError(`Config annotations["${place}"] names no model or field.${didYouMean(place, places)}`);
      }
    }
    for (const model of models) {
      this.read(model.name, undefined, model.documentation);
      for (const field of model.fields) this.read(model.name, field.name, field.documentation);
    }
    for (const { name, documentation } of enums) {
      const [written] = documentation?.match(ANNOTATION) ?? [];
      if (written) {
        throw new SetupError(
          `${locate(source, name, undefined, written)}: ${written} stands on an enum. Annotations go on models and fields.`,
        );
      }
    }
  }

  on(model: string, field?: string): Annotations {
    return this.cache.get(field ? `${model}.${field}` : model) ?? new Annotations([], undefined);
  }

  private read(model: string, field: string | undefined, comment = ''): void {
    const key = field ? `${model}.${field}` : model;
    const on = field ? 'field' : 'model';
    const inConfig = Object.hasOwn(this.configured, key) ? [this.configured[key]!].flat().join('\n') : '';
    const stray = inConfig.replace(ANNOTATION, '').trim();
    if (stray) {
      throw new SetupError(`Config annotations["${key}"]: "${stray}" is not an annotation such as "@gateway.hide".`);
    }
    const fromComment = [...comment.matchAll(ANNOTATION)].map((match) =>
      readAnnotation(match, on, () => locate(this.source, model, field, match[0].split('\n')[0])),
    );
    fromComment.forEach(({ word, refuse }, index) => {
      const repeated = fromComment.findIndex((other) => other.word === word) < index;
      if (repeated && !REPEATABLE.includes(word)) refuse('is given twice. Keep one.');
    });
    const fromConfig = [...inConfig.matchAll(ANNOTATION)].map((match) =>
      readAnnotation(match, on, () => `Config annotations["${key}"]`),
    );
    const description = comment.replace(ANNOTATION, '').trim() || undefined;
    this.cache.set(key, new Annotations([...fromConfig, ...fromComment], description));
  }
}
