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

export const parseHeight = wholeNumberUpTo(0xffff_ffff);

const NETWORKS: Readonly<Record<string, number>> = { MainNet: 860_833_102, TestNet: 894_710_606 };

export function networkLabel(magic: number): string {
  const name = Object.keys(NETWORKS).find((each) => NETWORKS[each] === magic);
  return name === undefined ? `${magic} (neither MainNet nor TestNet)` : `${name} (${magic})`;
}

/** Gives the network's magic. */
export function parseNetwork(text: string): number {
  const named = Object.entries(NETWORKS).find(([name]) => name.toLowerCase() === text.trim().toLowerCase());
  if (named !== undefined) return named[1];
  if (/^\d+$/.test(text.trim())) return parseHeight(text);
  throw new InvalidArgumentError("Give mainnet, testnet or the network's magic number.");
}

/** Gives bytes. */
export function parseVolume(text: string): number {
  const [, amount, prefix = '', binary] = /^(\d{1,15}(?:\.\d{1,15})?)\s*(?:([KMGT])(i)?B|B)?$/i.exec(text.trim()) ?? [];
  const power = prefix === '' ? 0 : 'KMGT'.indexOf(prefix.toUpperCase()) + 1;
  const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
  if (Number.isSafeInteger(bytes)) return bytes;
  throw new InvalidArgumentError('Give a size such as 500MB or 1.5GiB.');
}

/** For an option whose second value must not silently replace the first. */
export function once(text: string, earlier?: string): string {
  if (earlier === undefined) return text;
  throw new InvalidArgumentError('Give this option once.');
}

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
  throw new InvalidArgumentError(`The value after ${operator} must be a whole number.`);
}
