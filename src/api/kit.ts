import SchemaBuilder from '@pothos/core';
import PrismaPlugin, { getRefFromModel } from '@pothos/plugin-prisma';
import type { GraphQLResolveInfo, GraphQLScalarType, GraphQLSchema } from 'graphql';
import type { Field, Model, Relation, SchemaSource } from '../model/types.js';
import type { Operation } from './operation.js';

// Pothos types a schema from the program's text, and this one is known only at run time. The casts
// that bridge the two are all in this file.

declare const brand: unique symbol;
export type Ref = { [brand]: true };
export type Args = Record<string, unknown>;

/** A list's items are never null. */
export interface Typed {
  type: Ref;
  list?: boolean;
  required?: boolean;
  description?: string;
  defaultValue?: unknown;
}

export type Inputs = Record<string, Typed | undefined>;

/** What a generated field stands for, so that a selection can be planned without running it. */
export interface FieldPlan {
  /** The columns of its parent row that it reads. */
  needs?: readonly Field[];
  column?: Field;
  /** The rows that it reads: a model's, or those related to its parent. */
  reads?: { as: 'one' | 'list' | 'count'; model: Model; relation?: Relation };
  takesRows?: boolean;
}

export interface Output<Parent = never> extends Typed {
  args?: Inputs;
  /** Items of the list may be null. */
  holes?: boolean;
  plan?: FieldPlan;
  resolve(parent: Parent, args: Args, operation: Operation, info: GraphQLResolveInfo): unknown;
  subscribe?(parent: Parent, args: Args, operation: Operation, info: GraphQLResolveInfo): unknown;
}

export type Outputs<Parent = never> = Record<string, Output<Parent> | undefined>;

/** Undefined on a field that a user added. */
export function planOf(field: { extensions: Readonly<Record<string, unknown>> } | undefined): FieldPlan | undefined {
  return field?.extensions.modelgate as FieldPlan | undefined;
}

interface FieldMaker {
  field(options: object): unknown;
  arg(options: object): unknown;
}

interface ModelOptions {
  description?: string;
  interfaces?: Ref[];
  resolveType?(row: never): string;
}

const NO_PLAN: FieldPlan = {};

function inputsOf(inputs: Inputs, make: (options: object) => unknown): Record<string, unknown> {
  const made: Record<string, unknown> = {};
  for (const name in inputs) {
    const input = inputs[name];
    if (!input) continue;
    const { type, list, required = false, description, defaultValue } = input;
    made[name] = make({
      type: list ? [type] : type,
      required: list ? { list: required, items: true } : required,
      description,
      defaultValue,
    });
  }
  return made;
}

function outputsOf(outputs: Outputs): (t: FieldMaker) => Record<string, unknown> {
  return (t) => {
    const made: Record<string, unknown> = {};
    for (const name in outputs) {
      const output = outputs[name];
      if (!output) continue;
      const {
        type,
        list,
        required = false,
        holes = false,
        description,
        args,
        plan = NO_PLAN,
        resolve,
        subscribe,
      } = output;
      made[name] = t.field({
        type: list ? [type] : type,
        nullable: list ? { list: !required, items: holes } : !required,
        args: args && inputsOf(args, (options) => t.arg(options)),
        extensions: { modelgate: plan },
        description,
        resolve,
        subscribe,
      });
    }
    return made;
  };
}

/** Declares Pothos types from plain descriptions. Each is made once, by name, and its fields only after that. */
export class Kit {
  readonly builder: PothosSchemaTypes.SchemaBuilder<never>;
  private readonly refs = new Map<string, Ref>();
  private readonly pending: (() => void)[] = [];
  private readonly loose: Record<string, (...parameters: unknown[]) => unknown>;

  constructor(source: SchemaSource) {
    const prisma = { dmmf: source.dmmf, client: (operation: Operation) => operation.prisma };
    this.builder = new SchemaBuilder({ plugins: [PrismaPlugin], prisma } as never) as never;
    this.loose = this.builder as never;
  }

  builtIn(name: 'Int' | 'Float' | 'String' | 'Boolean'): Ref {
    return name as never;
  }

  scalar(name: string, make: () => GraphQLScalarType): Ref {
    return this.once(name, () => this.loose.addScalarType!(name, make()));
  }

  enum(
    name: string,
    description: string | undefined,
    values: () => Record<string, { value: unknown; description?: string }>,
  ): Ref {
    return this.once(name, () => this.loose.enumType!(name, { description, values: values() }));
  }

  input(name: string, description: string | undefined, fields: () => Inputs): Ref {
    return this.declare(name, this.loose.inputRef!, (ref) => {
      const inputs = fields();
      this.loose.inputType!(ref, {
        description,
        fields: (t: FieldMaker) => inputsOf(inputs, (options) => t.field(options)),
      });
    });
  }

  object<Parent>(
    name: string,
    description: string | undefined,
    fields: () => Outputs<Parent>,
    interfaces?: Ref[],
  ): Ref {
    return this.declare(name, this.loose.objectRef!, (ref) =>
      this.loose.objectType!(ref, { description, interfaces, fields: outputsOf(fields()) }),
    );
  }

  union(name: string, types: Ref[], resolveType: (value: never) => string): Ref {
    return this.once(name, () => this.loose.unionType!(name, { types, resolveType }));
  }

  /** A model of the Prisma schema, as a `prismaObject` or, given `resolveType`, a `prismaInterface`. */
  model<Parent>(model: Model, options: ModelOptions, fields: () => Outputs<Parent>): Ref {
    const kind = options.resolveType ? 'interface' : 'object';
    const name = model.apiName;
    return this.declare(
      name,
      () => getRefFromModel(model.name, this.builder, kind),
      (ref) => {
        const config = { ...options, name, fields: outputsOf(fields()) };
        // The plugin insists on a key. With this much, `prismaField` can still return such rows.
        const keyless = {
          pothosPrismaModel: model.name,
          pothosPrismaFieldMap: { relations: new Map(), listRelations: new Set() },
        };
        if (model.identity.length === 0) this.loose[`${kind}Type`]!(ref, { ...config, extensions: keyless });
        else this.loose[kind === 'interface' ? 'prismaInterface' : 'prismaObject']!(model.name, config);
      },
    );
  }

  root(kind: 'query' | 'mutation' | 'subscription', name: string, fields: Outputs): void {
    this.loose[`${kind}Type`]!({ name, fields: outputsOf(fields) });
  }

  /** Makes the fields of every type declared so far, and of those that these call for. */
  settle(): void {
    for (const implement of this.pending) implement();
    this.pending.length = 0;
  }

  toSchema(): GraphQLSchema {
    this.settle();
    return this.loose.toSchema!({ sortSchema: false }) as GraphQLSchema;
  }

  private once(name: string, make: () => unknown): Ref {
    if (!this.refs.has(name)) this.refs.set(name, make() as Ref);
    return this.refs.get(name)!;
  }

  private declare(name: string, makeRef: (name: string) => unknown, implement: (ref: Ref) => void): Ref {
    return this.once(name, () => {
      const ref = makeRef.call(this.builder, name) as Ref;
      this.pending.push(() => implement(ref));
      return ref;
    });
  }
}
