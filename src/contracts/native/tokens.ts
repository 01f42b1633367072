import type { AccountId } from '../../core/address.js';
import { GAS, NATIVE_HASHES, NEO } from '../../core/contract/native-hashes.js';
import type { Hash160 } from '../../core/hash.js';
import { ScriptBuilder } from '../../core/script/builder.js';
import { type ContractCall, callScript } from '../../core/script/call.js';
import { Opcode } from '../../core/script/opcodes.js';
import { hash160, publicKey } from '../../core/script/parameter.js';
import { asBoolean, asHash160, asInteger, asNumber, asPublicKey } from '../../core/stack-item/convert.js';
import type { ReadOptions } from '../../rpc/client/invocations.js';
import { requireAmount } from '../arguments.js';
import { type Decoder, listOf, orNull, structOf } from '../decoders.js';
import { type ContractEvent, type NotificationSource, decodeEvents } from '../events.js';
import { ContractHandle, pushing } from '../handle.js';
import { Nep17, type Nep17Event, type Nep17Transfer, asNep17Transfer, nep17TransferCall } from '../nep17.js';
import type { ContractReader } from '../reader.js';
import { Token } from '../token.js';

/** The native token that pays fees. */
export class GasToken extends Nep17 {
  constructor(rpc: ContractReader) {
    super(rpc, GAS);
  }
}

/** A key that stands for election to the committee. */
export interface Candidate {
  readonly publicKey: Uint8Array;
  readonly votes: bigint;
}

/** What the NEO token keeps for an account. */
export interface NeoAccountState {
  readonly balance: bigint;
  /** The block from which its unclaimed GAS counts. */
  readonly balanceHeight: number;
  readonly voteTo: Uint8Array | null;
  readonly lastGasPerVote: bigint;
}

/** An event of the NEO token. */
export type NeoTokenEvent =
  | Nep17Event
  | ContractEvent<'CandidateStateChanged', Candidate & { readonly registered: boolean }>
  | ContractEvent<
      'Vote',
      {
        readonly account: Hash160;
        readonly from: Uint8Array | null;
        readonly to: Uint8Array | null;
        readonly amount: bigint;
      }
    >
  | ContractEvent<'CommitteeChanged', { readonly old: readonly Uint8Array[]; readonly new: readonly Uint8Array[] }>;

const asCandidate: Decoder<Candidate> = (item) => structOf({ publicKey: asPublicKey, votes: asInteger })(item);
const KEY_HAS_NOT_SIGNED = "the candidate's own key has not signed";

/** The native token that votes, and earns GAS. Any transfer or vote pays out the account's unclaimed GAS. */
export class NeoToken extends Token {
  readonly #contract: ContractHandle;

  readonly calls = {
    transfer: (transfer: Nep17Transfer): ContractCall => nep17TransferCall(NEO, transfer),
    /** `null` takes the vote back. */
    vote: (account: AccountId, candidate: Uint8Array | null): ContractCall =>
      this.#contract.call(
        'vote',
        [hash160(account), candidate === null ? null : publicKey(candidate)],
        'the account holds no NEO or has not signed, or the key is not a registered candidate',
      ),
    /** Takes the price as system fee, which is above what most nodes allow a dry run. See `registerCandidateByPayment`. */
    registerCandidate: (key: Uint8Array): ContractCall =>
      this.#contract.call('registerCandidate', [publicKey(key)], KEY_HAS_NOT_SIGNED),
    /** Pays `getRegisterPrice()` as a GAS transfer. The key's witness must reach both GAS and NEO. */
    registerCandidateByPayment: (payment: {
      readonly from: AccountId;
      readonly publicKey: Uint8Array;
      readonly price: bigint;
    }): ContractCall =>
      nep17TransferCall(GAS, {
        from: payment.from,
        to: NEO,
        amount: payment.price,
        data: publicKey(payment.publicKey),
      }),
    unregisterCandidate: (key: Uint8Array): ContractCall =>
      this.#contract.call('unregisterCandidate', [publicKey(key)], KEY_HAS_NOT_SIGNED),
    /** For the committee. */
    setGasPerBlock: (amount: bigint): ContractCall => this.#contract.call('setGasPerBlock', [requireAmount(amount)]),
    /** For the committee. */
    setRegisterPrice: (price: bigint): ContractCall =>
      this.#contract.call('setRegisterPrice', [requireAmount(price, 'A price')]),
  };

  constructor(rpc: ContractReader) {
    super(rpc, NEO);
    this.#contract = new ContractHandle(rpc, NEO);
  }

  /** `null` for an account that holds no NEO. */
  async getAccountState(account: AccountId, options?: ReadOptions): Promise<NeoAccountState | null> {
    const state = structOf<NeoAccountState>({
      balance: asInteger,
      balanceHeight: asNumber,
      voteTo: orNull(asPublicKey),
      lastGasPerVote: asInteger,
    });
    return this.#contract.read('getAccountState', [hash160(account)], orNull(state), options);
  }

  getAllCandidates(options?: ReadOptions): AsyncIterable<Candidate> {
    return this.#contract.iterate('getAllCandidates', [], asCandidate, options);
  }

  /** The first 256 candidates. */
  async getCandidates(options?: ReadOptions): Promise<Candidate[]> {
    return this.#contract.read('getCandidates', [], listOf(asCandidate), options);
  }

  /** `null` for a key that is not a candidate. */
  async getCandidateVote(key: Uint8Array, options?: ReadOptions): Promise<bigint | null> {
    const votes = await this.#contract.read('getCandidateVote', [publicKey(key)], asInteger, options);
    return votes < 0n ? null : votes;
  }

  async getCommittee(options?: ReadOptions): Promise<Uint8Array[]> {
    return this.#contract.read('getCommittee', [], listOf(asPublicKey), options);
  }

  async getCommitteeAddress(options?: ReadOptions): Promise<Hash160> {
    return this.#contract.read('getCommitteeAddress', [], asHash160, options);
  }

  async getNextBlockValidators(options?: ReadOptions): Promise<Uint8Array[]> {
    return this.#contract.read('getNextBlockValidators', [], listOf(asPublicKey), options);
  }

  async getGasPerBlock(options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('getGasPerBlock', [], asInteger, options);
  }

  async getRegisterPrice(options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('getRegisterPrice', [], asInteger, options);
  }

  /** The GAS that the account would be paid in the next block. */
  async unclaimedGas(account: AccountId, options?: ReadOptions): Promise<bigint> {
    // The contract takes no other height than the next one, so the script itself asks for it.
    const height = callScript({ contract: NATIVE_HASHES.LedgerContract, method: 'currentIndex' });
    const nextHeight = new ScriptBuilder().append(height).emit(Opcode.INC).toBytes();
    const script = this.#contract.nestedCall('unclaimedGas', [pushing(hash160(account)), nextHeight]);
    return this.#contract.readScript('unclaimedGas', script, asInteger, options);
  }

  events(source: NotificationSource): NeoTokenEvent[] {
    const [key, keys] = [orNull(asPublicKey), listOf(asPublicKey)];
    return decodeEvents<NeoTokenEvent>(source, NEO, {
      Transfer: asNep17Transfer,
      CandidateStateChanged: structOf({ publicKey: asPublicKey, registered: asBoolean, votes: asInteger }),
      Vote: structOf({ account: asHash160, from: key, to: key, amount: asInteger }),
      CommitteeChanged: structOf({ old: keys, new: keys }),
    });
  }
}
