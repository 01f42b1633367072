// A default node's rules for attributes. A strict node has the contract's own, in strict/container-contract.ts.
import { quote } from '../../core/errors.js';
import { type Json, isJsonObject, parseJson } from '../../core/json/text.js';
import { type Container, MUTABLE_ATTRIBUTES, NAME_ATTRIBUTE, ZONE_ATTRIBUTE } from '../../neofs/model/container.js';
import { NeoFsError } from '../../neofs/model/status.js';
import type { ApiVersion } from '../../neofs/model/version.js';
import { badRequest, refused } from '../refusals.js';
import { plays } from '../releases.js';

export const LOCK_ATTRIBUTE = '__NEOFS__LOCK_UNTIL';
export const HASHING_ATTRIBUTE = '__NEOFS__DISABLE_HOMOMORPHIC_HASHING';
const SYSTEM_ATTRIBUTES = [NAME_ATTRIBUTE, ZONE_ATTRIBUTE, LOCK_ATTRIBUTE];
const CORS_METHODS = ['GET', 'PUT', 'POST', 'DELETE', 'HEAD'];
const DOMAIN_LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;

const isInteger = (text: string): boolean => /^[+-]?\d{1,19}$/.test(text);
const lockedUntil = ({ attributes }: Container): number => Number(attributes.get(LOCK_ATTRIBUTE) ?? 0) * 1000;

function checkLock(value: string, notBefore: number): void {
  if (isInteger(value) && Number(value) * 1000 > Math.max(Date.now(), notBefore)) return;
  throw refused(
    `${LOCK_ATTRIBUTE} must be a Unix time after the present and after any lock so far, not ${quote(value)}`,
  );
}

export function requireUnlocked(container: Container): void {
  if (Date.now() > lockedUntil(container)) return;
  throw new NeoFsError('CONTAINER_LOCKED', `it is locked until Unix time ${container.attributes.get(LOCK_ATTRIBUTE)}`);
}

/** The container's NNS name, if it has one. */
export function domainOf({ attributes }: Container): string | undefined {
  const name = attributes.get(NAME_ATTRIBUTE);
  return name && `${name}.${attributes.get(ZONE_ATTRIBUTE) ?? 'container'}`;
}

export const isHashingDisabled = ({ attributes }: Container): boolean => attributes.get(HASHING_ATTRIBUTE) === 'true';

export function checkAttributeForm({ attributes }: Container): void {
  for (const [key, value] of attributes) {
    if (key === '' || value === '') throw refused(`the attribute ${quote(key)} has an empty key or value`);
    if (key === 'Timestamp' && !isInteger(value)) throw refused(`Timestamp must be a Unix time, not ${quote(value)}`);
  }
}

export function checkNewAttributes(container: Container, version: ApiVersion): void {
  const allowed = plays(version, 'noHomomorphicHashes') ? SYSTEM_ATTRIBUTES : [...SYSTEM_ATTRIBUTES, HASHING_ATTRIBUTE];
  for (const [key, value] of container.attributes) {
    if (key === LOCK_ATTRIBUTE) checkLock(value, 0);
    if (key.startsWith('__NEOFS__') && !allowed.includes(key)) {
      throw badRequest(`the system attribute ${quote(key)} is not allowed`);
    }
  }
  const domain = domainOf(container);
  if (domain !== undefined && (domain.length > 255 || !domain.split('.').every((label) => DOMAIN_LABEL.test(label)))) {
    throw refused(`${quote(domain)} is not a valid NNS name`);
  }
}

function isCorsRule(rule: Json): boolean {
  if (!isJsonObject(rule)) return false;
  const listOf = (list: Json | undefined, least: number, passes: (text: string) => boolean): boolean =>
    Array.isArray(list) &&
    list.length >= least &&
    list.every((each) => typeof each === 'string' && each && passes(each));
  const isPattern = (text: string): boolean => text.split('*').length <= 2;
  const { MaxAgeSeconds = 0 } = rule;
  return (
    listOf(rule.AllowedMethods, 1, (method) => CORS_METHODS.includes(method)) &&
    listOf(rule.AllowedOrigins, 1, isPattern) &&
    listOf(rule.AllowedHeaders, 0, isPattern) &&
    listOf(rule.ExposeHeaders, 0, () => true) &&
    typeof MaxAgeSeconds === 'number' &&
    MaxAgeSeconds >= 0
  );
}

function checkJsonAttribute(key: string, value: string): void {
  const json = parseJson(value, `the attribute ${key}`);
  if (key === 'CORS') {
    if (Array.isArray(json) && json.every(isCorsRule)) return;
    throw refused(
      'CORS must be a list of rules with valid AllowedMethods, AllowedOrigins, AllowedHeaders and ExposeHeaders',
    );
  }
  if (!isJsonObject(json)) throw refused(`${key} must be a JSON object`);
  if (key === 'S3_TAGS' && Object.entries(json).some(([tag, text]) => !tag || !text || typeof text !== 'string')) {
    throw refused('each tag in S3_TAGS needs a key and a text');
  }
}

/** The container with an attribute set or, without `value`, removed. */
export function withAttribute(container: Container, key: string, value: string | undefined): Container {
  if (!MUTABLE_ATTRIBUTES.includes(key))
    throw refused(`only ${MUTABLE_ATTRIBUTES.join(', ')} can change, not ${quote(key)}`);
  const attributes = new Map(container.attributes);
  if (value === undefined) {
    if (key === LOCK_ATTRIBUTE && lockedUntil(container) > Date.now()) throw refused('the lock has not run out yet');
    attributes.delete(key);
  } else {
    if (key === LOCK_ATTRIBUTE) checkLock(value, lockedUntil(container));
    else checkJsonAttribute(key, value);
    attributes.set(key, value);
  }
  return { ...container, attributes };
}
