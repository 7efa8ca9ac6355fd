import { describe, expect, it } from 'vitest';
import { apiOf } from '../support/describe.js';
import { useGateway } from '../support/gateway.js';

const MODELS = `
enum Vaultness {
  DEEP
}
model User {
  id        Int     @id
  name      String
  /// @gateway.label
  zzEmail   String? @unique
  zzSalary  Int?
  posts     Post[]
  vaults    Vault[]
}
model Post {
  id       Int  @id
  authorId Int
  author   User @relation(fields: [authorId], references: [id])
}
model Vault {
  id     Int        @id
  kind   Vaultness?
  userId Int
  user   User       @relation(fields: [userId], references: [id])
}`;
const all = { create: true, update: true, delete: true };
const access = {
  member: {
    User: { read: { hide: ['zzEmail', 'zzSalary'] }, ...all, create: { set: { zzEmail: 'fixed' } } },
    Post: true,
  },
  narrow: { User: { read: { fields: ['name'], where: { id: { gt: 0 } } } }, Post: { read: true } },
  nothing: {},
};

describe("a role's schema", () => {
  it('has no trace of a hidden model or field', async () => {
    const api = await apiOf(MODELS, { access });
    expect(api.sdl()).toMatch(/zzEmail[^]*Vault/);
    expect(api.sdl('member')).not.toMatch(/zz|vault/i);
    expect(api.fields('User', 'narrow')).toEqual(['name', '_label']);
    expect(api.fields('Query', 'narrow')).not.toContain('user');
    expect(api.schemaFor('narrow').getMutationType()).toBeUndefined();
    expect(api.fields('Query', 'nothing')).toEqual(['_models']);
    expect(() => api.schemaFor('stranger')).toThrow('granted nothing');
  });

  it('makes a required to-one nullable only where a rule may hide it', async () => {
    const api = await apiOf(MODELS, { access });
    expect(api.sdl('member')).toContain('  author: User!\n');
    expect(api.sdl('narrow')).toContain('  author: User\n');
  });

  it.each([
    [{ Usr: true }, 'Did you mean "User"?'],
    [{ User: { read: { hide: ['nmae'] } } }, 'Did you mean "name"?'],
    [{ User: { read: { where: { id: { equal: 1 } } } } }, 'has no "equal"'],
    [{ User: { read: { where: { id: {} } } } }, 'would let every row through'],
    [{ User: { read: { where: { id: { equals: 'one' } } } } }, 'takes a whole number'],
    [{ User: { update: true } }, 'Grant "read" too'],
    [{ Post: { create: { set: { author: 1 } } } }, 'Set its foreign key'],
  ])('is refused at start-up for a wrong rule', async (member, fix) => {
    await expect(apiOf(MODELS, { access: { member } })).rejects.toThrow(fix);
  });
});

describe("a role's answers", () => {
  const api = useGateway('sqlite', { models: MODELS, config: { access } });

  it('name nothing that is hidden from it', async () => {
    const member = api.as('member');
    await member.data('mutation { createUser(data: {id: 1, name: "a"}) { id } }');
    await api.data('mutation { createVault(data: {id: 1, userId: 1}) { id } }');
    const answers = [
      await member.data(
        '{ users { _label } _models { name keys { name fields } fields { name } relations { name model } } }',
      ),
      await member.error('mutation { createUser(data: {id: 2, name: "b"}) { id } }'),
      await member.data('mutation { smartInsertUsers(rows: {id: 2, name: "b"}) { failures { code message fields } } }'),
      await member.error('mutation { deleteUser(where: {id: 1}) { id } }'),
    ];
    expect(answers[0].users).toEqual([{ _label: 'User 1' }]);
    expect([answers[1].code, answers[2].smartInsertUsers.failures[0].code, answers[3].code]).toEqual([
      'UNIQUE_VIOLATION',
      'UNIQUE_VIOLATION',
      'FOREIGN_KEY_VIOLATION',
    ]);
    expect(JSON.stringify(answers)).not.toMatch(/zz|vault|fixed/i);
  });
});
