import { requireText } from '../../contracts/arguments.js';
import { structOf } from '../../contracts/decoders.js';
import { type AccountId, toAddress } from '../../core/address.js';
import { NeoError, quote } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import type { ContractCall } from '../../core/script/call.js';
import { hash160 } from '../../core/script/parameter.js';
import { asHash160, asInteger } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { WaitOptions } from '../../core/wait.js';
import { Nns } from '../../nns/nns.js';
import type { RpcClient } from '../../rpc/client/client.js';
import { ExecutionError } from '../../rpc/errors.js';
import { type ContainerId, idToBytes, ownerToWire, parseId } from '../model/ids.js';
import { NeoFsError } from '../model/status.js';
import { UNPAID_EPOCHS } from '../model/storage-cost.js';

/** Whether a container's storage is paid for. */
export interface PaymentStatus {
  readonly paid: boolean;
  /** The first epoch that was not paid for. */
  readonly unpaidSince?: bigint;
  /** Nodes delete the objects of an unpaid container as this epoch begins. The money must be there an epoch earlier. */
  readonly deletedAt?: bigint;
  /** The current epoch. */
  readonly epoch: bigint;
  /** The address that pays. */
  readonly owner: string;
  /** What the nodes last reported, counting every copy. */
  readonly storedBytes: bigint;
}

/** Limits in bytes, counting every copy. One that is not set is left out. */
export interface StorageQuota {
  /** Past it, nodes only write a warning in their logs. */
  readonly soft?: bigint;
  /** Past it, puts fail with `QUOTA_EXCEEDED`. */
  readonly hard?: bigint;
  readonly used: bigint;
}

/** The two quotas that hold for a put. */
export interface ContainerQuotas {
  readonly container: StorageQuota;
  /** Over all of the owner's containers. */
  readonly owner: StorageQuota;
}

type Contracts = Readonly<Record<'container' | 'balance' | 'netmap', Hash160>>;

const asSummary = structOf<{ bytes: bigint }>({ bytes: asInteger });
const asLimits = structOf<{ soft: bigint; hard: bigint }>({ soft: asInteger, hard: asInteger });

function quotaOf(limits: StackItem | undefined, used: bigint): StorageQuota {
  const { soft, hard } = asLimits(limits);
  return { ...(soft > 0n && { soft }), ...(hard > 0n && { hard }), used };
}

function isContainerId(text: string): boolean {
  try {
    return parseId(text, 'The record') === text;
  } catch {
    return false;
  }
}

/**
 * Reads what storage nodes do not tell: names, payments and quotas. The FS chain is NeoFS's own Neo chain, with RPC
 * nodes of its own.
 *
 * @example
 * ```ts
 * const fsChain = await FsChain.connect(new RpcClient(fsChainUrl));
 * const { paid } = await fsChain.getPaymentStatus(await fsChain.resolveContainer('photos'));
 * ```
 */
export class FsChain {
  readonly #rpc: RpcClient;
  readonly #nns: Nns;
  readonly #contracts: Contracts;

  private constructor(rpc: RpcClient, nns: Nns, contracts: Contracts) {
    this.#rpc = rpc;
    this.#nns = nns;
    this.#contracts = contracts;
  }

  /** Finds the NeoFS contracts through the chain's name service. */
  static async connect(rpc: RpcClient, options?: WaitOptions): Promise<FsChain> {
    const nns = await Nns.infer(rpc, options);
    const find = (name: keyof Contracts): Promise<Hash160> => nns.resolveFsContract(name, options);
    const [container, balance, netmap] = await Promise.all([find('container'), find('balance'), find('netmap')]);
    return new FsChain(rpc, nns, { container, balance, netmap });
  }

  get [Symbol.toStringTag](): string {
    return 'FsChain';
  }

  /** A container's ID from its name: `photos` stands for `photos.container`. An unknown one gives `NAME_NOT_FOUND`. */
  async resolveContainer(name: string, options?: WaitOptions): Promise<ContainerId> {
    const given = requireText(name, "A container's name").trim();
    const domain = given.includes('.') ? given : `${given}.container`;
    const id = (await this.#nns.resolve(domain, 'TXT', options)).find(isContainerId);
    if (id !== undefined) return id;
    throw new NeoError('NAME_NOT_FOUND', `No container has the name ${quote(domain)}.`);
  }

  /** An account's NeoFS balance, with 12 decimals. */
  async balanceOf(account: AccountId, options?: WaitOptions): Promise<bigint> {
    const call = { contract: this.#contracts.balance, method: 'balanceOf', args: [hash160(account)] };
    return asInteger(await this.#rpc.read(call, options));
  }

  /** The number of inner ring nodes that each take the container fee. */
  async getAlphabetSize(options?: WaitOptions): Promise<number> {
    return (await this.#rpc.getCommittee(options)).length;
  }

  /** Whether a container is paid for and, if not, when its objects will be deleted. */
  async getPaymentStatus(container: ContainerId, options?: WaitOptions): Promise<PaymentStatus> {
    const { balance, netmap } = this.#contracts;
    const calls = [
      { contract: balance, method: 'getUnpaidContainerEpoch', args: [idToBytes(container, 'The container ID')] },
      { contract: netmap, method: 'epoch' },
    ];
    const { owner, storedBytes, results } = await this.#readAbout(container, calls, options);
    const [unpaidSince, epoch] = [asInteger(results[0]), asInteger(results[1])];
    const status = { epoch, owner, storedBytes };
    if (unpaidSince < 0n) return { paid: true, ...status };
    return { paid: false, unpaidSince, deletedAt: unpaidSince + UNPAID_EPOCHS, ...status };
  }

  /** The quotas of a container and of its owner, with how much of each is used. */
  async getQuotas(container: ContainerId, options?: WaitOptions): Promise<ContainerQuotas> {
    const ofContainer = this.#containerCall('containerQuota', idToBytes(container, 'The container ID'));
    const { owner, storedBytes, results } = await this.#readAbout(container, [ofContainer], options);
    const user = ownerToWire(owner).value;
    const ofOwner = [this.#containerCall('userQuota', user), this.#containerCall('getTakenSpaceByUser', user)];
    const [ownerLimits, ownerBytes] = await this.#rpc.readMany(ofOwner, options);
    return { container: quotaOf(results[0], storedBytes), owner: quotaOf(ownerLimits, asInteger(ownerBytes)) };
  }

  #containerCall(method: string, argument: Uint8Array): ContractCall {
    return { contract: this.#contracts.container, method, args: [argument] };
  }

  /** The balance contract calls any unknown container paid, so its existence is read in the same block. */
  async #readAbout(
    container: ContainerId,
    calls: readonly ContractCall[],
    options: WaitOptions | undefined,
  ): Promise<{ owner: string; storedBytes: bigint; results: readonly StackItem[] }> {
    const id = idToBytes(container, 'The container ID');
    const basics = [this.#containerCall('ownerOf', id), this.#containerCall('getNodeReportSummary', id)];
    try {
      const [owner, summary, ...results] = await this.#rpc.readMany([...basics, ...calls], options);
      return { owner: toAddress(asHash160(owner)), storedBytes: asSummary(summary).bytes, results };
    } catch (cause) {
      const isMissing = cause instanceof ExecutionError && /does not exist|previously deleted/.test(cause.exception);
      throw isMissing ? new NeoFsError('CONTAINER_NOT_FOUND', `there is no container ${container}`, { cause }) : cause;
    }
  }
}
