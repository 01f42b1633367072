import { requireAmount } from '../../contracts/arguments.js';
import { ContractHandle } from '../../contracts/handle.js';
import { nep17TransferCall } from '../../contracts/nep17.js';
import { type AccountId, toAddress, toScriptHash } from '../../core/address.js';
import { utf8ToBytes } from '../../core/bytes.js';
import { GAS } from '../../core/contract/native-hashes.js';
import { InvalidInputError, NeoError, quote } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import type { ContractCall } from '../../core/script/call.js';
import { hash160 } from '../../core/script/parameter.js';
import { asArray, asInteger } from '../../core/stack-item/convert.js';
import { formatUnits } from '../../core/units.js';
import type { WaitOptions } from '../../core/wait.js';
import type { ScopedSigner } from '../../rpc/actor/signers.js';
import type { RpcClient } from '../../rpc/client/client.js';
import { ignoreUnknown } from '../../rpc/errors.js';

/** GAS to move from the main chain into NeoFS. */
export interface NeoFsDeposit {
  readonly from: AccountId;
  /** Whose NeoFS balance grows: the payer's unless given. */
  readonly to?: AccountId | undefined;
  /** In fractions of GAS, with 8 decimals. At most 9,000 GAS. */
  readonly amount: bigint;
}

/** GAS to move from NeoFS back to the main chain. */
export interface NeoFsWithdrawal {
  readonly from: AccountId;
  /** In fractions of GAS, with 8 decimals. It must be whole GAS, and at most 9,000. */
  readonly amount: bigint;
}

/** The writes of the NeoFS contract. */
export interface NeoFsContractCalls {
  deposit(deposit: NeoFsDeposit): ContractCall;
  /**
   * Asks the inner ring for GAS back. Send it with `withdrawalSigner`. The fee is taken even when the NeoFS balance is
   * too small, in which case nothing comes back.
   */
  withdraw(withdrawal: NeoFsWithdrawal): ContractCall;
}

/** Where the NeoFS contract is. */
export interface NeoFsContractOptions extends WaitOptions {
  /** Its hash or address. Only MainNet's is built in. */
  readonly hash?: AccountId | undefined;
}

const OPTIONS: OptionNames<NeoFsContractOptions> = { hash: true, signal: true, timeout: true };
const DEPOSIT: OptionNames<NeoFsDeposit> = { from: true, to: true, amount: true };
const WITHDRAWAL: OptionNames<NeoFsWithdrawal> = { from: true, amount: true };

const MAINNET_MAGIC = 860_833_102;
// From neofs-node, config/mainnet/README.md.
const MAINNET_ADDRESS = 'NNxVrKjLsRkWsmGgmuNXLcMswtxTGaNQLk';
const METHODS = ['onNEP17Payment', 'withdraw', 'cheque'];
const NOBODY: Hash160 = `0x${'00'.repeat(20)}`;
const GAS_DECIMALS = 8;
const ONE_GAS = 100_000_000n;
const MAX_AMOUNT = 9000n * ONE_GAS;

function badAmount(what: string, rule: string, amount: bigint): InvalidInputError {
  const message = `${what} must be ${rule}, not ${formatUnits(amount, GAS_DECIMALS)} GAS. Pass it in fractions, as parseUnits(text, 8) gives.`;
  return new InvalidInputError(message, { code: 'INVALID_AMOUNT' });
}

function requireMovable(given: bigint, what: string): bigint {
  const amount = requireAmount(given, what);
  if (amount > 0n && amount <= MAX_AMOUNT) return amount;
  throw badAmount(what, 'above 0 and at most 9000 GAS', amount);
}

/** The contract credits any 20 bytes, and these are the ones that `to` is easily mistaken for. */
function requireReceiver(to: AccountId, contract: Hash160): Hash160 {
  const receiver = toScriptHash(to);
  if (![contract, GAS, NOBODY].includes(receiver)) return receiver;
  throw new InvalidInputError(
    `A deposit for ${toAddress(receiver)} would be lost, since nobody could spend it. ` +
      '"to" is the account whose NeoFS balance grows: leave it out to fill your own.',
  );
}

