import { toAddress, toScriptHash } from '../../core/address.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import type { ContractState } from '../../core/contract/state.js';
import { InvalidInputError, NeoError, quote } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import { NeoNameService } from '../../nns/neo-name-service.js';
import { Nns } from '../../nns/nns.js';
import type { RpcClient } from '../../rpc/client/client.js';
import { ignoreUnknown } from '../../rpc/errors.js';
import { connectRpc, openRpc } from '../actions/connect-rpc.js';
import type { Context } from '../context.js';

export const isName = (text: string): boolean => text.includes('.');

/** A command's reading of the chain, which turns what the user typed into accounts and contracts. */
export class ChainSession {
  private constructor(
    readonly context: Context,
    readonly rpc: RpcClient,
    readonly signal: AbortSignal,
  ) {}

  /** For a few requests, which share the timeout of a query. */
  static brief(context: Context): ChainSession {
    const { rpc, signal } = connectRpc(context);
    return new ChainSession(context, rpc, signal);
  }

  /** For lists and watches, which only `--timeout` bounds as a whole. */
  static long(context: Context): ChainSession {
    return new ChainSession(context, openRpc(context), context.deadline());
  }

  get wait(): { signal: AbortSignal } {
    return { signal: this.signal };
  }

  async nameService(name: string, contract = this.context.options.nns): Promise<Nns | NeoNameService> {
    const { rpc, wait } = this;
    if (!contract) return /\.neo\.?\s*$/i.test(name) ? new NeoNameService(rpc) : Nns.infer(rpc, wait);
    const { hash, manifest } = await rpc.getContractState(contract, wait);
    // Only the NeoFS name service keeps several records of a type.
    const isNeoFs = manifest.abi.methods.some((method) => method.name === 'addRecord');
    return isNeoFs ? new Nns(rpc, hash) : new NeoNameService(rpc, hash);
  }

  /** As `nameService`, and says so when the network lacks the one for `.neo` names. */
  async requireNameService(name: string, contract?: string): Promise<Nns | NeoNameService> {
    const service = await this.nameService(name, contract);
    if (service instanceof Nns || (await this.rpc.getContractState(service.hash, this.wait).catch(ignoreUnknown))) {
      return service;
    }
    const advice = "Only MainNet's is built in: name this network's with --nns HASH.";
    throw new NeoError('NO_NAME_SERVICE', `${quote(name)} needs the service of .neo names. ${advice}`);
  }

  /** An address, a hash or a name. */
  async account(text: string): Promise<Hash160> {
    return isName(text) ? (await this.requireNameService(text)).resolveAddress(text, this.wait) : toScriptHash(text);
  }

  /** As `account`, and also a native contract's name, `GAS`, `NEO`, or a contract's ID. */
  async contract(text: string): Promise<ContractState> {
    const id = /^-?\d{1,10}$/.test(text.trim()) ? Number(text) : await this.contractHash(text);
    const state = await this.rpc.getContractState(id, this.wait).catch(ignoreUnknown);
    if (state !== undefined) return state;
    throw new NeoError('RPC_UNKNOWN_CONTRACT', `This network has no contract ${id}.`);
  }

  async contractHash(text: string): Promise<Hash160> {
    const word = text.trim().toLowerCase();
    const native = Object.entries(NATIVE_HASHES).find(([name]) => [word, `${word}token`].includes(name.toLowerCase()));
    if (native !== undefined) return native[1];
    if (isName(text) || word.startsWith('0x') || word.length > 30) return this.account(text);
    const reason = 'Any contract can take any name or symbol, so give its hash, its address or its NNS name';
    throw new InvalidInputError(`${quote(text)} is not GAS, NEO or another native contract. ${reason}.`);
  }
}

/** An account as it is shown for confirmation: a name never stands without its address. */
export const accountLabel = (text: string, hash: Hash160): string =>
  isName(text) ? `${toAddress(hash)} (${text.trim()})` : toAddress(hash);

/** For commands that need the chain only if they are given a name. */
export async function resolveAddress(context: Context, text: string): Promise<string> {
  return toAddress(isName(text) ? await ChainSession.brief(context).account(text) : text);
}
