import type { ModelInfo } from '../../engine/types.js';
import { showDetails } from './details.js';
import type { Drawing } from './diagram.js';
import { button, byId, element, setChildren } from './dom.js';
import { startFinder } from './finder.js';
import { findLinks, neighboursOf } from './links.js';
import { drawAll, drawAround, isLarge, NEIGHBOURS_A_PAGE } from './scene.js';
import { Viewport } from './viewport.js';

/** Kept in the address's fragment, so that Back and bookmarks work. */
interface View {
  /** The model whose details are open. */
  model?: string;
  /** The model whose neighbours are drawn, in place of the whole schema. */
  around?: string;
  page?: number;
}

export function startMap(models: ModelInfo[]): void {
  const links = findLinks(models);
  const large = isLarge(models, links);
  const [frame, canvas, panel] = [byId('viewport'), byId('canvas'), byId('details')];
  const viewport = new Viewport(frame, canvas);
  let view: View = {};
  let drawing: Drawing | undefined;
  let matches: Set<string> | undefined;

  const find = (name?: string | null) => models.find((model) => model.name === name);
  const select = (model: string) => go({ model, around: large || view.around ? model : undefined });
  const close = () => go({ ...view, model: undefined });

  function go(next: View): void {
    const parts = Object.entries(next).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
    const hash = `#${new URLSearchParams(parts)}`;
    if (hash !== (location.hash || '#')) history.pushState(null, '', hash);
    render();
  }

  function readView(): View {
    const parts = new URLSearchParams(location.hash.slice(1));
    const around = find(parts.get('around'))?.name;
    const lastPage = around ? Math.ceil(neighboursOf(around, links).length / NEIGHBOURS_A_PAGE) - 1 : 0;
    const page = Math.max(0, Math.min(Math.trunc(Number(parts.get('page'))) || 0, lastPage));
    return { model: find(parts.get('model'))?.name, around, page };
  }

  function render(): void {
    const [before, focused] = [view, document.activeElement];
    view = readView();
    const model = find(view.model);
    panel.hidden = !model;
    if (model) {
      const focus = view.around === model.name ? undefined : () => go({ model: model.name, around: model.name });
      showDetails(panel, model, models, { select, close, focus });
    }
    if (!drawing || view.around !== before.around || view.page !== before.page) {
      drawing = view.around ? drawAround(view.around, view.page ?? 0, models, links) : drawAll(models, links);
      setChildren(canvas, ...drawing.nodes);
      showScope();
      viewport.fit(drawing);
    }
    const box = drawing.boxes.get(view.model ?? '');
    if (box && !view.around) viewport.reveal(box, { readable: true });
    highlight();
    document.querySelector('#results .selected')?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
    // Redrawing may have removed the control that was used, and keys should still reach the map.
    if (focused && !focused.isConnected) frame.focus();
  }

  function showScope(): void {
    const { around, page = 0 } = view;
    if (!around) return setChildren(byId('scope'), large && 'Choose a model to see it with its neighbours.');
    const total = neighboursOf(around, links).length;
    const [first, last] = [page * NEIGHBOURS_A_PAGE + 1, Math.min((page + 1) * NEIGHBOURS_A_PAGE, total)];
    const turn = (label: string, step: number, possible: boolean) =>
      button(possible ? {} : { disabled: '' }, () => go({ ...view, page: page + step }), label);
    const paged = total > NEIGHBOURS_A_PAGE;
    setChildren(
      byId('scope'),
      button({}, () => go({}), 'All models'),
      element(
        'span',
        {},
        paged ? `${around}: neighbours ${first}–${last} of ${total}` : `${around} and its neighbours`,
      ),
      paged && turn('Previous', -1, page > 0),
      paged && turn('Next', 1, last < total),
    );
  }

  /** Marks the selection and the search's matches, and the neighbours of the model pointed at. */
  function highlight(pointed?: string): void {
    const subject = pointed ?? view.model;
    const near = new Set(subject && !view.around ? [subject, ...neighboursOf(subject, links)] : []);
    for (const node of document.querySelectorAll<HTMLElement>('[data-model]')) {
      const name = node.dataset.model ?? '';
      node.classList.toggle('selected', name === view.model);
      node.classList.toggle('near', near.has(name));
      node.classList.toggle('faded', !view.around && matches !== undefined && !matches.has(name));
    }
    for (const node of canvas.querySelectorAll<SVGElement>('.link')) {
      node.classList.toggle('near', node.dataset.parent === subject || node.dataset.child === subject);
    }
  }

  const modelAt = ({ target }: Event) => (target as Element).closest<HTMLElement>('[data-model]')?.dataset.model;
  frame.addEventListener('click', (event) => {
    if ((event.target as Element).closest('a')) return;
    const name = modelAt(event);
    if (name) select(name);
    else close();
  });
  frame.addEventListener('pointerover', (event) => highlight(modelAt(event)));
  frame.addEventListener('pointerleave', () => highlight());
  canvas.addEventListener('focusin', (event) => {
    const box = drawing?.boxes.get(modelAt(event) ?? '');
    if (box && (event.target as Element).matches(':focus-visible')) viewport.reveal(box);
    highlight(modelAt(event));
  });
  addEventListener('keydown', (event) => {
    if (event.key !== 'Escape' || (event.target instanceof HTMLInputElement && event.target.value)) return;
    if (view.model) close();
    else go({});
  });
  addEventListener('popstate', render);
  byId('zoom-in').addEventListener('click', () => viewport.zoom(1.25));
  byId('zoom-out').addEventListener('click', () => viewport.zoom(0.8));
  byId('zoom-fit').addEventListener('click', () => viewport.fit());

  startFinder(models, {
    onPick: select,
    onFilter(names) {
      matches = names;
      highlight();
    },
  });
  render();
}
