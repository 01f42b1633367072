import { ADDRESS_VERSION, toAddress } from '../../../core/address.js';
import { bytesToHex, equalBytes } from '../../../core/bytes.js';
import { HARDFORKS } from '../../ledger/settings.js';
import { maxBlockTransactions } from '../../node/blocks.js';
import * as read from '../params.js';
import { MAX_ITERATOR_ITEMS } from './invocations.js';
import type { Methods } from './method.js';

const INITIAL_GAS = 52_000_000n * 10n ** 8n;

const jsonInteger = (value: bigint): number | bigint => (Number.isSafeInteger(Number(value)) ? Number(value) : value);

export const networkMethods: Methods = {
  getconnectioncount: () => 0,
  getpeers: () => ({ unconnected: [], connected: [], bad: [] }),

  getversion: (_params, { node, ledger, ledger: { settings, policy } }) => ({
    tcpport: 0,
    nonce: 0,
    useragent: '/neo-sdk-mock-chain/',
    protocol: {
      addressversion: ADDRESS_VERSION,
      network: settings.magic,
      msperblock: policy.blockTime,
      maxtraceableblocks: policy.maxTraceableBlocks,
      maxvaliduntilblockincrement: policy.maxValidUntilBlockIncrement,
      maxtransactionsperblock: maxBlockTransactions(ledger),
      memorypoolmaxtransactions: node.mempool.capacity,
      validatorscount: settings.validatorsCount,
      initialgasdistribution: jsonInteger(settings.initialGasSupply ?? INITIAL_GAS),
      hardforks: HARDFORKS.map((name) => ({ name, blockheight: 0 })),
      standbycommittee: settings.committee.map(bytesToHex),
      seedlist: [],
      p2psigextensions: true,
    },
    application: { saveinvocations: true },
    rpc: { maxiteratorresultitems: MAX_ITERATOR_ITEMS, sessionenabled: true },
    mockchain: {
      snapshots: node.reverts.snapshots,
      reverts: node.reverts.count,
      revertedto: [...node.reverts.sharedHeights],
    },
  }),

  validateaddress([address]) {
    const value = read.text(address);
    const account = read.tryAccount(value);
    return { address: address!, isvalid: account !== undefined && toAddress(account) === value };
  },

  getcommittee: (_params, { ledger }) => ledger.committee.map(bytesToHex),

  getcandidates(_params, { ledger }) {
    const validators = ledger.nextBlockValidators;
    return ledger.candidates().map(({ publicKey, votes }) => ({
      publickey: bytesToHex(publicKey),
      votes: String(votes),
      active: validators.some((validator) => equalBytes(validator, publicKey)),
    }));
  },

  getnextblockvalidators(_params, { ledger }) {
    const candidates = ledger.candidates();
    return ledger.nextBlockValidators.map((key) => ({
      publickey: bytesToHex(key),
      votes: Number(candidates.find(({ publicKey }) => equalBytes(publicKey, key))?.votes ?? -1),
    }));
  },

  getunclaimedgas([accountParam], { ledger }) {
    const account = read.account(accountParam);
    return { address: toAddress(account), unclaimed: String(ledger.unclaimedGas(account)) };
  },
};
