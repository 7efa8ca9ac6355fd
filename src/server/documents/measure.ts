import { type DocumentNode, type ExecutableDefinitionNode, type FieldNode, Kind, type SelectionSetNode } from 'graphql';
import { DEEPEST_NESTING, nestedTooDeeply } from './scan.js';

/** The size of a selection, as if each fragment were written out wherever it is spread. */
export interface Size {
  tokens: number;
  /** Fields within fields. Introspection counts as one. */
  depth: number;
  /** Selection sets within selection sets, those of fragments included. */
  nesting: number;
  aliases: number;
  /** It selects something other than introspection. */
  readsData: boolean;
  introspects: boolean;
  /** Nested fields named like the lists through which introspection can go round in circles. */
  lists: number;
  /** `lists`, and `aliases`, of the parts that are introspection. */
  introspectionLists: number;
  introspectionAliases: number;
}

const CIRCULAR_LISTS = new Set(['types', 'fields', 'inputFields', 'interfaces', 'possibleTypes']);
const INTROSPECTION = new Set(['__schema', '__type', '_models']);
/** As `types { fields }`, which walks the whole schema once. */
export const WHOLE_SCHEMA = 2;

const NOTHING: Size = {
  tokens: 0,
  depth: 0,
  nesting: 0,
  aliases: 0,
  readsData: false,
  introspects: false,
  lists: 0,
  introspectionLists: 0,
  introspectionAliases: 0,
};

/** Measures each operation, visiting each fragment once. Cycles and unknown fragments are left to validation. */
export function measureOperations(document: DocumentNode): { operations: Size[]; cyclic: boolean } {
  const fragments = new Map(
    document.definitions.flatMap((node) => (node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node]] : [])),
  );
  const measured = new Map<ExecutableDefinitionNode, Size | 'in progress'>();
  let cyclic = false;

  function measureDefinition(node: ExecutableDefinitionNode | undefined, level: number): Size {
    if (!node) return NOTHING;
    const known = measured.get(node);
    if (known === 'in progress') {
      cyclic = true;
      return NOTHING;
    }
    if (known) return known;
    measured.set(node, 'in progress');
    const size = measureSet(node.selectionSet, level);
    for (let token = node.loc!.startToken; token !== node.loc!.endToken; token = token.next!) size.tokens++;
    measured.set(node, size);
    return size;
  }

  function measureSet(set: SelectionSetNode, level: number): Size {
    if (level > DEEPEST_NESTING) throw nestedTooDeeply();
    const size = { ...NOTHING };
    for (const node of set.selections) {
      if (node.kind === Kind.FRAGMENT_SPREAD) add(size, measureDefinition(fragments.get(node.name.value), level + 1));
      else if (node.kind === Kind.INLINE_FRAGMENT) add(size, measureSet(node.selectionSet, level + 1));
      else add(size, withField(node, node.selectionSet ? measureSet(node.selectionSet, level + 1) : NOTHING));
    }
    if (++size.nesting > DEEPEST_NESTING) throw nestedTooDeeply();
    return size;
  }

  const operations: Size[] = [];
  for (const node of document.definitions) {
    if (node.kind === Kind.OPERATION_DEFINITION) operations.push(measureDefinition(node, 0));
    else if (node.kind === Kind.FRAGMENT_DEFINITION) measureDefinition(node, 0);
  }
  return { operations, cyclic };
}

function withField({ name: { value: name }, alias }: FieldNode, inside: Size): Size {
  const aliases = inside.aliases + (alias ? 1 : 0);
  if (INTROSPECTION.has(name)) {
    const introspectionLists = name === '_models' ? WHOLE_SCHEMA : inside.lists;
    const introspection = { introspects: true, readsData: false, introspectionLists, introspectionAliases: aliases };
    return { ...inside, ...introspection, depth: 1, aliases };
  }
  const lists = inside.lists + (CIRCULAR_LISTS.has(name) ? 1 : 0);
  return { ...inside, depth: inside.depth + 1, aliases, lists, readsData: name !== '__typename' };
}

function add(size: Size, part: Size): void {
  size.tokens += part.tokens;
  size.aliases += part.aliases;
  size.introspectionAliases += part.introspectionAliases;
  size.depth = Math.max(size.depth, part.depth);
  size.nesting = Math.max(size.nesting, part.nesting);
  size.lists = Math.max(size.lists, part.lists);
  size.introspectionLists = Math.max(size.introspectionLists, part.introspectionLists);
  size.readsData ||= part.readsData;
  size.introspects ||= part.introspects;
}
