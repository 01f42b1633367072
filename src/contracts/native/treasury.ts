import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import type { Hash160 } from '../../core/hash.js';
import { asBoolean } from '../../core/stack-item/convert.js';
import type { ReadOptions } from '../../rpc/client/invocations.js';
import { ContractHandle } from '../handle.js';
import type { ContractReader } from '../reader.js';

/** The native contract that holds the committee's funds. It takes any token, and spends as a `contractSigner`. */
export class Treasury {
  readonly hash: Hash160 = NATIVE_HASHES.Treasury;
  readonly #contract: ContractHandle;

  constructor(rpc: ContractReader) {
    this.#contract = new ContractHandle(rpc, this.hash);
  }

  get [Symbol.toStringTag](): string {
    return 'Treasury';
  }

  /** Whether the `signers` of the options may spend from it. */
  async verify(options?: ReadOptions): Promise<boolean> {
    return this.#contract.read('verify', [], asBoolean, options);
  }
}
