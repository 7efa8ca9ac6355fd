import type { ModelInfo } from '../../engine/types.js';
import { keyBadges, queryUrl, typeText } from './card.js';
import { button, element, setChildren } from './dom.js';
import { readOperation } from './examples.js';
import type { RelationInfo } from './links.js';

interface Actions {
  select(name: string): void;
  close(): void;
  /** Absent while the model's neighbours are what the diagram shows. */
  focus?(): void;
}

/** The side panel: a query for the model, then all that the role can see of it. */
export function showDetails(panel: HTMLElement, model: ModelInfo, models: ModelInfo[], actions: Actions): void {
  const query = readOperation(model, models);
  const href = queryUrl(model);
  const jump = (name: string, text = name) => button({ class: 'jump type' }, () => actions.select(name), text);

  const fields = model.fields.map((field) =>
    entry(field.name, [...keyBadges(model, field), type(typeText(field.type, field))], field.description),
  );
  const keys = model.keys.map((key) => entry(key.fields.join(', '), [type(key.primary ? 'primary' : 'unique')]));
  const relations = model.relations.map((relation) =>
    entry(
      relation.name,
      [jump(relation.model, typeText(relation.model, relation))],
      explain(relation),
      relation.description,
    ),
  );

  setChildren(
    panel,
    element('header', {}, element('h2', {}, model.name), button({ 'aria-label': 'Close' }, actions.close, '×')),
    model.base && element('p', { class: 'note' }, 'A subtype of ', jump(model.base)),
    model.description && element('p', { class: 'note' }, model.description),
    element(
      'div',
      { class: 'actions' },
      href && element('a', { class: 'primary', href }, 'Open in GraphiQL'),
      actions.focus && button({}, actions.focus, 'Show neighbours'),
    ),
    query && element('pre', { tabindex: '0', 'aria-label': 'Query' }, query),
    section('Fields', fields),
    section('Keys', keys),
    section('Relations', relations),
  );
  panel.scrollTop = 0;
}

function explain({ kind, through, fields }: RelationInfo): string {
  const words = kind.toLowerCase().replaceAll('_', ' ');
  if (through) return `${words}, through ${through}`;
  return fields.length > 0 ? `${words}, by ${fields.join(', ')}` : words;
}

function type(text: string): HTMLElement {
  return element('span', { class: 'type' }, text);
}

function entry(name: string, beside: HTMLElement[], ...notes: (string | null)[]): HTMLElement {
  return element(
    'li',
    {},
    element('div', { class: 'row' }, element('span', { class: 'name' }, name), ...beside),
    ...notes.map((note) => note && element('p', { class: 'note' }, note)),
  );
}

function section(title: string, entries: HTMLElement[]): HTMLElement | false {
  return entries.length > 0 && element('section', {}, element('h3', {}, title), element('ul', {}, ...entries));
}
