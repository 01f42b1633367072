// The Netmap, Session and Accounting services of the local node. Unless it is strict, everything is free.
import { v4 as uuid } from 'uuid';
import { utf8ToBytes } from '../core/bytes.js';
import { integerToBytes } from '../core/integer.js';
import type { VerifiedRequest } from '../neofs/model/envelope.js';
import type { BalanceRequest_Body, BalanceResponse_Body } from '../neofs/model/generated/accounting.js';
import * as netmap from '../neofs/model/generated/netmap.js';
import type { CreateRequest_Body, CreateResponse_Body } from '../neofs/model/generated/session.js';
import { ownerFromWire } from '../neofs/model/ids.js';
import type { PlacementNode } from '../neofs/model/placement/select.js';
import { BLOCK_SECONDS } from './access/token-verifier.js';
import type { NodeContext } from './node-context.js';
import { plays } from './releases.js';

const BALANCE_DECIMALS = 12;
const EPOCH_SECONDS = 240;
// 1 GAS. Unlike the other fees, it has 8 decimals.
const STRICT_WITHDRAWAL_FEE = 100_000_000;
// Clients refuse a node with no address. Nothing can listen on port 0.
const NO_ENDPOINT = 'grpc://127.0.0.1:0';

function describeNode({ url = NO_ENDPOINT }: NodeContext, { publicKey, attributes }: PlacementNode): netmap.NodeInfo {
  const listed = [...attributes].map(([key, value]) => ({ key, value, parents: [] }));
  return { publicKey, addresses: [url], attributes: listed, state: netmap.NodeInfo_State.ONLINE };
}

function selfOf({ account, strictSettings }: NodeContext): PlacementNode {
  return { publicKey: account.publicKey, attributes: strictSettings?.nodes[0] ?? new Map() };
}

export function nodeInfo(node: NodeContext): netmap.LocalNodeInfoResponse_Body {
  return { version: node.version, nodeInfo: describeNode(node, selfOf(node)) };
}

export function networkMap(node: NodeContext): netmap.NetmapSnapshotResponse_Body {
  const nodes = node.strict?.nodes() ?? [selfOf(node)];
  return { netmap: { epoch: node.engine.epoch, nodes: nodes.map((each) => describeNode(node, each)) } };
}

export function networkInfo(node: NodeContext): netmap.NetworkInfoResponse_Body {
  const strict = node.strictSettings;
  const interval = node.engine.epochInterval;
  const hashing = { HomomorphicHashingDisabled: strict?.homomorphicHashing ? 0 : 1 };
  const settings = {
    BasicIncomeRate: strict?.storagePrice ?? 0,
    ContainerAliasFee: strict?.namedContainerFee ?? 0,
    ContainerFee: strict?.containerFee ?? 0,
    EpochDuration: interval === undefined ? EPOCH_SECONDS : Math.max(1, Math.floor(interval / 1000)),
    ...(!plays(node.version, 'noHomomorphicHashes') && hashing),
    MaxObjectSize: node.maxObjectSize,
    WithdrawFee: strict ? STRICT_WITHDRAWAL_FEE : 0,
  };
  const parameters = Object.entries(settings).map(([key, value]) => ({
    key: utf8ToBytes(key),
    // The flag is read as a boolean, which needs its one byte.
    value: key in hashing ? Uint8Array.of(Number(value)) : integerToBytes(BigInt(value)),
  }));
  return {
    networkInfo: {
      currentEpoch: node.engine.epoch,
      magicNumber: BigInt(node.magic),
      msPerBlock: BLOCK_SECONDS * 1000n,
      networkConfig: { parameters },
    },
  };
}

export function balance(node: NodeContext, { body }: VerifiedRequest<BalanceRequest_Body>): BalanceResponse_Body {
  const owner = ownerFromWire(body.ownerId);
  return { balance: { value: node.strict?.chain.balanceOf(owner) ?? 0n, precision: BALANCE_DECIMALS } };
}

export function createSession(node: NodeContext, { body }: VerifiedRequest<CreateRequest_Body>): CreateResponse_Body {
  ownerFromWire(body.ownerId);
  return { id: uuid(undefined, new Uint8Array(16)), sessionKey: node.sessionKeys.create(body.expiration).publicKey };
}
