import { providerFor, type TestEngine } from './databases.js';
import { range } from './example.js';
import type { Random } from './random.js';

// A small lending library with many ties and nulls, and random questions about it.

export const MODELS = `
enum Genre {
  POETRY @map("verse")
  CRIME
  ATLAS
}
model Author {
  id       Int      @id
  name     String
  born     DateTime?
  mentorId Int?
  mentor   Author?  @relation("Mentor", fields: [mentorId], references: [id], onDelete: SetNull)
  pupils   Author[] @relation("Mentor")
  books    Book[]
  fans     Author[] @relation("Admires")
  admires  Author[] @relation("Admires")
}
model Book {
  id       Int      @id
  title    String?  @map("book title")
  pages    Int?
  serial   BigInt
  price    Decimal?
  weight   Float?
  lent     Boolean?
  genre    Genre?
  authorId Int?
  author   Author?  @relation(fields: [authorId], references: [id], onDelete: SetNull)
  shelves  Shelf[]
  @@map("books")
}
model Shelf {
  id    Int    @id
  name  String
  books Book[]
}`;

const TEXTS = ['oak', 'Oak', 'oaken', 'a%b', 'a_b', 'a\\b', 'axb', "it's", '', 'pine'];
export const VALUES = {
  name: TEXTS,
  title: TEXTS,
  born: [
    '1969-12-31T23:59:59.999Z',
    '1990-05-01T00:00:00.000Z',
    '1990-05-01T00:00:00.001Z',
    '2026-01-31T12:00:00.000Z',
  ],
  pages: [-1, 0, 7, 120],
  serial: ['-9007199254740993', '0', '9007199254740992', '9007199254740993'],
  price: ['-0.5', '0', '9.99', '10', '100.25'],
  weight: [-1.5, 0, 0.1, 2.25],
  lent: [true, false],
  genre: ['POETRY', 'CRIME', 'ATLAS'],
  id: range(12),
};

export const SHAPES = {
  Author: {
    list: 'authors',
    fields: ['id', 'name', 'born'],
    one: { mentor: 'Author' },
    many: { books: 'Book', pupils: 'Author', admires: 'Author', fans: 'Author' },
  },
  Book: {
    list: 'books',
    fields: ['id', 'title', 'pages', 'serial', 'price', 'weight', 'lent', 'genre'],
    one: { author: 'Author' },
    many: { shelves: 'Shelf' },
  },
  Shelf: { list: 'shelves', fields: ['id', 'name'], one: {}, many: { books: 'Book' } },
};
export type ModelName = keyof typeof SHAPES;
export const MODEL_NAMES = Object.keys(SHAPES) as ModelName[];
const REQUIRED = ['id', 'name', 'serial'];

export function randomRows(random: Random) {
  const value = (field: string) => (!REQUIRED.includes(field) && random.chance(25) ? null : random.pick(VALUES[field]));
  const row = (model: ModelName, id: number) => ({
    ...Object.fromEntries(SHAPES[model].fields.map((field) => [field, value(field)])),
    id,
  });
  const reference = (count: number) => (random.chance(25) ? null : 1 + random.below(count));
  const pairs = (left: number, right: number) =>
    range(left).flatMap((from) => range(right).flatMap((to) => (random.chance(20) ? [[from, to]] : [])));
  return {
    authors: range(10).map((id) => ({ ...row('Author', id), mentorId: reference(10) })),
    books: range(30).map((id) => ({ ...row('Book', id), authorId: reference(10) })),
    shelves: range(5).map((id) => row('Shelf', id)),
    shelved: pairs(5, 30),
    admired: pairs(10, 10),
  };
}

