import { createHash } from 'node:crypto';
import { PrismaPg } from '@prisma/adapter-pg';
import { PrismaClient } from '../generated/prisma/client.ts';

/** Prisma at its best: statements are prepared, as the other contenders' are. */
export function connectPrisma(connectionString: string, poolSize: number) {
  const adapter = new PrismaPg(
    { connectionString, max: poolSize, options: '-c jit=off' },
    { statementNameGenerator: ({ sql }) => createHash('sha1').update(sql).digest('hex') },
  );
  return new PrismaClient({ adapter });
}
