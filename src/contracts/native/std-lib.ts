import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import type { Hash160 } from '../../core/hash.js';
import type { Argument } from '../../core/script/parameter.js';
import { asBytes, asInteger, asNumber, asString } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { ReadOptions } from '../../rpc/client/invocations.js';
import { asItem, listOf } from '../decoders.js';
import { ContractHandle } from '../handle.js';
import type { ContractReader } from '../reader.js';

/** The native library of encodings and text, run on the node: it shows exactly what a contract would get. */
export class StdLib {
  readonly hash: Hash160 = NATIVE_HASHES.StdLib;
  readonly #contract: ContractHandle;

  constructor(rpc: ContractReader) {
    this.#contract = new ContractHandle(rpc, this.hash);
  }

  get [Symbol.toStringTag](): string {
    return 'StdLib';
  }

  async atoi(text: string, base: 10 | 16 = 10, options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('atoi', [text, base], asInteger, options);
  }

  async itoa(value: bigint, base: 10 | 16 = 10, options?: ReadOptions): Promise<string> {
    return this.#contract.read('itoa', [value, base], asString, options);
  }

  async base58Encode(data: Uint8Array, options?: ReadOptions): Promise<string> {
    return this.#contract.read('base58Encode', [data], asString, options);
  }

  async base58Decode(text: string, options?: ReadOptions): Promise<Uint8Array> {
    return this.#contract.read('base58Decode', [text], asBytes, options);
  }

  async base58CheckEncode(data: Uint8Array, options?: ReadOptions): Promise<string> {
    return this.#contract.read('base58CheckEncode', [data], asString, options);
  }

  async base58CheckDecode(text: string, options?: ReadOptions): Promise<Uint8Array> {
    return this.#contract.read('base58CheckDecode', [text], asBytes, options);
  }

  async base64Encode(data: Uint8Array, options?: ReadOptions): Promise<string> {
    return this.#contract.read('base64Encode', [data], asString, options);
  }

  async base64Decode(text: string, options?: ReadOptions): Promise<Uint8Array> {
    return this.#contract.read('base64Decode', [text], asBytes, options);
  }

  async hexEncode(data: Uint8Array, options?: ReadOptions): Promise<string> {
    return this.#contract.read('hexEncode', [data], asString, options);
  }

  async hexDecode(text: string, options?: ReadOptions): Promise<Uint8Array> {
    return this.#contract.read('hexDecode', [text], asBytes, options);
  }

  async base64UrlEncode(text: string, options?: ReadOptions): Promise<string> {
    return this.#contract.read('base64UrlEncode', [text], asString, options);
  }

  async base64UrlDecode(text: string, options?: ReadOptions): Promise<string> {
    return this.#contract.read('base64UrlDecode', [text], asString, options);
  }

  async serialize(value: Argument, options?: ReadOptions): Promise<Uint8Array> {
    return this.#contract.read('serialize', [value], asBytes, options);
  }

  async deserialize(data: Uint8Array, options?: ReadOptions): Promise<StackItem> {
    return this.#contract.read('deserialize', [data], asItem, options);
  }

  async jsonSerialize(value: Argument, options?: ReadOptions): Promise<string> {
    return this.#contract.read('jsonSerialize', [value], asString, options);
  }

  async jsonDeserialize(json: string, options?: ReadOptions): Promise<StackItem> {
    return this.#contract.read('jsonDeserialize', [json], asItem, options);
  }

  /** -1, 0 or 1. */
  async memoryCompare(left: Uint8Array, right: Uint8Array, options?: ReadOptions): Promise<number> {
    return this.#contract.read('memoryCompare', [left, right], asNumber, options);
  }

  /** The offset of `value` in `memory`, or -1. Backwards, it searches the bytes before `start`. */
  async memorySearch(
    memory: Uint8Array,
    value: Uint8Array,
    options: ReadOptions & { readonly start?: number; readonly backward?: boolean } = {},
  ): Promise<number> {
    const { backward = false, start = backward ? memory.length : 0, ...rest } = options;
    return this.#contract.read('memorySearch', [memory, value, start, backward], asNumber, rest);
  }

  async strLen(text: string, options?: ReadOptions): Promise<number> {
    return this.#contract.read('strLen', [text], asNumber, options);
  }

  async stringSplit(
    text: string,
    separator: string,
    { removeEmpty = false, ...options }: ReadOptions & { readonly removeEmpty?: boolean } = {},
  ): Promise<string[]> {
    return this.#contract.read('stringSplit', [text, separator, removeEmpty], listOf(asString), options);
  }
}