export async function store(client, { authors, books, shelves, shelved, admired }: ReturnType<typeof randomRows>) {
  const links = (model: string, field: string, rows: { id: number }[], pairs: number[][]) =>
    rows.map(({ id }) => {
      const targets = pairs.filter(([from]) => from === id).map(([, to]) => `{id: ${to}}`);
      return `${field}${id}: update${model}(where: {id: ${id}}, data: {${field}: {set: [${targets}]}}) { id }`;
    });
  const data = await client.data(
    `mutation ($authors: [AuthorRow!]!, $books: [BookRow!]!, $shelves: [ShelfRow!]!) {
      deleteAllBooks(confirm: true) { count } deleteAllShelves(confirm: true) { count } deleteAllAuthors(confirm: true) { count }
      a: smartInsertAuthors(rows: $authors) { failures { message } }
      b: smartInsertBooks(rows: $books) { failures { message } }
      s: smartInsertShelves(rows: $shelves) { failures { message } }
      ${links('Shelf', 'books', shelves, shelved)} ${links('Author', 'admires', authors, admired)}
    }`,
    { authors, books, shelves },
  );
  const failures = [data.a, data.b, data.s].flatMap((result) => result.failures);
  if (failures.length > 0) throw new Error(failures[0].message);
}

function randomTest(random: Random, field: string, engine: TestEngine) {
  const value = () => random.pick(VALUES[field]);
  const isText = VALUES[field] === TEXTS;
  const words = ['equals', 'not', 'in', 'notIn'];
  if (field !== 'lent' && field !== 'genre') words.push('lt', 'lte', 'gt', 'gte');
  if (isText) words.push('contains', 'startsWith', 'endsWith');
  const word = random.pick(field === 'lent' ? ['equals', 'not'] : words);
  if (word === 'in' || word === 'notIn') return { [word]: random.several(3, value, 1) };
  if ((word === 'equals' || word === 'not') && !REQUIRED.includes(field) && random.chance(30)) return { [word]: null };
  const folds = isText && providerFor(engine) === 'postgresql' && random.chance(30);
  // Prisma takes %, _ and \ for wildcards in these, where the contract has them plain.
  const plain = folds || ['contains', 'startsWith', 'endsWith'].includes(word);
  return { [word]: plain ? random.pick(['oak', 'O', 'a', 'n', "'"]) : value(), ...(folds && { mode: 'insensitive' }) };
}

/** A filter that reads the same to Prisma Client and to the gateway. */
export function randomWhere(random: Random, model: ModelName, engine: TestEngine, depth = 2) {
  const { fields, one, many } = SHAPES[model];
  const beneath = (target = model) => randomWhere(random, target, engine, depth - 1);
  const kind = depth > 0 ? random.pick(['field', 'fields', 'logic', 'one', 'many']) : 'field';
  if (kind === 'logic') return { [random.pick(['AND', 'OR', 'NOT'])]: random.several(3, () => beneath(), 1) };
  if (kind === 'many') {
    const [name, target] = random.pick(Object.entries(many));
    return { [name]: { [random.pick(['some', 'every', 'none'])]: beneath(target as ModelName) } };
  }
  if (kind === 'one' && model !== 'Shelf') {
    const [name, target] = random.pick(Object.entries(one));
    return { [name]: { [random.pick(['is', 'isNot'])]: random.chance(25) ? null : beneath(target as ModelName) } };
  }
  const chosen = random.several(kind === 'fields' ? 2 : 1, () => random.pick(fields), 1);
  return Object.fromEntries(chosen.map((field) => [field, randomTest(random, field, engine)]));
}

/** One entry of an ordering, in the gateway's words and in Prisma's. */
export function randomOrderEntry(random: Random, model: ModelName, depth = 1) {
  const { fields, one, many } = SHAPES[model];
  const sort = random.pick(['asc', 'desc']);
  if (depth > 0 && model !== 'Shelf' && random.chance(25)) {
    const [name, target] = random.pick(Object.entries(one));
    const { ours, prisma } = randomOrderEntry(random, target as ModelName, 0);
    return { ours: { [name]: ours }, prisma: { [name]: prisma } };
  }
  if (depth > 0 && random.chance(20)) {
    const name = random.pick(Object.keys(many));
    return { ours: { [`${name}Count`]: sort }, prisma: { [name]: { _count: sort } } };
  }
  const field = random.pick(fields);
  const nulls = REQUIRED.includes(field) ? undefined : random.pick([undefined, 'First', 'Last']);
  return {
    ours: { [field]: nulls ? `${sort}Nulls${nulls}` : sort },
    prisma: { [field]: nulls ? { sort, nulls: nulls.toLowerCase() } : sort },
  };
}
