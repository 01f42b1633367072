// The JSONPath dialect of neo-go's oracle service (pkg/services/oracle/jsonpath/jsonpath.go).
import { DecodeError, quote } from '../../core/errors.js';
import { type JsonNode, membersOf, stringOfToken } from '../ledger/formats/json-tree.js';

const MAX_DESCENTS = 6;
const MAX_SELECTED = 1024;

type Step =
  | { readonly kind: 'all' }
  | { readonly kind: 'anywhere'; readonly name: string }
  | { readonly kind: 'names'; readonly names: readonly string[] }
  | { readonly kind: 'indexes'; readonly indexes: readonly number[] }
  | { readonly kind: 'slice'; readonly start: number; readonly end: number };

function toIndex(digits: string): number {
  const index = Number(digits);
  if (index === (index | 0)) return index;
  throw new DecodeError(`The filter's index ${quote(digits)} does not fit 32 bits.`);
}

/** Between its single quotes, a name is written as the inside of a JSON string. */
function toName(quoted: string): string {
  try {
    return stringOfToken(`"${quoted.slice(1, -1)}"`);
  } catch (cause) {
    throw new DecodeError(`The filter's name ${quote(quoted)} is not valid JSON text.`, { cause });
  }
}

const STEPS: readonly (readonly [RegExp, (...parts: string[]) => Step])[] = [
  [/^(?:\.\*|\[\*\])/, () => ({ kind: 'all' })],
  [/^\.\.([a-z_]\w*)/i, (name) => ({ kind: 'anywhere', name })],
  [/^\.([a-z_]\w*)/i, (name) => ({ kind: 'names', names: [name] })],
  [/^\[('[^']*'(?:,'[^']*')*)\]/, (list) => ({ kind: 'names', names: list.match(/'[^']*'/g)!.map(toName) })],
  [/^\[(-?\d+(?:,-?\d+)*)\]/, (list) => ({ kind: 'indexes', indexes: list.split(',').map(toIndex) })],
  [/^\[(-?\d+)?:(-?\d+)?\]/, (start = '0', end = '0') => ({ kind: 'slice', start: toIndex(start), end: toIndex(end) })],
];

function parsePath(path: string): Step[] {
  if (path === '') return [];
  if (!path.startsWith('$')) throw new DecodeError('A filter must start with $.');
  const steps: Step[] = [];
  let rest = path.slice(1);
  while (rest !== '') {
    const form = STEPS.find(([pattern]) => pattern.test(rest));
    if (form === undefined) throw new DecodeError(`Cannot read the filter from ${quote(rest)} on.`);
    const [text, ...parts] = form[0].exec(rest)!;
    steps.push(form[1](...parts));
    rest = rest.slice(text.length);
  }
  return steps;
}

const elementsOf = (node: JsonNode): JsonNode[] => (node.kind === 'array' ? node.children : []);

function childrenOf(node: JsonNode): JsonNode[] {
  return node.kind === 'object' ? Array.from(membersOf(node.children), ([, value]) => value) : elementsOf(node);
}

/** Of members that share the name, the first. */
function memberOf(node: JsonNode, name: string): JsonNode[] {
  if (node.kind === 'object') {
    for (const [key, value] of membersOf(node.children)) if (key === name) return [value];
  }
  return [];
}

/** An end of 0 is the array's end. */
function sliceOf(node: JsonNode, start: number, end: number): JsonNode[] {
  if (node.kind !== 'array') return [];
  const { length } = node.children;
  const from = start < 0 ? start + length : start;
  const to = Math.min(end <= 0 ? end + length : end, length);
  if (to <= from) return [];
  // neo-go panics here, so no answer could come of it.
  if (from < 0) throw new DecodeError(`The filter's slice starts ${-start} from the end of an array of ${length}.`);
  return node.children.slice(from, to);
}

function pick(node: JsonNode, step: Exclude<Step, { kind: 'anywhere' }>): JsonNode[] {
  switch (step.kind) {
    case 'all':
      return childrenOf(node);
    case 'names':
      return step.names.flatMap((name) => memberOf(node, name));
    case 'indexes':
      return step.indexes.flatMap((index) => elementsOf(node).at(index) ?? []);
    case 'slice':
      return sliceOf(node, step.start, step.end);
  }
}

/** The parts of a document that a path selects. It throws a `DecodeError` where a node's filter fails. */
export function selectByPath(document: JsonNode, path: string): JsonNode[] {
  let selected = [document];
  let descents = 0;
  for (const step of parsePath(path)) {
    if (step.kind === 'anywhere') {
      // The search uses up a descent on each level. At either limit it ends with what it has found, and does not fail.
      let level = selected;
      selected = [];
      while (level.length > 0) {
        selected.push(...level.flatMap((node) => memberOf(node, step.name)));
        const below = descents < MAX_DESCENTS ? level.flatMap(childrenOf) : [];
        descents = Math.min(descents + 1, MAX_DESCENTS);
        level = below.length > MAX_SELECTED ? [] : below;
      }
    } else {
      descents++;
      if (descents > MAX_DESCENTS) throw new DecodeError(`A filter may go down ${MAX_DESCENTS} levels at most.`);
      selected = selected.flatMap((node) => pick(node, step));
    }
    if (selected.length > MAX_SELECTED) throw new DecodeError(`A filter may select ${MAX_SELECTED} values at most.`);
  }
  return selected;
}
