// The checks of the container contract (neofs-contract v0.26.1, contracts/container/contract.go).
import { utf8ToBytes } from '../../core/bytes.js';
import { quote } from '../../core/errors.js';
import { integerToBytes } from '../../core/integer.js';
import { type Container, MUTABLE_ATTRIBUTES } from '../../neofs/model/container.js';
import { PlacementPolicy } from '../../neofs/model/generated/netmap.js';
import { policyToWire } from '../../neofs/model/placement/policy.js';
import { encodeMessage } from '../../neofs/model/protobuf.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { LOCK_ATTRIBUTE, domainOf } from '../containers/attributes.js';
import { contractFault } from './contract-fault.js';
import { checkContractJson } from './contract-json.js';
import type { StrictSettings } from './options.js';

const MAX_STORED_BYTES = 65_535;
// The VM holds 2,048 items at once. What the contract takes of them was measured on neo-go, and rounded up.
const FREE_STACK_ITEMS = 2048 - 80;
const MAX_ATTRIBUTES_WITH_NAME = 360;
const [ITEMS_PER_HELD_ATTRIBUTE, ITEMS_PER_WRITTEN_ATTRIBUTE] = [3, 4];
const MAX_NUMBER_LENGTH = 1024;
const MAX_LOCK_SECONDS = (2n ** 255n - 1n) / 1000n;

/** The fee goes to each member of the Alphabet. */
export function creationFee(container: Container, settings: StrictSettings): bigint {
  const forName = domainOf(container) === undefined ? 0n : settings.namedContainerFee;
  return (settings.containerFee + forName) * BigInt(settings.alphabetSize);
}

/** A stack item of this length, or with this many children, starts with its type and a variable-length count. */
function prefixSize(count: number): number {
  if (count < 0xfd) return 2;
  return count <= 0xffff ? 4 : 6;
}

const itemSize = (length: number): number => prefixSize(length) + length;

/** The contract stores a container as one serialized stack item. */
function requireStorable({ version, basicAcl, attributes, policy }: Container): void {
  const numbers = [version?.major ?? 0, version?.minor ?? 0, basicAcl].map((each) => integerToBytes(BigInt(each)));
  const texts = [...attributes].flat().map((text) => utf8ToBytes(text));
  const policyBytes = encodeMessage(PlacementPolicy, policyToWire(policy));
  const [ownerLength, nonceLength] = [20, 16];
  const lengths = [ownerLength, nonceLength, ...[...numbers, ...texts, policyBytes].map(({ length }) => length)];
  const structs = 2 + attributes.size;
  const size = lengths.reduce((sum, length) => sum + itemSize(length), structs * 2 + prefixSize(attributes.size));
  if (size > MAX_STORED_BYTES) throw contractFault(`value is too big: the container takes ${size} bytes of storage`);
}

function requireStackRoom(items: number): void {
  if (items > FREE_STACK_ITEMS) throw contractFault('stack is too big: there are too many attributes or JSON values');
}

/** The contract's checks of a new container that need nothing from the chain. */
export function checkNewContainer(container: Container, knowsLocks: boolean): void {
  const { attributes } = container;
  const hasTooMany = domainOf(container) !== undefined && attributes.size > MAX_ATTRIBUTES_WITH_NAME;
  requireStackRoom(hasTooMany ? Infinity : attributes.size * ITEMS_PER_WRITTEN_ATTRIBUTE);
  if (knowsLocks) checkNewLock(attributes.get(LOCK_ATTRIBUTE));
  requireStorable(container);
}

/** In milliseconds. */
function lockTime(text: string): bigint {
  const seconds = text.length <= MAX_NUMBER_LENGTH && /^[+-]?\d+$/.test(text) ? BigInt(text) : undefined;
  if (seconds !== undefined && seconds <= MAX_LOCK_SECONDS) return seconds * 1000n;
  throw contractFault(`invalid format: ${LOCK_ATTRIBUTE} must be a Unix time, not ${quote(text)}`);
}

const lockOf = ({ attributes }: Container): bigint => lockTime(attributes.get(LOCK_ATTRIBUTE) ?? '0');

function checkNewLock(text: string | undefined): void {
  if (text === undefined || lockTime(text) > Date.now()) return;
  if (lockTime(text) <= 0n) throw contractFault(`invalid ${LOCK_ATTRIBUTE} attribute: non-positive value ${text}`);
  throw contractFault(`lock expiration time ${text} is not later than current ${Math.floor(Date.now() / 1000)}`);
}

export function checkRemoval(container: Container): void {
  if (Date.now() > lockOf(container)) return;
  throw new NeoFsError('CONTAINER_LOCKED', `container is locked until ${container.attributes.get(LOCK_ATTRIBUTE)}`);
}

export function checkValidUntil(seconds: bigint): void {
  if (Date.now() > seconds * 1000n) throw contractFault(`request is valid until ${seconds}000, now ${Date.now()}`);
}

function checkLockChange(container: Container, value: string | undefined): void {
  const current = container.attributes.get(LOCK_ATTRIBUTE);
  checkNewLock(value);
  if (value === undefined && lockOf(container) > Date.now()) {
    throw contractFault(`lock expiration time ${current} has not passed yet`);
  }
  if (value !== undefined && lockTime(value) <= lockOf(container)) {
    throw contractFault(`lock expiration time ${value} is not later than already set ${current}`);
  }
}

function checkJsonChange({ attributes }: Container, key: string, value: string): void {
  const items = checkContractJson(key, value);
  const held = attributes.size * ITEMS_PER_HELD_ATTRIBUTE;
  if (key !== 'S3_TAGS') {
    requireStackRoom(held + items);
    return;
  }
  // The contract lists the keys of the tags as well, and still holds the tags when it writes the container.
  requireStackRoom(held + items * 1.5);
  requireStackRoom((attributes.size + 1) * ITEMS_PER_WRITTEN_ATTRIBUTE + items);
}

/** The container with an attribute set or, without `value`, removed. */
export function changedByContract(container: Container, key: string, value: string | undefined): Container {
  if (!MUTABLE_ATTRIBUTES.includes(key)) throw contractFault(`attribute is immutable: ${quote(key)}`);
  if (key === LOCK_ATTRIBUTE) checkLockChange(container, value);
  else if (value !== undefined) checkJsonChange(container, key, value);
  const attributes = new Map(container.attributes);
  if (value === undefined) attributes.delete(key);
  else attributes.set(key, value);
  const changed = { ...container, attributes };
  requireStackRoom(attributes.size * ITEMS_PER_WRITTEN_ATTRIBUTE);
  requireStorable(changed);
  return changed;
}
