import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Actor, RpcClient, bytesToBase64, bytesToHex, callScript, hash160, multisigSigner } from '@org/neo-sdk';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { integerToBytes } from '../../../src/core/integer.js';
import { PlacementPolicy } from '../../../src/neofs/model/generated/netmap.js';
import { policyToWire } from '../../../src/neofs/model/placement/policy.js';
import { encodeMessage } from '../../../src/neofs/model/protobuf.js';
import { eventually } from '../../support/eventually.js';
import { key } from '../../support/keys.js';
import { validator } from '../nodes/neo-go-config.js';
import { goTool } from '../nodes/go-tools.js';
import { NeoGo } from '../nodes/neo-go.js';

export const PRICES = { containerFee: 1000n, namedContainerFee: 500n, storagePrice: 100_000_000n };
export const NO_PROOF = [new Uint8Array(64), new Uint8Array(33), new Uint8Array(0)];
export const ALPHABET = [validator, ...[1001, 1002, 1003, 1004, 1005, 1006].map(key)];

const TEN_YEARS = 10 * 365 * 24 * 3600;
const TXT = 16;

async function contractFiles(name: string) {
  const folder = await mkdtemp(join(tmpdir(), 'neofs-contracts-'));
  try {
    await promisify(execFile)(await goTool('nns'), [folder]);
    return [await readFile(join(folder, `${name}.nef`)), await readFile(join(folder, `${name}.manifest.json`))];
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export const settingsOf = (values: Record<string, bigint>) =>
  Object.entries(values).flatMap(([name, value]) => [name, integerToBytes(value)]);

/** A container as a node hands it to `createV2` (neofs-node, pkg/morph/client/container). */
export const containerItem = ({ version, owner, nonce, basicAcl, attributes, policy }) => [
  [version.major, version.minor],
  hash160(owner),
  nonce,
  basicAcl,
  [...attributes],
  encodeMessage(PlacementPolicy, policyToWire(policy)),
];

/** A real neo-go with a committee of seven, which is the Alphabet, and the released NeoFS contracts. */
export async function startFsChain() {
  const publicKeys = ALPHABET.map(({ publicKey }) => publicKey);
  const node = await NeoGo.start({
    nns: true,
    blockTime: 20,
    protocol: { StandbyCommittee: publicKeys.map(bytesToHex) },
  });
  const rpc = new RpcClient(node.url);
  const quorums = [5, 4].map((count) => multisigSigner(count, publicKeys, ALPHABET.slice(0, count)));
  const signers = [node.committee, ...quorums];

  const receiptOf = async ({ hash }) => (await eventually(() => node.call('getapplicationlog', hash))).executions[0];

  /** Mines calls that the Alphabet signs, as the inner ring does. */
  async function send(calls, ...others) {
    const scoped = [...signers, ...others].map((signer) => ({ signer, scopes: ['Global' as const] }));
    const execution = await receiptOf(await new Actor(rpc, scoped).send(calls, { feeMarginPercent: 10 }));
    if (execution.vmstate !== 'HALT') throw new Error(execution.exception);
    return execution;
  }

  /** Tries calls out as a storage node does. Gives the contract's complaint, if it has one. */
  async function faultOf(calls) {
    const scoped = signers.map(({ scriptHash }) => ({ account: scriptHash, scopes: 'Global' }));
    const { state, exception } = await node.call('invokescript', bytesToBase64(callScript(calls)), scoped);
    return state === 'HALT' ? undefined : (exception as string);
  }

  async function deploy(name: string, data, sender?) {
    const args = [...(await contractFiles(name)), data];
    const call = { contract: NATIVE_HASHES.ContractManagement, method: 'deploy', args };
    const { notifications } = await (sender ? receiptOf(await new Actor(rpc, sender).send(call)) : send(call));
    const { value } = notifications.find(({ eventname }) => eventname === 'Deploy').state.value[0];
    return `0x${Buffer.from(value, 'base64').reverse().toString('hex')}`;
  }

  try {
    const nns = (await rpc.getContractState(1)).hash;
    async function register(name: string, hash: string) {
      const [domain, owner] = [`${name}.neofs`, hash160(quorums[1].scriptHash)];
      await send([
        { contract: nns, method: 'register', args: [domain, owner, 'ops@example.org', 3600, 600, TEN_YEARS, 3600] },
        { contract: nns, method: 'addRecord', args: [domain, TXT, hash.slice(2)] },
      ]);
      return hash;
    }
    const settings = settingsOf({
      ContainerFee: PRICES.containerFee,
      ContainerAliasFee: PRICES.namedContainerFee,
      BasicIncomeRate: PRICES.storagePrice,
      EpochDuration: 240n,
    });
    // As neofs-adm sets it, so that a name burns next to no GAS.
    await send({ contract: nns, method: 'setPrice', args: [1] });
    const netmap = await register('netmap', await deploy('netmap', [false, null, null, [], settings, 0]));
    const balance = await register('balance', await deploy('balance', []));
    // The container contract only needs to find this name.
    await register('proxy', netmap);
    const container = await register('container', await deploy('container', []));
    const callsOf =
      (contract: string) =>
      (method: string, ...args) => ({ contract, method, args });
    return {
      node,
      rpc,
      send,
      faultOf,
      deploy,
      netmap: callsOf(netmap),
      balance: callsOf(balance),
      container: callsOf(container),
      close: () => Promise.all([rpc.close(), node.close()]),
    };
  } catch (error) {
    await Promise.all([rpc.close(), node.close()]);
    throw error;
  }
}
