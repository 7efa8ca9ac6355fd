const COLUMNS = [
  'name String @db.VarChar(120)',
  'note String?',
  'position Int @default(0)',
  'amount Decimal? @db.Decimal(12, 2)',
  'active Boolean @default(true)',
  'details Json?',
  'views BigInt @default(0)',
  'score Float?',
  'tags String[]',
  'endsAt DateTime?',
];

/** A schema shaped like a large application's: one model that half of the rest refer to, chains, enums and keys. */
export function wideSchema(size: number): string {
  const models = Array.from({ length: size }, (_, index) => [
    'id Int @id @default(autoincrement())',
    'slug String @unique',
    `state State${index % 40} @default(DRAFT)`,
    'createdAt DateTime @default(now())',
    'updatedAt DateTime @updatedAt',
    ...COLUMNS.slice(0, 2 + (index % 9)),
  ]);
  const refer = (from: number, to: number, role: string) => {
    const name = `"${role}${from}"`;
    models[from]?.push(
      `${role}Id Int?`,
      `${role} Entity${to}? @relation(${name}, fields: [${role}Id], references: [id])`,
      `@@index([${role}Id])`,
    );
    models[to]?.push(`${role}Of${from} Entity${from}[] @relation(${name})`);
  };
  for (let index = 1; index < size; index++) {
    refer(index, Math.floor(index / 3), 'parent');
    if (index % 2 === 0) refer(index, 0, 'owner');
    if (index % 5 === 0) refer(index, (index * 7) % size, 'subject');
  }
  return [
    'datasource db {\n  provider = "postgresql"\n}',
    ...Array.from({ length: 40 }, (_, index) => `enum State${index} {\n  DRAFT\n  LIVE\n  CLOSED\n}`),
    ...models.map((lines, index) => `model Entity${index} {\n  ${lines.join('\n  ')}\n}`),
  ].join('\n\n');
}
