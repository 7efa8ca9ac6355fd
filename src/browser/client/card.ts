import type { ModelInfo } from '../../engine/types.js';
import { counted, element } from './dom.js';
import type { RelationInfo } from './links.js';
import { endpoint, hasGraphiql } from './session.js';

type FieldInfo = ModelInfo['fields'][number];

/** As in diagram.css. */
export const HEAD_HEIGHT = 34;
export const ROW_HEIGHT = 21;

export function queryUrl(model: ModelInfo): string | undefined {
  if (!hasGraphiql || !model.operations.list) return undefined;
  return `${endpoint.pathname}#${new URLSearchParams({ model: model.name })}`;
}

export function typeText(type: string, { list, required }: { list: boolean; required: boolean }): string {
  if (list) return `${type}[]`;
  return required ? type : `${type}?`;
}

export function keyBadges(model: ModelInfo, { name }: FieldInfo): HTMLElement[] {
  const keys = model.keys.filter((key) => key.fields.includes(name));
  const badges = [
    keys.some((key) => key.primary) && ['PK', 'Primary key'],
    model.relations.some((relation) => relation.fields.includes(name)) && ['FK', 'Foreign key'],
    keys.some((key) => !key.primary) && ['UK', 'Unique key, or part of one'],
  ];
  return badges
    .filter((badge) => badge !== false)
    .map(([text = '', title = '']) => element('abbr', { class: `badge ${text.toLowerCase()}`, title }, text));
}

/** Up to `limit` rows of fields, keys before the rest, and then a count of those left out. */
export function fieldRows(model: ModelInfo, limit: number): HTMLElement[] {
  const fields = model.fields.map((field) => ({ field, badges: keyBadges(model, field) }));
  const room = fields.length > limit ? limit - 1 : limit;
  const kept = fields.toSorted((a, b) => Math.sign(b.badges.length) - Math.sign(a.badges.length)).slice(0, room);
  const rows = fields
    .filter((entry) => kept.includes(entry))
    .map(({ field, badges }) => row('', field.name, typeText(field.type, field), badges));
  const rest = fields.length - kept.length;
  return rest > 0 ? [...rows, element('div', { class: 'row more' }, counted(rest, 'more field'))] : rows;
}

export function card(model: ModelInfo, fields: HTMLElement[], relations: RelationInfo[]): HTMLElement {
  const href = queryUrl(model);
  return element(
    'article',
    { class: 'card', 'data-model': model.name },
    element(
      'header',
      {},
      element('button', { type: 'button', title: model.description ?? model.name }, model.name),
      href && element('a', { href, tabindex: '-1', 'aria-label': `Query ${model.name} in GraphiQL` }, 'Query'),
    ),
    ...fields,
    ...relations.map((relation) => row('relation', relation.name, typeText(relation.model, relation), [])),
  );
}

function row(kind: string, name: string, type: string, badges: HTMLElement[]): HTMLElement {
  return element(
    'div',
    { class: `row ${kind}`, title: `${name}: ${type}` },
    element('span', { class: 'name' }, name),
    ...badges,
    element('span', { class: 'type' }, type),
  );
}
