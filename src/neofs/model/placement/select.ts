import { InvalidInputError, quote } from '../../../core/errors.js';
import { type ContainerId, type ObjectAddress, idToBytes } from '../ids.js';
import { invalidPolicy, parseUint64, rulesOf } from './check.js';
import { parsePlacementPolicy } from './parse.js';
import {
  DEFAULT_BACKUP_FACTOR,
  EVERY_NODE,
  type NodeCondition,
  type NodeSelector,
  type PlacementPolicy,
} from './policy.js';
import { type Candidate, hash64, rank } from './rendezvous.js';

/** What placement needs to know of a storage node. */
export interface PlacementNode {
  readonly publicKey: Uint8Array;
  readonly attributes: ReadonlyMap<string, string>;
}

interface Weighed<Node extends PlacementNode = PlacementNode> extends Candidate {
  readonly node: Node;
}

type Predicate = (node: PlacementNode) => boolean;

const attributeOf = (node: PlacementNode, key: string): string => node.attributes.get(key) ?? '';

function numberOf(node: PlacementNode, key: string): bigint | undefined {
  return parseUint64(attributeOf(node, key)) ?? (key === 'Price' || key === 'Capacity' ? 0n : undefined);
}

/** Roomy and cheap nodes weigh more. The order of the floating-point steps is the network's, and must stay. */
function weigh<Node extends PlacementNode>(nodes: readonly Node[]): Weighed<Node>[] {
  const capacities = nodes.map((node) => Number(numberOf(node, 'Capacity')));
  const prices = nodes.map((node) => Number(numberOf(node, 'Price')));
  const meanCapacity = capacities.reduce((mean, each, seen) => mean * (seen / (seen + 1)) + each / (seen + 1), 0);
  const lowestPrice = prices.reduce((lowest, each) => Math.min(lowest, each), Infinity);
  return nodes.map((node, index) => {
    const room = meanCapacity === 0 ? 0 : capacities[index]! / meanCapacity;
    const cheapness = prices[index] === 0 ? 0 : lowestPrice / prices[index]!;
    return { node, hash: hash64(node.publicKey), weight: (room / (1 + room)) * cheapness };
  });
}

/** The mean weight of a group, without its top and bottom quarters. */
function groupWeight(group: readonly Candidate[]): number {
  const weights = group.map(({ weight }) => weight).sort((left, right) => left - right);
  const { length } = weights;
  const [low, high] = length < 4 ? [0, length - 1] : [length >> 2, ((length * 3) >> 2) - 1];
  const middle = weights.filter((weight) => weight >= weights[low]! && weight <= weights[high]!);
  return middle.reduce((sum, weight) => sum + weight, 0) / middle.length;
}

function filterNamed(filters: ReadonlyMap<string, Predicate>, name: string): Predicate {
  const filter = filters.get(name);
  if (filter === undefined) throw invalidPolicy(`the filter ${quote(name)} is not found`);
  return filter;
}

function compile(condition: NodeCondition, filters: ReadonlyMap<string, Predicate>): Predicate {
  if (condition.op === '@') return filterNamed(filters, condition.filter);
  if ('conditions' in condition) {
    const parts = condition.conditions.map((inner) => compile(inner, filters));
    return (node) => parts[condition.op === 'AND' ? 'every' : 'some']((part) => part(node));
  }
  const { op, key, value } = condition;
  if (op === 'EQ' || op === 'NE') return (node) => (attributeOf(node, key) === value) === (op === 'EQ');
  const bound = parseUint64(value);
  if (bound === undefined) throw invalidPolicy(`${op} needs a whole number, not ${quote(value)}`);
  return (node) => {
    const found = numberOf(node, key);
    return found !== undefined && { GT: found > bound, GE: found >= bound, LT: found < bound, LE: found <= bound }[op];
  };
}

function compileFilters(policy: PlacementPolicy, nodes: readonly PlacementNode[]): Map<string, Predicate> {
  const filters = new Map<string, Predicate>([[EVERY_NODE, () => true]]);
  for (const { name, condition } of policy.filters) {
    if (name === '' || name === EVERY_NODE) throw invalidPolicy(`a filter cannot be named ${quote(name)}`);
    // Worked out once, or filters that name each other twice would take exponential time.
    const passing = new Set(nodes.filter(compile(condition, filters)));
    filters.set(name, (node) => passing.has(node));
  }
  return filters;
}

