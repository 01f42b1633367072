import { quote } from '../../../core/errors.js';
import { PolicySyntaxError } from './syntax-error.js';

export interface Token {
  readonly kind: 'word' | 'number' | 'string' | 'symbol' | 'end';
  /** As written, so a string still has its quotes. */
  readonly text: string;
  readonly offset: number;
}

// The other keywords may also serve as names.
const RESERVED_WORDS = new Set(['AND', 'OR', 'EQ', 'NE', 'GT', 'GE', 'LT', 'LE', 'CBF', 'SAME', 'DISTINCT']);

const quoted = (mark: string): string =>
  String.raw`${mark}(?:[^${mark}\\\x00-\x1f]|\\['"\\/bfnrt]|\\u[\dA-Fa-f]{4})*${mark}`;
const TOKEN = new RegExp(
  String.raw`(?<word>[A-Za-z_]\w*)|(?<number>\d+)|(?<string>${quoted('"')}|${quoted("'")})|(?<symbol>[*()@/])`,
  'y',
);
const SPACE = /\s*/y;
const KINDS = ['word', 'number', 'string', 'symbol'] as const;

function tokenAt(text: string, offset: number): Token | undefined {
  TOKEN.lastIndex = offset;
  const groups = TOKEN.exec(text)?.groups;
  const kind = groups && KINDS.find((each) => groups[each] !== undefined);
  return kind && { kind, text: groups[kind]!, offset };
}

export function isName(text: string): boolean {
  return /^[A-Za-z_]\w*$/.test(text) && !RESERVED_WORDS.has(text);
}

export function isQuotedString(text: string): boolean {
  const token = tokenAt(text, 0);
  return token?.kind === 'string' && token.text === text;
}

/** Reads the tokens of a policy, with one of look-ahead. */
export class Scanner {
  readonly #text: string;
  next: Token;

  constructor(text: string) {
    this.#text = text;
    this.next = this.#scan(0);
  }

  #scan(from: number): Token {
    SPACE.lastIndex = from;
    const offset = from + SPACE.exec(this.#text)![0].length;
    if (offset === this.#text.length) return { kind: 'end', text: '', offset: from };
    const token = tokenAt(this.#text, offset);
    if (token !== undefined) return token;
    const character = String.fromCodePoint(this.#text.codePointAt(offset)!);
    throw this.error(
      character === '"' || character === "'"
        ? 'this string is not closed on its line, or has a bad escape or a control character.'
        : `${quote(character)} is allowed only in a filter's key or value, between straight quotes.`,
      offset,
    );
  }

  take(): Token {
    const token = this.next;
    this.next = this.#scan(token.offset + token.text.length);
    return token;
  }

  /** Takes the keyword or symbol if it comes next. */
  accept(text: string): boolean {
    if (this.next.text !== text) return false;
    this.take();
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(text);
  }

  error(problem: string, offset: number): PolicySyntaxError {
    return new PolicySyntaxError('the placement policy', this.#text, offset, problem);
  }

  unexpected(expected: string): PolicySyntaxError {
    const { kind, text, offset } = this.next;
    const miscased = kind === 'word' && expected.split(/\W+/).includes(text.toUpperCase()) && /[a-z]/.test(text);
    const found = kind === 'end' ? 'the end' : quote(text);
    return this.error(`expected ${expected}, found ${found}.${miscased ? ' Keywords are upper case.' : ''}`, offset);
  }
}
