import { reversedHex } from '../../core/bytes.js';
import { DecodeError } from '../../core/errors.js';
import { attributesFromWire } from './attributes.js';
import type * as wire from './generated/netmap.js';

/** A storage node, as it announces itself. */
export interface NodeInfo {
  readonly publicKey: Uint8Array;
  /** Each can be given to a client as an endpoint. */
  readonly addresses: readonly string[];
  readonly attributes: ReadonlyMap<string, string>;
  readonly state: 'ONLINE' | 'OFFLINE' | 'MAINTENANCE' | 'UNKNOWN';
}

/** The storage nodes of one epoch. */
export interface NetworkMap {
  readonly epoch: bigint;
  readonly nodes: readonly NodeInfo[];
}

/** A network's current epoch and its settings. Fees are in the smallest unit of a NeoFS balance, but for `withdrawalFee`. */
export interface NetworkInfo {
  readonly epoch: bigint;
  /** Of the FS chain. */
  readonly magic: number;
  readonly millisecondsPerBlock: number;
  /** In seconds. */
  readonly epochDuration: number;
  /** The most payload that one physical object holds. Larger payloads are split. */
  readonly maxObjectSize: number;
  readonly containerFee: bigint;
  /** Paid on top of `containerFee` for a container with an NNS name. */
  readonly namedContainerFee: bigint;
  /** For one GiB in one epoch. */
  readonly storagePrice: bigint;
  /** Paid on the main chain, so it has the 8 decimals of GAS. */
  readonly withdrawalFee: bigint;
  /** Every setting as the network holds it. Integers are little-endian. */
  readonly settings: ReadonlyMap<string, Uint8Array>;
}

const STATES = ['UNKNOWN', 'ONLINE', 'OFFLINE', 'MAINTENANCE'] as const;

export function nodeInfoFromWire(node: wire.NodeInfo | undefined): NodeInfo {
  if (node === undefined) throw new DecodeError('Cannot read the node information: it is missing.');
  const { publicKey, addresses, attributes, state } = node;
  return { publicKey, addresses, attributes: attributesFromWire(attributes), state: STATES[state] ?? 'UNKNOWN' };
}

export function networkMapFromWire(map: wire.Netmap | undefined): NetworkMap {
  if (map === undefined) throw new DecodeError('Cannot read the network map: it is missing.');
  return { epoch: map.epoch, nodes: map.nodes.map(nodeInfoFromWire) };
}

export function networkInfoFromWire(info: wire.NetworkInfo | undefined): NetworkInfo {
  if (info === undefined) throw new DecodeError('Cannot read the network information: it is missing.');
  const parameters = info.networkConfig?.parameters ?? [];
  const settings = new Map(parameters.map(({ key, value }) => [new TextDecoder().decode(key), value]));
  function integer(name: string): bigint {
    const bytes = settings.get(name) ?? new Uint8Array(0);
    if (bytes.length > 8) throw new DecodeError(`Cannot read the network's ${name}: it has ${bytes.length} bytes.`);
    return BigInt(`0x0${reversedHex(bytes)}`);
  }
  return {
    epoch: info.currentEpoch,
    magic: Number(BigInt.asUintN(32, info.magicNumber)),
    millisecondsPerBlock: Number(info.msPerBlock),
    epochDuration: Number(integer('EpochDuration')),
    maxObjectSize: Number(integer('MaxObjectSize')),
    containerFee: integer('ContainerFee'),
    namedContainerFee: integer('ContainerAliasFee'),
    storagePrice: integer('BasicIncomeRate'),
    withdrawalFee: integer('WithdrawFee'),
    settings,
  };
}
