import { z } from 'zod';

const count = z.number().int().positive();
const names = z.array(z.string());
const where = z.record(z.string(), z.unknown());
const values = z.record(z.string(), z.unknown());
const fieldChoice = { fields: names.optional(), hide: names.optional() };
const grant = <Shape extends z.ZodRawShape>(shape: Shape) => z.union([z.boolean(), z.strictObject(shape)]).optional();

const modelRules = z.strictObject({
  read: grant({ where: where.optional(), ...fieldChoice }),
  create: grant({ check: where.optional(), set: values.optional(), ...fieldChoice }),
  update: grant({ where: where.optional(), check: where.optional(), set: values.optional(), ...fieldChoice }),
  delete: grant({ where: where.optional() }),
});

/** By model name. The key `$custom` lists the custom fields and named queries granted, as `Type.field`. */
const roleRules = z.union([z.boolean(), z.record(z.string(), z.union([z.boolean(), modelRules, names]))]);

const jwt = z.strictObject({
  secret: z.string().optional(),
  jwksUrl: z.url().optional(),
  algorithms: names.optional(),
  issuer: z.string().optional(),
  audience: z.union([z.string(), names]).optional(),
  roleClaim: z.string().default('role'),
});

const limits = z.strictObject({
  depth: count.default(12),
  rows: count.default(100_000),
  bulkRows: count.default(100_000),
  bodyBytes: count.default(67_108_864),
  timeoutMs: count.default(30_000),
  tokens: count.default(100_000),
  aliases: count.default(200),
  inputDepth: count.default(32),
  subscriberBacklog: count.default(200_000),
  rate: z.strictObject({ requests: count, seconds: count.default(60) }).optional(),
});

const declaredRelation = z.strictObject({
  to: z.string(),
  fields: names.min(1),
  references: names.min(1),
  many: z.boolean().optional(),
  where: where.optional(),
  description: z.string().optional(),
});

const namedQuery = z.strictObject({
  model: z.string(),
  sql: z.string(),
  args: z.record(z.string(), z.string()).default({}),
  description: z.string().optional(),
});

export const configSchema = z.strictObject({
  schema: z.string().optional(),
  url: z.string().optional(),
  dataDir: z.string().default('.modelgate'),
  port: z.number().int().min(0).max(65_535).default(4000),
  host: z.string().default('127.0.0.1'),
  public: z.boolean().default(false),
  auth: z.strictObject({ jwt: jwt.optional() }).optional(),
  access: z.record(z.string(), roleRules).optional(),
  limits: limits.prefault({}),
  cors: z.strictObject({ origins: names.default([]) }).prefault({}),
  introspection: z.boolean().default(true),
  graphiql: z.boolean().default(true),
  persisted: z
    .strictObject({
      operations: z.union([z.string(), z.record(z.string(), z.string())]),
      only: z.boolean().default(false),
    })
    .optional(),
  pool: z.strictObject({ size: count.default(10), waitMs: count.default(10_000) }).prefault({}),
  pgBouncer: z.boolean().default(false),
  replicas: names.default([]),
  redisUrl: z.string().nullable().default(null),
  federation: z.boolean().default(false),
  metrics: z.boolean().default(false),
  tracing: z.boolean().default(false),
  logLevel: z.enum(['silent', 'error', 'warn', 'info', 'debug']).default('warn'),
  fastPaths: z.boolean().default(true),
  annotations: z.record(z.string(), z.union([z.string(), names])).default({}),
  relations: z.record(z.string(), declaredRelation).default({}),
  queries: z.record(z.string(), namedQuery).default({}),
});

/** The config as users write it. */
export type Config = z.input<typeof configSchema>;
/** The config with its defaults filled in. */
export type Settings = z.output<typeof configSchema>;
export type Limits = Settings['limits'];
export type ModelRules = z.output<typeof modelRules>;