async function builtInHash(rpc: RpcClient, options: WaitOptions): Promise<Hash160> {
  const { network } = (await rpc.getVersion(options)).protocol;
  if (network === MAINNET_MAGIC) return toScriptHash(MAINNET_ADDRESS);
  throw new NeoError(
    'NO_NEOFS_CONTRACT',
    `Only MainNet's NeoFS contract is built in, and this is network ${network}. Pass the hash that its operator gives.`,
  );
}

/**
 * The NeoFS contract on the main chain, which takes GAS into NeoFS and gives it back.
 *
 * @example
 * ```ts
 * const neofs = await NeoFsContract.connect(rpc);
 * await actor.send(neofs.calls.deposit({ from: alice.address, amount: parseUnits('5', 8) }));
 * ```
 */
export class NeoFsContract {
  readonly hash: Hash160;
  readonly calls: NeoFsContractCalls;
  readonly #rpc: RpcClient;
  readonly #contract: ContractHandle;

  private constructor(rpc: RpcClient, hash: Hash160) {
    const contract = new ContractHandle(rpc, hash);
    this.hash = hash;
    this.#rpc = rpc;
    this.#contract = contract;
    this.calls = {
      deposit(deposit) {
        const { from, to, amount } = requireKnownOptions(deposit, DEPOSIT, 'A deposit');
        const data = to === undefined ? null : hash160(requireReceiver(to, hash));
        return nep17TransferCall(GAS, { from, to: hash, amount: requireMovable(amount, 'A deposit'), data });
      },
      withdraw(withdrawal) {
        const { from } = requireKnownOptions(withdrawal, WITHDRAWAL, 'A withdrawal');
        const amount = requireMovable(withdrawal.amount, 'A withdrawal');
        if (amount % ONE_GAS !== 0n) throw badAmount('A withdrawal', 'whole GAS', amount);
        return contract.call('withdraw', [hash160(from), amount / ONE_GAS]);
      },
    };
  }

  /** Checks that the contract is there, since GAS sent to an address with no contract is gone. */
  static async connect(rpc: RpcClient, options: NeoFsContractOptions = {}): Promise<NeoFsContract> {
    const { hash: given, ...wait } = requireKnownOptions(options, OPTIONS, 'NeoFsContract.connect');
    const hash = given === undefined ? await builtInHash(rpc, wait) : toScriptHash(given);
    const manifest = (await rpc.getContractState(hash, wait).catch(ignoreUnknown))?.manifest;
    const methods = new Set(manifest?.abi.methods.map(({ name }) => name));
    if (METHODS.every((name) => methods.has(name))) return new NeoFsContract(rpc, hash);
    const found = manifest ? `the contract ${quote(manifest.name)}` : 'no contract';
    throw new NeoError(
      'NO_NEOFS_CONTRACT',
      `${toAddress(hash)} is not the NeoFS contract: this chain has ${found} there.`,
    );
  }

  get [Symbol.toStringTag](): string {
    return 'NeoFsContract';
  }

  /** The signer for a withdrawal. The contract takes its fee in GAS, so the witness must count there too. */
  withdrawalSigner(signer: ScopedSigner['signer']): ScopedSigner {
    return { signer, scopes: ['CalledByEntry', 'CustomContracts'], allowedContracts: [GAS] };
  }

  /** What the contract takes from the main-chain account for each withdrawal, with 8 decimals. */
  async getWithdrawalFee(options?: WaitOptions): Promise<bigint> {
    const [fee, alphabet, withoutNotary] = await Promise.all([
      this.#contract.read('config', [utf8ToBytes('WithdrawFee')], asInteger, options),
      this.#contract.read('alphabetList', [], asArray, options),
      this.#rpc.getStorage(this.hash, utf8ToBytes('notary'), options),
    ]);
    // On a chain with no notary service, each member of the Alphabet is paid the fee.
    return withoutNotary?.some((byte) => byte !== 0) ? fee * BigInt(alphabet.length) : fee;
  }
}
