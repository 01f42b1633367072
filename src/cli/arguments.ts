import { InvalidArgumentError } from 'commander';
import type { SearchFilter } from '../neofs/model/search.js';

const MILLISECONDS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** Gives milliseconds. A bare number is seconds. */
export function parseDuration(text: string): number {
  const [, amount, unit = 's'] = /^(\d{1,9}(?:\.\d+)?)\s*(ms|s|m|h)?$/.exec(text.trim()) ?? [];
  const milliseconds = Math.round(Number(amount) * MILLISECONDS[unit]!);
  if (milliseconds >= 1) return milliseconds;
  throw new InvalidArgumentError('Give a time such as 500ms, 30s, 5m or 1h.');
}

export function wholeNumberUpTo(max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text.trim()) && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from 0 to ${max}.`);
  };
}

export const parseSize = wholeNumberUpTo(Number.MAX_SAFE_INTEGER);

/** For an option or an argument that may be repeated. */
export function each<Value>(parse: (text: string) => Value): (text: string, earlier?: Value[]) => Value[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}

export function parseAttribute(text: string): [key: string, value: string] {
  const split = text.indexOf('=');
  if (split > 0) return [text.slice(0, split), text.slice(split + 1)];
  throw new InvalidArgumentError('Write it as KEY=VALUE.');
}

export interface FileEdit {
  readonly offset: number;
  readonly length: number;
  /** With none, the bytes are deleted. */
  readonly file: string | undefined;
}

export function parseEdit(text: string): FileEdit {
  const [, offset, length, file] = /^(\d+):(\d+)(?::(.+))?$/s.exec(text) ?? [];
  if (offset === undefined)
    throw new InvalidArgumentError('Write it as OFFSET:LENGTH:FILE, or OFFSET:LENGTH to delete.');
  return { offset: parseSize(offset), length: parseSize(length!), file };
}

const TEXT_TESTS: Readonly<Record<string, string>> = { '=': 'equals', '!=': 'notEquals', '^=': 'startsWith' };
const NUMBER_TESTS: Readonly<Record<string, string>> = { '>': 'gt', '>=': 'gte', '<': 'lt', '<=': 'lte' };

export function parseFilter(text: string): SearchFilter {
  const [, key, operator = '', value = ''] = /^(?![!^]=)([^=<>]+?)([!^<>]?=|[<>])(.*)$/s.exec(text) ?? [];
  if (key === undefined) {
    if (/^![^=<>]+$/s.test(text)) return { key: text.slice(1), absent: true };
    throw new InvalidArgumentError('Write it as KEY=TEXT, KEY!=TEXT, KEY^=PREFIX, KEY>NUMBER (or >=, <, <=) or !KEY.');
  }
  if (operator in TEXT_TESTS) return { key, [TEXT_TESTS[operator]!]: value } as SearchFilter;
  if (/^-?\d{1,100}$/.test(value)) return { key, [NUMBER_TESTS[operator]!]: BigInt(value) } as SearchFilter;
  throw new InvalidArgumentError(`${operator} compares whole numbers.`);
}
