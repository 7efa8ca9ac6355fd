import { describe, expect, it } from 'vitest';
import { apiOf } from '../support/describe.js';

/** Two related models, with a comment in one of four places. */
const models = ({ model = '', column = '', many = '', one = '' }) => `/// ${model}
model Shelf {
  id Int @id
  /// ${column}
  name String
  /// ${many}
  books Book[]
}
model Book {
  id Int @id
  title String
  shelfId Int
  /// ${one}
  shelf Shelf @relation(fields: [shelfId], references: [id])
}`;
const LINES = { model: 4, column: 7, many: 9, one: 16 };

describe('annotations', () => {
  it('hide, rename and protect, and leave the rest of a comment as the description', async () => {
    const api = await apiOf(
      models({
        model: 'Holds books. @gateway.name("Case") Write to help@gateway.example.',
        column: '@gateway.name("caption") @gateway.readonly',
        one: '@gateway.hide',
      }),
    );
    expect(api.schemaFor().getType('Case')!.description).toBe('Holds books.  Write to help@gateway.example.');
    expect(api.fields('Case')).toContain('caption');
    expect(api.fields('CaseUpdate')).toEqual(['id', 'books']);
    expect(api.fields('Query')).toContain('cases');
    expect(api.sdl()).not.toMatch(/\bshelf\b|Shelf/);
  });

  it('can be given in the config', async () => {
    const api = await apiOf(models({}), { annotations: { Book: '@gateway.hide', Shelf: ['@gateway.readonly'] } });
    expect(api.sdl()).not.toMatch(/book|Mutation/i);
    await expect(apiOf(models({}), { annotations: { 'Shelf.nmae': '@gateway.hide' } })).rejects.toThrow(
      'Did you mean "Shelf.name"?',
    );
    await expect(apiOf(models({}), { annotations: { Shelf: 'hide' } })).rejects.toThrow('is not an annotation such as');
  });

  it.each([
    ['column', '@gateway.hidden', 'Did you mean "hide"?'],
    ['model', '@gateway.label', 'Move it above a field'],
    ['column', '@gateway.name(caption: 1)', 'Write it like @gateway.name("NewName")'],
    ['column', '@gateway.name("books")', 'Choose another name'],
    ['model', '@gateway.name("Book")', 'Choose another'],
    ['column', '@gateway.orderBy(name: asc)', 'Move it above a relation field'],
    ['many', '@gateway.orderBy(titel: asc)', 'Did you mean "title"?'],
    ['many', '@gateway.orderBy(title: up)', 'Use one of asc, desc'],
    ['one', '@gateway.orderBy(name: asc)', 'Move it above a list'],
    ['one', '@gateway.deleteOrphans', 'Move it to the parent side'],
    ['many', '@gateway.through(name: "x", to: "y")', 'needs a to-many relation to a join model'],
    ['many', '@gateway.symmetric(name: "x")', 'many-to-many from Shelf to itself'],
    ['model', '@gateway.subtype(of: "Bok", value: "x")', 'Did you mean "Book"?'],
    ['model', '@gateway.variant(name: "Tall", value: "tall")', 'marked @gateway.discriminator'],
    ['column', '@gateway.hide @gateway.hide', 'Keep one'],
  ])('are refused with their line and the fix: on a %s, %s', async (place, comment, fix) => {
    const { message } = await apiOf(models({ [place]: comment })).catch((error) => error);
    expect(message).toContain(`schema.prisma:${LINES[place]}: @gateway.`);
    expect(message).toContain(fix);
  });

  it.each([
    [{ to: 'Bok', fields: ['id'], references: ['id'] }, 'Did you mean "Book"?'],
    [{ to: 'Book', fields: ['name'], references: ['id'] }, 'cannot be compared'],
    [
      { to: 'Book', fields: ['name'], references: ['title'], where: { titel: { equals: '' } } },
      'Did you mean "title"?',
    ],
  ])('refuse a wrong relation in the config', async (relation, fix) => {
    await expect(apiOf(models({}), { relations: { 'Shelf.namesakes': relation } })).rejects.toThrow(fix);
  });
});
