import type { ModelInfo } from '../../engine/types.js';
import { button, byId, counted, element, setChildren } from './dom.js';

interface Match {
  model: ModelInfo;
  /** Lower is better. */
  rank: number;
  field?: string;
}

/** The searchable list of models. `onFilter` gets the names that match, or nothing while the box is empty. */
export function startFinder(
  models: ModelInfo[],
  { onPick, onFilter }: { onPick(name: string): void; onFilter(names?: Set<string>): void },
): void {
  const input = byId<HTMLInputElement>('search');
  const list = byId('results');

  const show = () => {
    const term = simplify(input.value);
    const matches = models.flatMap((model) => match(model, term) ?? []).toSorted((a, b) => a.rank - b.rank);
    const total = counted(models.length, 'model');
    byId('found').textContent = term ? `${matches.length} of ${total}` : total;
    const items = matches.map(({ model: { name }, field }) => {
      const label = [element('span', { class: 'name' }, name), field && element('span', { class: 'type' }, field)];
      return element(
        'li',
        {},
        button({ 'data-model': name, title: name, tabindex: '-1' }, () => onPick(name), ...label),
      );
    });
    setChildren(list, ...items);
    onFilter(term ? new Set(matches.map(({ model }) => model.name)) : undefined);
  };
  input.addEventListener('input', show);
  show();

  const onKey = (event: KeyboardEvent) => {
    const stops = [input, ...list.querySelectorAll('button')];
    const at = stops.findIndex((stop) => stop === event.target);
    if (event.key === 'ArrowDown') stops[at + 1]?.focus();
    else if (event.key === 'ArrowUp') stops[at - 1]?.focus();
    else if (event.key === 'Enter' && at === 0) stops[1]?.click();
    else return;
    event.preventDefault();
  };
  input.addEventListener('keydown', onKey);
  list.addEventListener('keydown', onKey);
  addEventListener('keydown', (event) => {
    if (event.key !== '/' || event.target instanceof HTMLInputElement) return;
    event.preventDefault();
    input.focus();
    input.select();
  });
}

function match(model: ModelInfo, term: string): Match | undefined {
  const name = simplify(model.name);
  if (term === '' || name === term) return { model, rank: 0 };
  if (name.includes(term)) return { model, rank: name.startsWith(term) ? 1 : 2 };
  const field = [...model.fields, ...model.relations].find((member) => simplify(member.name).includes(term));
  return field && { model, rank: 3, field: field.name };
}

/** So that `invoice line` and `invoice_line` find `InvoiceLine`. */
function simplify(text: string): string {
  return text.toLowerCase().replace(/[\s_-]/g, '');
}
