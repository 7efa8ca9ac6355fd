import type { ModelInfo } from '../../engine/types.js';

export type RelationInfo = ModelInfo['relations'][number];

export interface LinkEnd {
  model: string;
  /** The field by which this model reaches the other, where the role has one. */
  relation?: RelationInfo;
  /** How many rows of this model one row of the other has. */
  mark: 'one' | 'optional' | 'many' | 'base' | 'none';
}

/** One line of the diagram: both sides of a relation, or a subtype and its base. */
export interface Link {
  parent: LinkEnd;
  /** The side that holds the foreign key. */
  child: LinkEnd;
}

export function findLinks(models: ModelInfo[]): Link[] {
  const byName = new Map(models.map((model) => [model.name, model]));
  const relationOf = (model: string | null, name: string | null) =>
    byName.get(model ?? '')?.relations.find((relation) => relation.name === name);
  const drawn = new Set<RelationInfo | undefined>();
  const links: Link[] = [];
  for (const model of models) {
    if (model.base && byName.has(model.base)) {
      links.push({
        parent: { model: model.base, mark: 'base' },
        child: { model: model.name, mark: 'none' },
      });
    }
    for (const relation of model.relations) {
      const inherited = relationOf(model.base, relation.name);
      // A relation through a join model is drawn already, as the join model's two lines.
      if (drawn.has(relation) || inherited || relation.through || !byName.has(relation.model)) continue;
      const found = relationOf(relation.model, relation.opposite);
      const opposite = found === relation ? undefined : found;
      drawn.add(opposite);
      const unnamedMark = relation.kind.startsWith('MANY') ? 'many' : 'optional';
      const near: LinkEnd = { model: model.name, relation, mark: opposite ? markOf(opposite) : unnamedMark };
      const far: LinkEnd = { model: relation.model, relation: opposite, mark: markOf(relation) };
      const isChild = relation.fields.length > 0 || relation.kind === 'MANY_TO_ONE';
      links.push({ parent: isChild ? far : near, child: isChild ? near : far });
    }
  }
  return links;
}

export function touches(link: Link, model: string): boolean {
  return link.parent.model === model || link.child.model === model;
}

/** The models that `model` refers to, then those that refer to it. */
export function neighboursOf(model: string, links: Link[]): string[] {
  const parents = links.filter((link) => link.child.model === model).map((link) => link.parent.model);
  const children = links.filter((link) => link.parent.model === model).map((link) => link.child.model);
  return [...new Set([...parents.toSorted(), ...children.toSorted()])].filter((name) => name !== model);
}

function markOf(relation: RelationInfo): LinkEnd['mark'] {
  if (relation.list) return 'many';
  return relation.required ? 'one' : 'optional';
}
