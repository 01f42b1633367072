// The Netmap, Session and Accounting services of a network of one node, where everything is free.
import { v4 as uuid } from 'uuid';
import { utf8ToBytes } from '../core/bytes.js';
import { integerToBytes } from '../core/integer.js';
import type { VerifiedRequest } from '../neofs/model/envelope.js';
import type { BalanceRequest_Body, BalanceResponse_Body } from '../neofs/model/generated/accounting.js';
import * as netmap from '../neofs/model/generated/netmap.js';
import type { CreateRequest_Body, CreateResponse_Body } from '../neofs/model/generated/session.js';
import { ownerFromWire } from '../neofs/model/ids.js';
import type { NodeContext } from './node-context.js';

const BALANCE_DECIMALS = 12;
const EPOCH_SECONDS = 240;
const BLOCK_MILLISECONDS = 1000n;
// Clients refuse a node with no address. Nothing can listen on port 0.
const NO_ENDPOINT = 'grpc://127.0.0.1:0';

function describeNode({ account, url = NO_ENDPOINT }: NodeContext): netmap.NodeInfo {
  return { publicKey: account.publicKey, addresses: [url], attributes: [], state: netmap.NodeInfo_State.ONLINE };
}

export function nodeInfo(node: NodeContext): netmap.LocalNodeInfoResponse_Body {
  return { version: node.version, nodeInfo: describeNode(node) };
}

export function networkMap(node: NodeContext): netmap.NetmapSnapshotResponse_Body {
  return { netmap: { epoch: node.engine.epoch, nodes: [describeNode(node)] } };
}

export function networkInfo(node: NodeContext): netmap.NetworkInfoResponse_Body {
  const settings = {
    BasicIncomeRate: 0,
    ContainerAliasFee: 0,
    ContainerFee: 0,
    EpochDuration: EPOCH_SECONDS,
    HomomorphicHashingDisabled: 1,
    MaxObjectSize: node.maxObjectSize,
    WithdrawFee: 0,
  };
  const parameters = Object.entries(settings).map(([key, value]) => ({
    key: utf8ToBytes(key),
    value: integerToBytes(BigInt(value)),
  }));
  return {
    networkInfo: {
      currentEpoch: node.engine.epoch,
      magicNumber: BigInt(node.magic),
      msPerBlock: BLOCK_MILLISECONDS,
      networkConfig: { parameters },
    },
  };
}

export function balance(_node: NodeContext, { body }: VerifiedRequest<BalanceRequest_Body>): BalanceResponse_Body {
  ownerFromWire(body.ownerId);
  return { balance: { value: 0n, precision: BALANCE_DECIMALS } };
}

export function createSession(node: NodeContext, { body }: VerifiedRequest<CreateRequest_Body>): CreateResponse_Body {
  ownerFromWire(body.ownerId);
  return { id: uuid(undefined, new Uint8Array(16)), sessionKey: node.sessionKeys.create(body.expiration).publicKey };
}
