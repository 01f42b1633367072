// A network refuses a container or an attribute in silence, or with a VM's fault, so its rules are checked here first.
import { utf8ToBytes } from '../../core/bytes.js';
import { InvalidInputError, messageOf, quote } from '../../core/errors.js';
import { type Json, isJsonObject, parseJson } from '../../core/json/text.js';
import { toAttributeMap } from '../model/attributes.js';
import { NAME_ATTRIBUTE, NO_HASHING_ATTRIBUTE, ZONE_ATTRIBUTE } from '../model/container.js';

const SYSTEM_ATTRIBUTES = ['NAME', 'ZONE', 'LOCK_UNTIL', 'METAINFO_CONSISTENCY'].map((name) => `__NEOFS__${name}`);
const LOCK_ATTRIBUTE = '__NEOFS__LOCK_UNTIL';
const TIME_ATTRIBUTES = ['Timestamp', LOCK_ATTRIBUTE];
const YEAR_IN_MILLISECONDS = 365 * 86_400_000;
const JSON_ATTRIBUTES = ['CORS', 'S3_TAGS', 'S3_SETTINGS', 'S3_NOTIFICATIONS'];
const NNS_LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;
const NNS_ROOT = /^[a-z].{0,15}$/;
const MAX_NAME_LENGTH = 255;
// The contract reads JSON with StdLib, into the VM's items.
const MAX_JSON_DEPTH = 10;
const MAX_JSON_KEY_BYTES = 64;

const refuse = (message: string, cause?: unknown): InvalidInputError =>
  new InvalidInputError(message, { code: 'INVALID_ATTRIBUTE', cause });

function checkName(name: string): void {
  const labels = typeof name === 'string' ? name.split('.') : [''];
  if (!labels.every((each) => NNS_LABEL.test(each)) || name.length > MAX_NAME_LENGTH) {
    throw new InvalidInputError(
      `The name ${quote(name)} must be lower-case letters, digits and inner hyphens, at most 63 between dots and ${MAX_NAME_LENGTH} in all.`,
    );
  }
  if (labels.length > 1 && !NNS_ROOT.test(labels.at(-1)!)) {
    throw new InvalidInputError(
      `The last part of the name ${quote(name)} must start with a letter, and have at most 16 characters.`,
    );
  }
}

export function nameAttributes(name: string | undefined): [string, string][] {
  if (name === undefined) return [];
  checkName(typeof name === 'string' ? name.trim() : name);
  const [label, ...zone] = name.trim().split('.');
  return [
    [NAME_ATTRIBUTE, label!],
    [ZONE_ATTRIBUTE, zone.join('.') || 'container'],
  ];
}

/** A lock cannot be shortened. Only a number that is a likely date in milliseconds is refused, so "for ever" passes. */
function checkLockUnit(key: string, value: string): void {
  const yearsAhead = (Number(value) - Date.now()) / YEAR_IN_MILLISECONDS;
  if (key === LOCK_ATTRIBUTE && yearsAhead > -1 && yearsAhead < 100) {
    throw refuse(
      `${key} is ${value}, which looks like milliseconds and would lock the container for good. Pass Unix seconds.`,
    );
  }
}

export function checkNewAttributes(attributes: ReadonlyMap<string, string>, isHashingOff: boolean): void {
  const allowed = isHashingOff ? [...SYSTEM_ATTRIBUTES, NO_HASHING_ATTRIBUTE] : SYSTEM_ATTRIBUTES;
  for (const [key, value] of attributes) {
    if (key.startsWith('__NEOFS__') && !allowed.includes(key)) {
      throw refuse(`Networks refuse the attribute ${quote(key)}. The system ones are ${allowed.join(', ')}.`);
    }
    if (TIME_ATTRIBUTES.includes(key) && !/^-?\d{1,18}$/.test(value)) {
      throw refuse(`A container's ${key} must be in Unix seconds, not ${quote(value)}.`);
    }
    checkLockUnit(key, value);
  }
  const name = attributes.get(NAME_ATTRIBUTE);
  if (name !== undefined) checkName(`${name}.${attributes.get(ZONE_ATTRIBUTE) ?? 'container'}`);
}

function jsonProblem(json: Json | undefined, depth: number): string | undefined {
  if (typeof json === 'number' && !Number.isInteger(json)) return `the fraction ${json}. Write it as a string`;
  if (typeof json !== 'object' || json === null) return undefined;
  if (depth === MAX_JSON_DEPTH) return `more than ${MAX_JSON_DEPTH} levels`;
  const longKey = isJsonObject(json) && Object.keys(json).find((key) => utf8ToBytes(key).length > MAX_JSON_KEY_BYTES);
  if (longKey) return `the key ${quote(longKey)}, which is over ${MAX_JSON_KEY_BYTES} bytes`;
  return Object.values(json)
    .map((item) => jsonProblem(item, depth + 1))
    .find((problem) => problem !== undefined);
}

export function checkChangedAttribute(key: string, value: string): void {
  toAttributeMap([[key, value]]);
  checkLockUnit(key, value);
  if (!JSON_ATTRIBUTES.includes(key)) return;
  let json: Json;
  try {
    json = parseJson(value, `the attribute ${key}`);
  } catch (cause) {
    throw refuse(messageOf(cause), cause);
  }
  const problem = jsonProblem(json, 0);
  if (problem !== undefined) throw refuse(`The container contract cannot read ${key}: it has ${problem}.`);
}
