import { type GraphQLResolveInfo, Kind } from 'graphql';
import type { Policy } from '../../access/policy.js';
import type { BulkOptions } from '../../engine/types.js';
import { ERROR_CODES, GatewayError } from '../../errors.js';
import type { Model } from '../../model/types.js';
import { fromKeys, readEach } from '../../read/rows.js';
import { type BulkOutcome, writeBulk } from '../../write/bulk/write.js';
import { countArg, sliceArgs } from '../arguments.js';
import { type Blueprint, entriesFor } from '../blueprint.js';
import { rowInput } from '../inputs/data.js';
import type { Args, Output, Outputs, Ref } from '../kit.js';
import type { Operation } from '../operation.js';
import { recordType } from '../outputs/model-info.js';
import { modelType } from '../outputs/model.js';
import { enumValueName, wordsEnum } from '../scalars.js';

const COUNTS = {
  inserted: 'Rows created.',
  updated: 'Rows of the call that changed an existing row.',
  unmatched: 'Rows that found nothing to update.',
  failed: 'Rows refused.',
  statements: 'SQL statements sent.',
} as const;

function failureType(blueprint: Blueprint): Ref {
  const { kit, names } = blueprint;
  return recordType(blueprint, 'RowFailure', 'Why one row of a bulk call was refused.', {
    index: { type: kit.builtIn('Int'), required: true, description: "The row's position in the call, from 0." },
    code: {
      type: wordsEnum(blueprint, names.shared('ErrorCode'), 'The kind of an error.', ERROR_CODES),
      required: true,
    },
    message: { type: kit.builtIn('String'), required: true },
    fields: { type: kit.builtIn('String'), list: true, required: true },
  });
}

function writtenRowsField(blueprint: Blueprint, model: Model): Output<BulkOutcome> {
  return {
    type: modelType(blueprint, model),
    list: true,
    required: true,
    description: 'The rows written, in input order. Empty where nothing was kept.',
    args: sliceArgs(blueprint),
    async resolve({ keys }, args, operation, info) {
      const [take = Infinity, skip = 0] = [countArg(args, 'take'), countArg(args, 'skip')];
      const wanted = operation.returning(keys.slice(skip, skip + take), info);
      if (wanted.length === 0) return [];
      const rows = await readEach(
        operation.session,
        fromKeys(model, model.identity, wanted),
        operation.shape(info, model),
      );
      return rows.filter((row) => row !== null);
    },
  };
}

function resultType(blueprint: Blueprint, model: Model): Ref {
  const { kit, names, policy } = blueprint;
  return kit.object<BulkOutcome>(names.of(model, 'BulkResult'), 'What became of the rows of a bulk call.', () => ({
    ...entriesFor(Object.keys(COUNTS) as (keyof typeof COUNTS)[], (name): [string, Output<BulkOutcome>] => [
      name,
      { type: kit.builtIn('Int'), required: true, description: COUNTS[name], resolve: (outcome) => outcome[name] },
    ]),
    failures: { type: failureType(blueprint), list: true, required: true, resolve: ({ failures }) => failures },
    rows: policy.offers(model, 'read') ? writtenRowsField(blueprint, model) : undefined,
  }));
}

function takeRows(args: Args, operation: Operation, info: GraphQLResolveInfo): unknown[] {
  const node = info.fieldNodes[0]!.arguments?.find(({ name }) => name.value === 'rows')?.value;
  const rows =
    (node?.kind === Kind.VARIABLE && operation.rowVariables.get(node.name.value)) || (args.rows as unknown[]);
  const { bulkRows } = operation.session.runtime.limits;
  if ((operation.bulkRows += rows.length) <= bulkRows) return rows;
  throw new GatewayError(
    'LIMIT_EXCEEDED',
    `A request may write ${bulkRows} rows in bulk, and this one has ${operation.bulkRows}. Send them in parts.`,
  );
}

export function offersUpsertAll(policy: Policy, model: Model): boolean {
  return policy.offers(model, 'create') && policy.offers(model, 'update') && policy.keys(model).length > 0;
}

export function bulkFields(blueprint: Blueprint, model: Model): Outputs {
  const { kit, names, policy } = blueprint;
  const [creates, updates] = [
    policy.offers(model, 'create'),
    policy.offers(model, 'update') && policy.keys(model).length > 0,
  ];
  const row = creates || updates ? rowInput(blueprint, model) : undefined;
  if (!row) return {};
  const flag = (defaultValue: boolean, description: string) => ({
    type: kit.builtIn('Boolean'),
    defaultValue,
    description,
  });
  const keys = () => entriesFor(policy.keys(model), ({ apiName }) => [enumValueName(apiName), { value: apiName }]);
  const field = (mode: BulkOptions['mode'], description: string): Output => ({
    type: resultType(blueprint, model),
    required: true,
    description: `${description} Good rows are kept, and each bad one is explained.`,
    args: {
      rows: { type: row, list: true, required: true },
      ...(mode !== 'insert' && {
        by: {
          type: kit.enum(names.of(model, 'Key'), undefined, keys),
          description: 'The key to match on; by default the primary key.',
        },
        includeNull: flag(true, 'With false, a null is treated as omitted.'),
      }),
      atomic: flag(false, 'Write nothing if any row fails.'),
      dryRun: flag(false, 'Give the counts and failures, and keep nothing.'),
    },
    plan: { takesRows: true },
    resolve: (_root, args, operation, info) =>
      operation.mutate(info, () =>
        writeBulk(operation.writer, model, takeRows(args, operation, info), {
          mode,
          by: (args.by ?? undefined) as string | undefined,
          includeNull: args.includeNull !== false,
          atomic: args.atomic === true,
          dryRun: args.dryRun === true,
        }),
      ),
  });
  const root = names.root(model);
  return {
    [root.smartInsert]: creates ? field('insert', `Inserts ${model.apiName} rows.`) : undefined,
    [root.updateAll]: updates ? field('update', `Updates ${model.apiName} rows, each with its own values.`) : undefined,
    [root.upsertAll]: offersUpsertAll(policy, model)
      ? field('upsert', `Updates the ${model.apiName} rows that exist, and inserts the rest.`)
      : undefined,
  };
}