function groupBy<Item extends Weighed>(items: readonly Item[], attribute: string | undefined): Item[][] {
  const groups = new Map<unknown, Item[]>();
  for (const item of items) {
    const key = attribute ? attributeOf(item.node, attribute) : item;
    const group = groups.get(key);
    if (group === undefined) groups.set(key, [item]);
    else group.push(item);
  }
  return [...groups.values()];
}

function select<Item extends Weighed>(
  candidates: readonly Item[],
  { count, clause, attribute, name }: NodeSelector,
  backupFactor: number,
  pivot: bigint,
): Item[] {
  if (!(count > 0)) throw invalidPolicy('a rule or a selector asks for no nodes');
  const [groupCount, least] = clause === 'SAME' ? [1, count] : [count, 1];
  const most = least * backupFactor;
  const groups = groupBy(candidates, attribute).map((group) => rank(group, pivot).slice(0, most));
  // Groups that lack spare nodes are used only when there are too few full ones.
  const usable = groups.filter(({ length }) => length === most);
  const pool =
    usable.length >= groupCount
      ? usable
      : [...usable, ...groups.filter(({ length }) => length >= least && length < most)];
  if (pool.length < groupCount) {
    throw new InvalidInputError(
      `There are not enough nodes for ${name ? `the selector ${quote(name)}` : 'the placement policy'}: ` +
        `it needs ${count}${attribute ? ` by ${quote(attribute)}` : ''}, and ${candidates.length} pass its filter.`,
      { code: 'NOT_ENOUGH_NODES' },
    );
  }
  const weighed = pool.map((group) => ({ group, hash: group[0]!.hash, weight: groupWeight(group) }));
  const ranked = rank(weighed, pivot).map(({ group }) => group);
  const chosen = ranked.slice(0, groupCount);
  // With no attribute each node is a group of its own, and the runners-up are dealt out as spares.
  const spares = attribute ? [] : ranked.slice(groupCount, groupCount * most).flat();
  spares.forEach((spare, index) => chosen[index % groupCount]!.push(spare));
  return chosen.flat();
}

function selectWeighed<Node extends PlacementNode>(
  nodes: readonly Node[],
  given: PlacementPolicy | string,
  container: ContainerId,
): Weighed<Node>[][] {
  const policy = typeof given === 'string' ? parsePlacementPolicy(given) : given;
  const pivot = hash64(idToBytes(container, 'The container ID'));
  return selectAround(nodes, policy, pivot);
}

export function selectAround<Node extends PlacementNode>(
  nodes: readonly Node[],
  policy: PlacementPolicy,
  pivot: bigint,
): Weighed<Node>[][] {
  const weighed = weigh(nodes);
  const filters = compileFilters(policy, nodes);
  const run = (selector: NodeSelector): Weighed<Node>[] => {
    const passes = filterNamed(filters, selector.filter);
    const candidates = weighed.filter(({ node }) => passes(node));
    return select(candidates, selector, policy.backupFactor || DEFAULT_BACKUP_FACTOR, pivot);
  };
  // As on the network, the last selector of a name stands for all of that name, the unnamed ones too.
  const selections = new Map(policy.selectors.map((selector) => [selector.name ?? '', run(selector)]));
  return rulesOf(policy).map(({ count, selector }) => {
    if (policy.selectors.length === 0 && !selector) return run({ count, filter: EVERY_NODE });
    if (!selector) return policy.selectors.flatMap(({ name = '' }) => selections.get(name)!);
    const selection = selections.get(selector);
    if (selection === undefined) throw invalidPolicy(`the selector ${quote(selector)} is not found`);
    return selection;
  });
}

/** The nodes that serve a container: one list for each `REP` rule, then one for each `EC` rule. */
export function selectContainerNodes<Node extends PlacementNode>(
  nodes: readonly Node[],
  policy: PlacementPolicy | string,
  container: ContainerId,
): Node[][] {
  return selectWeighed(nodes, policy, container).map((list) => list.map(({ node }) => node));
}

/** The container's nodes in the order in which they take one object: under `REP 2`, the first two hold it. */
export function selectObjectNodes<Node extends PlacementNode>(
  nodes: readonly Node[],
  policy: PlacementPolicy | string,
  { container, object }: ObjectAddress,
): Node[][] {
  const pivot = hash64(idToBytes(object, 'The object ID'));
  return selectWeighed(nodes, policy, container).map((list) => rank(list, pivot).map(({ node }) => node));
}
