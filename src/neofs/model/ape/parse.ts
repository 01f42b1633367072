import { DecodeError, quote } from '../../../core/errors.js';
import { readText } from '../../../core/text.js';
import { PolicySyntaxError } from '../placement/syntax-error.js';
import { rulesFromJson } from './json.js';
import {
  type AccessAction,
  type AccessCondition,
  type AccessRule,
  CONTAINER_ACTIONS,
  MAX_CHAIN_LENGTH,
  OBJECT_ACTIONS,
  STATUSES,
  kindOf,
  resourcePrefix,
  resourceProblem,
} from './rule.js';

const ACTIONS = new Map<string, readonly AccessAction[]>([
  ['object.*', OBJECT_ACTIONS],
  ['container.*', CONTAINER_ACTIONS],
  ...[...OBJECT_ACTIONS, ...CONTAINER_ACTIONS].flatMap((action): [string, AccessAction[]][] => [
    [action.toLowerCase(), [action]],
    [`${kindOf(action)}.${action.replace(/(Object|Container)$/, '').toLowerCase()}`, [action]],
  ]),
]);

const CONDITION_PREFIX = /^(?:(?:object|container)\.(resource|request)|(resource|request)condition):/i;

interface Word {
  readonly text: string;
  readonly offset: number;
}

type Fail = (problem: string, offset: number) => never;

/** The index after the quoted text that starts at `start`, or -1. Only double quotes know escapes. */
function endOfQuoted(text: string, start: number): number {
  for (let index = start + 1; index < text.length; index++) {
    if (text[index] === text[start]) return index + 1;
    if (text[index] === '\\' && text[start] === '"') index++;
  }
  return -1;
}

const isQuote = (character: string | undefined): boolean => character === '"' || character === "'";

function wordsOf(line: string, lineOffset: number, fail: Fail): Word[] {
  const words: Word[] = [];
  for (let index = 0; index < line.length; index++) {
    if (/\s/.test(line[index]!)) continue;
    if (line[index] === '#') break;
    const start = index;
    while (index < line.length && !/\s/.test(line[index]!)) {
      const next = isQuote(line[index]) ? endOfQuoted(line, index) : index + 1;
      if (next < 0) fail('this quote is not closed on its line.', lineOffset + index);
      index = next;
    }
    words.push({ text: line.slice(start, index), offset: lineOffset + start });
  }
  return words;
}

function unquote({ text, offset }: Word, fail: Fail): string {
  if (!isQuote(text[0]) || endOfQuoted(text, 0) !== text.length) {
    return /["'\u2018\u2019\u201c\u201d]/.test(text)
      ? fail('put straight quotes around the whole key or the whole value.', offset)
      : text;
  }
  if (text[0] === "'") return text.slice(1, -1);
  try {
    return JSON.parse(text) as string;
  } catch {
    return fail('text in double quotes must use the escapes of JSON, and have no control characters.', offset);
  }
}

function parseCondition({ text, offset }: Word, prefix: RegExpExecArray, fail: Fail): AccessCondition {
  const start = prefix[0].length;
  const equals = text.indexOf('=', isQuote(text[start]) ? endOfQuoted(text, start) : start);
  if (equals < 0) fail('a condition must be key=value or key!=value, with no spaces outside quotes.', offset + start);
  const op = text[equals - 1] === '!' ? '!=' : '=';
  const key = unquote({ text: text.slice(start, equals + 1 - op.length), offset: offset + start }, fail);
  if (key === '') fail('the condition has no key.', offset + start);
  const value = { text: text.slice(equals + 1), offset: offset + equals + 1 };
  if (value.text === '') fail('the condition has no value. Write "" for an empty one.', value.offset);
  if (value.text[0] === '=') fail('compare with one =, or quote a value that starts with =.', value.offset);
  const on = (prefix[1] ?? prefix[2]!).toLowerCase() as AccessCondition['on'];
  return { on, key, op, value: unquote(value, fail) };
}

function parseRule([first, ...words]: readonly [Word, ...Word[]], fail: Fail): AccessRule {
  const status =
    STATUSES.find((each) => each.toLowerCase() === first.text.toLowerCase()) ??
    fail(`a rule must start with ${STATUSES.join(', ')}; found ${quote(first.text)}.`, first.offset);
  const actions: AccessAction[] = [];
  const conditions: AccessCondition[] = [];
  const resources: Word[] = [];
  let match: AccessRule['match'] | undefined;
  for (const word of words) {
    const keyword = word.text.toLowerCase();
    const named = ACTIONS.get(keyword);
    const prefix = CONDITION_PREFIX.exec(word.text);
    if (named) {
      if (kindOf(actions[0] ?? named[0]!) !== kindOf(named[0]!)) {
        fail('one rule cannot mix object and container actions.', word.offset);
      }
      actions.push(...named.filter((action) => !actions.includes(action)));
    } else if (prefix) {
      conditions.push(parseCondition(word, prefix, fail));
    } else if (keyword === 'any' || keyword === 'all') {
      if (match !== undefined) fail(`the rule already says ${match}.`, word.offset);
      match = keyword;
    } else if (keyword === '*' || keyword.includes('/')) {
      resources.push(word);
    } else {
      fail(`${quote(word.text)} is not an action (as Object.Get), a condition or a resource.`, word.offset);
    }
  }
  const kind = kindOf(actions[0] ?? fail('the rule has no action, such as Object.Get.', (words[0] ?? first).offset));
  const last = words.at(-1)!;
  if (resources.length === 0) fail('the rule has no resource, such as *.', last.offset + last.text.length);
  const fullName = ({ text, offset }: Word): string => {
    const prefix = resourcePrefix(kind);
    const name = text.startsWith(prefix) ? text.slice(prefix.length) : text;
    const problem = resourceProblem(kind, name);
    return problem ? fail(`${quote(text)} is not a valid ${kind} resource: ${problem}.`, offset) : prefix + name;
  };
  return { status, actions, match: match ?? 'all', conditions, resources: resources.map(fullName) };
}

/**
 * Reads a chain of access policy rules: one rule a line, with `#` comments, or the JSON of `accessRulesToJson`.
 *
 * @example
 * ```ts
 * parseAccessRules('deny Object.Delete ResourceCondition:Retention=legal /*');
 * ```
 */
export function parseAccessRules(source: string | Uint8Array): AccessRule[] {
  const text = readText(source, 'the access rules');
  if (text.length > MAX_CHAIN_LENGTH) {
    throw new DecodeError(`Cannot read the access rules: they are longer than ${MAX_CHAIN_LENGTH} characters.`);
  }
  if (/^[[{]/.test(text.trimStart())) return rulesFromJson(text);
  const fail: Fail = (problem, offset) => {
    throw new PolicySyntaxError('the access rules', text, offset, problem);
  };
  const rules: AccessRule[] = [];
  for (const line of text.matchAll(/[^\r\n]+/g)) {
    const [first, ...rest] = wordsOf(line[0], line.index, fail);
    if (first) rules.push(parseRule([first, ...rest], fail));
  }
  return rules;
}
