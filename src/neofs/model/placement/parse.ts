import { DecodeError, quote } from '../../../core/errors.js';
import { readText } from '../../../core/text.js';
import { parseUint64 } from './check.js';
import { policyFromJson } from './json.js';
import {
  EVERY_NODE,
  type ErasureCodingRule,
  MAX_CONDITION_DEPTH,
  type NodeCondition,
  type NodeFilter,
  type NodeSelector,
  type PlacementPolicy,
  type ReplicaRule,
} from './policy.js';
import { Scanner, type Token, isName } from './scanner.js';

const MAX_POLICY_LENGTH = 1024 * 1024;
const MAX_COUNT = 2 ** 32 - 1;
const COMPARISONS = ['EQ', 'NE', 'GT', 'GE', 'LT', 'LE'] as const;
// Each pair of parentheses can add two levels: an OR, and an AND inside it.
const MAX_PARENTHESES = MAX_CONDITION_DEPTH / 2 - 1;

class Parser {
  readonly #scanner: Scanner;
  readonly #usedSelectors: Token[] = [];
  readonly #usedFilters: Token[] = [];
  readonly #filterNames = new Set<string>();

  constructor(text: string) {
    this.#scanner = new Scanner(text);
  }

  policy(): PlacementPolicy {
    const scanner = this.#scanner;
    const replicas: ReplicaRule[] = [];
    const erasureCoding: ErasureCodingRule[] = [];
    const selectors: NodeSelector[] = [];
    const filters: NodeFilter[] = [];
    for (;;) {
      if (scanner.accept('REP')) replicas.push({ count: this.#count(), ...this.#ruleSelector() });
      else if (scanner.accept('EC')) erasureCoding.push(this.#erasureCodingRule());
      else break;
    }
    if (replicas.length + erasureCoding.length === 0) throw scanner.unexpected('REP or EC');
    const backup = scanner.accept('CBF') && { backupFactor: this.#count() };
    while (scanner.accept('SELECT')) selectors.push(this.#selector());
    while (scanner.accept('FILTER')) filters.push(this.#filter());
    if (scanner.next.kind !== 'end') {
      if (filters.length > 0) throw scanner.unexpected('FILTER or the end');
      if (selectors.length > 0 || backup) throw scanner.unexpected('SELECT, FILTER or the end');
      throw scanner.unexpected('REP, EC, CBF, SELECT, FILTER or the end');
    }
    this.#requireDefined(this.#usedSelectors, new Set(selectors.map(({ name }) => name)), 'SELECT');
    this.#requireDefined(this.#usedFilters, this.#filterNames, 'FILTER');
    return { replicas, erasureCoding, ...backup, selectors, filters };
  }

  #requireDefined(uses: readonly Token[], defined: ReadonlySet<string | undefined>, statement: string): void {
    const unknown = uses.find(({ text }) => !defined.has(text));
    if (unknown) throw this.#scanner.error(`no ${statement} is named ${quote(unknown.text)}.`, unknown.offset);
  }

  #count(): number {
    const { text } = this.#scanner.next;
    if (!/^[1-9]\d*$/.test(text) || Number(text) > MAX_COUNT) {
      throw this.#scanner.unexpected(`a number from 1 to ${MAX_COUNT}`);
    }
    return Number(this.#scanner.take().text);
  }

  #name(expected: string, uses?: Token[]): string {
    if (!isName(this.#scanner.next.text)) throw this.#scanner.unexpected(expected);
    uses?.push(this.#scanner.next);
    return this.#scanner.take().text;
  }

  #ruleSelector(): { selector?: string } {
    return this.#scanner.accept('IN') ? { selector: this.#name("a selector's name", this.#usedSelectors) } : {};
  }

  #erasureCodingRule(): ErasureCodingRule {
    const dataParts = this.#count();
    this.#scanner.expect('/');
    return { dataParts, parityParts: this.#count(), ...this.#ruleSelector() };
  }

  #selector(): NodeSelector {
    const scanner = this.#scanner;
    const count = this.#count();
    let grouping: Pick<NodeSelector, 'clause' | 'attribute'> = {};
    if (scanner.accept('IN')) {
      const clause = (['SAME', 'DISTINCT'] as const).find((each) => scanner.accept(each));
      grouping = { ...(clause && { clause }), attribute: this.#name("an attribute's name") };
    }
    scanner.expect('FROM');
    const filter = scanner.accept(EVERY_NODE) ? EVERY_NODE : this.#name("* or a filter's name", this.#usedFilters);
    return { count, ...grouping, filter, ...(scanner.accept('AS') && { name: this.#name('a name') }) };
  }

  #filter(): NodeFilter {
    const { offset } = this.#scanner.next;
    const condition = this.#disjunction(0);
    if (condition.op === '@') throw this.#scanner.error("a filter needs more than another filter's name.", offset);
    if (!this.#scanner.accept('AS')) throw this.#scanner.unexpected('AND, OR or AS');
    const name = this.#name('a name');
    this.#filterNames.add(name);
    return { name, condition };
  }

  #disjunction(depth: number): NodeCondition {
    return this.#group('OR', () => this.#group('AND', () => this.#operand(depth)));
  }

  #group(op: 'AND' | 'OR', operand: () => NodeCondition): NodeCondition {
    const first = operand();
    if (this.#scanner.next.text !== op) return first;
    // The Go SDK merges a leading group of the same kind, and the shape is part of a container's ID.
    const conditions = first.op === op ? [...first.conditions] : [first];
    while (this.#scanner.accept(op)) conditions.push(operand());
    return { op, conditions };
  }

  #operand(depth: number): NodeCondition {
    const scanner = this.#scanner;
    const { offset } = scanner.next;
    if (scanner.accept('(')) {
      if (depth === MAX_PARENTHESES)
        throw scanner.error(`parentheses may nest at most ${MAX_PARENTHESES} deep.`, offset);
      const inner = this.#disjunction(depth + 1);
      scanner.expect(')');
      return inner;
    }
    if (!scanner.accept('@')) return this.#comparison();
    const filter = this.#name("a filter's name");
    if (!this.#filterNames.has(filter)) throw scanner.error(`no earlier FILTER is named ${quote(filter)}.`, offset);
    return { op: '@', filter };
  }

  #comparison(): NodeCondition {
    const scanner = this.#scanner;
    const key = this.#text("an attribute's name");
    const op = COMPARISONS.find((each) => scanner.accept(each));
    if (op === undefined) throw scanner.unexpected('EQ, NE, GT, GE, LT or LE');
    const { text, offset } = scanner.next;
    const value = /^(0|[1-9]\d*)$/.test(text) ? scanner.take().text : this.#text('a word, a number or a quoted string');
    if (op !== 'EQ' && op !== 'NE' && parseUint64(value) === undefined) {
      throw scanner.error(`${op} compares with a whole number below 2^64, not with ${quote(value)}.`, offset);
    }
    return { op, key, value };
  }

  // Escapes stay as written, as in the Go SDK: the same text must give the same container ID.
  #text(expected: string): string {
    return this.#scanner.next.kind === 'string' ? this.#scanner.take().text.slice(1, -1) : this.#name(expected);
  }
}

/**
 * Reads a placement policy, in the policy language or in the JSON that neofs-cli takes.
 *
 * @example
 * ```ts
 * parsePlacementPolicy('REP 2 IN EU SELECT 2 IN DISTINCT Country FROM Europe AS EU FILTER Continent EQ Europe AS Europe');
 * ```
 */
export function parsePlacementPolicy(source: string | Uint8Array): PlacementPolicy {
  const text = readText(source, 'the placement policy');
  if (text.length > MAX_POLICY_LENGTH) {
    throw new DecodeError(`Cannot read the placement policy: it is longer than ${MAX_POLICY_LENGTH} characters.`);
  }
  return text.trimStart().startsWith('{') ? policyFromJson(text) : new Parser(text).policy();
}
