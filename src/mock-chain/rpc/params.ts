import { toScriptHash } from '../../core/address.js';
import { base64ToBytes, hexToBytes } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { NeoError, quote } from '../../core/errors.js';
import { type Hash160, type Hash256, parseHash160, parseHash256 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import { RpcError, standardRpcError } from '../../core/rpc/errors.js';
import { type HashedBlock, type Ledger, findBlock } from '../ledger/index.js';

// These read parameters as loosely, and as strictly, as neo-go does.

export type Param = Json | undefined;

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;
const HASH160 = /^(0x)?[0-9a-fA-F]{40}$/;
const HASH256 = /^(0x)?[0-9a-fA-F]{64}$/;

export const invalidParams = (problem: string): RpcError => standardRpcError('RPC_INVALID_PARAMS', problem);

function unexpected(expected: string, param: Param): RpcError {
  // Text is not echoed: it may be a key pasted in the wrong place.
  const found = typeof param === 'string' ? `${param.length} characters of other text` : quote(param);
  return invalidParams(`expected ${expected}, found ${param === undefined ? 'nothing' : found}`);
}

/** Turns a decoder's refusal into "Invalid params". */
export function decoding<Value>(what: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    if (error instanceof RangeError) throw invalidParams(`${what}: it is nested too deeply`);
    throw error instanceof NeoError && !(error instanceof RpcError)
      ? invalidParams(`${what}: ${error.message}`)
      : error;
  }
}

export function text(param: Param): string {
  if (typeof param === 'string') return param;
  if (typeof param === 'boolean' || typeof param === 'bigint' || Number.isInteger(param)) return `${param as number}`;
  throw unexpected('a string', param);
}

export function bigInteger(param: Param): bigint {
  const isText = typeof param === 'string' && /^[+-]?\d{1,100}$/.test(param);
  if (isText || typeof param === 'bigint' || typeof param === 'boolean' || Number.isInteger(param)) {
    return BigInt(param as string);
  }
  throw unexpected('an integer', param);
}

export const integer = (param: Param): number => Number(bigInteger(param));

/** An optional flag. */
export const flag = (param: Param): boolean => typeof param !== 'object' && Boolean(param);

export function list(param: Param): readonly Json[] {
  if (Array.isArray(param)) return param as readonly Json[];
  throw unexpected('an array', param);
}

export function base64(param: Param): Uint8Array {
  const encoded = text(param).replace(/[\r\n]/g, '');
  if (encoded.length % 4 !== 0 || !BASE64.test(encoded)) throw unexpected('base64', param);
  return base64ToBytes(encoded);
}

export function hex(param: Param): Uint8Array {
  return decoding('invalid hex', () => hexToBytes(text(param)));
}

export const isHash160 = (param: Param): param is string => typeof param === 'string' && HASH160.test(param);
export const isHash256 = (param: Param): param is string => typeof param === 'string' && HASH256.test(param);

export function hash160(param: Param): Hash160 {
  if (isHash160(param)) return parseHash160(param);
  throw unexpected('a 20-byte hash', param);
}

export function hash256(param: Param): Hash256 {
  if (isHash256(param)) return parseHash256(param);
  throw unexpected('a 32-byte hash', param);
}

export function tryAccount(value: string): Hash160 | undefined {
  try {
    return value === value.trim() ? toScriptHash(value) : undefined;
  } catch {
    return undefined;
  }
}

export function account(param: Param): Hash160 {
  const found = tryAccount(text(param));
  if (found === undefined) throw unexpected('an address or a 20-byte hash', param);
  return found;
}

export function atHeight(param: Param, ledger: Ledger): HashedBlock {
  const height = integer(param);
  const found = height >= 0 && height <= ledger.height ? findBlock(ledger, height) : undefined;
  if (found !== undefined) return found;
  throw standardRpcError('RPC_UNKNOWN_HEIGHT', `the height must be from 0 to ${ledger.height}, got: ${height}`);
}

/** A block that is named by its hash or its height. */
export function atBlock(param: Param, ledger: Ledger): HashedBlock {
  if (!isHash256(param)) return atHeight(param, ledger);
  const found = findBlock(ledger, parseHash256(param));
  if (found === undefined) throw standardRpcError('RPC_UNKNOWN_BLOCK');
  return found;
}

/** The chain as of the latest block with this state root. */
export function atStateRoot(root: Hash256, ledger: Ledger): Ledger | undefined {
  for (let height = ledger.height; height >= ledger.firstHeight; height--) {
    const candidate = ledger.at(height)!;
    if (candidate.storage.rootHash === root) return candidate;
  }
  return undefined;
}

export const isContractId = (name: string): boolean => /^[+-]?\d{1,10}$/.test(name);

/** The hash that an address, a hash or a native contract's name stands for. */
export function namedContract(name: string): Hash160 | undefined {
  const native = Object.entries(NATIVE_HASHES).find(([each]) => each.toLowerCase() === name.toLowerCase());
  return native?.[1] ?? tryAccount(name);
}

/** A contract by any of its names or by its ID. */
export function contract(param: Param, ledger: Ledger): Hash160 {
  const name = text(param);
  const hash = isContractId(name) ? ledger.contract(Number(name))?.hash : namedContract(name);
  if (hash !== undefined) return hash;
  throw isContractId(name)
    ? standardRpcError('RPC_UNKNOWN_CONTRACT')
    : unexpected("a contract's hash, name or ID", param);
}
