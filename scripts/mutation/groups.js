import { readFileSync } from 'node:fs';

/** The lines of a file from the one that holds `first`, and before the one that holds `next`. */
function between(path, first, next) {
  const lines = readFileSync(`src/${path}`, 'utf8').split('\n');
  const numberOf = (text) => {
    const index = lines.findIndex((line) => line.includes(text));
    if (index < 0) throw new Error(`No line of src/${path} holds "${text}".`);
    return index + 1;
  };
  return `${path}:${numberOf(first)}-${next === undefined ? lines.length : numberOf(next) - 1}`;
}

// Paths are under `src` and `test/unit`. `slow` names the tests of those files that are left out.
// Mutants run, so code that picks a path to delete or an address to bind must stay out.
export const GROUPS = {
  money: {
    mutate: [
      between('rpc/outcome/inquiry.ts', 'get validUntilBlock', '#expired(): Standing'),
      between('rpc/outcome/ledger-view.ts', "state !== 'HALT'"),
      between('rpc/outcome/replacements.ts', 'export const conflictsOf', 'function nonceSearchScript'),
      between('rpc/outcome/window-reading.ts', 'get isComplete', 'async #fetch'),
      between('rpc/actor/replace.ts', 'return turn;'),
      between('rpc/actor/submit.ts', 'async function hasBadSignature', 'const left ='),
    ],
    tests: ['paying/outcomes', 'paying/replace', 'guards/money', 'guards/waiting'],
    slow: [
      'pruned them',
      'without logs',
      'ledger proves no expiry',
      'while the original is valid',
      'not given up',
      'sent again: {}',
      'HTTP 504',
    ],
  },
  fees: {
    mutate: [
      between('rpc/actor/prepare.ts', 'export function requireFee'),
      between('rpc/actor/network-fee.ts', 'export async function getFeePolicy'),
      between('rpc/actor/dry-run.ts', 'export function scriptOf'),
    ],
    tests: ['../backends/rpc/actor', 'paying/preparing', 'guards/fees'],
    slow: ['^sending'],
  },
  batches: {
    mutate: [
      between('rpc/actor/send-all.ts', 'function requireSameCalls'),
      between('rpc/actor/checkpoint.ts', 'export function readCheckpoint'),
      between('rpc/actor/packing.ts', 'function countWithin'),
    ],
    tests: ['paying/send-all', 'guards/batches'],
    slow: ["fill MainNet's", 'at most 512 events', 'killed at save [3-6]'],
  },
  waiting: {
    mutate: [
      'rpc/actor/{relay,unsent}.ts',
      'rpc/outcome/{receipt,ask-around,pool}.ts',
      between('rpc/outcome/follow.ts', 'const isLasting'),
    ],
    tests: ['rpc/sending', 'paying/outcomes', 'guards/money', 'guards/waiting'],
    slow: ['pruned them', 'without logs', 'ledger proves no expiry', 'sent again: {}', 'HTTP 504', '^on a node that'],
  },
  notary: {
    mutate: [
      'rpc/notary/{submit,fallback}.ts',
      between('rpc/notary/main-transaction.ts', 'function problemOf', 'export async function signMain'),
      between('rpc/notary/deposit.ts', 'export function requireDepositBeyond'),
      between('rpc/notary/notary-actor.ts', 'async cosign('),
    ],
    tests: ['paying/notary', '../backends/rpc/notary', 'guards/notary'],
    slow: ['an abandoned request', 'must outlast', '^requests that the node has lost', 'a subscription'],
  },
  keys: {
    mutate: ['core/keys/*.ts', 'core/trie/proof.ts', 'rpc/verified-storage.ts', 'wallet/nep2.ts'],
    tests: ['core/keys', 'core/trie', 'rpc/verified-storage', 'wallet/nep2', 'guards/keys'],
    slow: ["the standard's vector", 'event loop free', 'as a sorted map'],
  },
  dapp: {
    mutate: [
      'dapp/{send,login-verifier,login-payloads}.ts',
      between('dapp/messages.ts', 'export function verifyMessage'),
    ],
    tests: ['dapp/messages', 'dapp/sending', 'guards/dapp', 'guards/wallets'],
    slow: ['^(neoline-legacy|neon|onegate), invoke only', 'as one signer among several'],
  },
  wallets: {
    mutate: [
      between('dapp/connection.ts', 'get connected()'),
      'dapp/invocations.ts',
      between('dapp/wallets/neoline.ts', 'signedTx === undefined', 'signMessage: async'),
      between('dapp/wallets/neon.ts', 'provesUnsent', 'signMessage: async'),
      between('dapp/wallets/nep21.ts', 'provesUnsent', 'async signMessage'),
    ],
    tests: ['dapp/sending', 'dapp/connecting', 'dapp/small-things', 'guards/wallets'],
  },
  tokens: {
    mutate: ['neofs/model/signature.ts', 'neofs/model/tokens/{issuer,delegation,session,lifetime}.ts'],
    tests: ['access/tokens', 'neofs/model', 'guards/tokens'],
  },
  downloads: {
    mutate: [
      between('neofs/client/download.ts', 'async function verifiedHeader', 'async function asReader'),
      between('neofs/client/parts.ts', 'async function requireVouches', 'const held'),
      between('neofs/model/object.ts', 'export function verifyObjectId', 'export function signedHeaderToWire'),
      'neofs/client/session-holder.ts',
    ],
    tests: ['neofs/dishonest-node', 'neofs/ranges', 'guards/downloads'],
    slow: ['over gRPC', 'stalls'],
  },
  access: {
    mutate: ['local-node/access/{actor,container-access,object-access,token-verifier}.ts'],
    tests: ['local-node/access', 'local-node/containers', 'local-node/overrides', 'guards/access'],
  },
  grants: {
    mutate: [
      'local-node/access/{header-fields,node-signer,object-resources,session-keys}.ts',
      between('neofs/model/tokens/bearer.ts', 'function bodyOf'),
    ],
    tests: ['local-node/access', 'local-node/overrides', 'access/tokens', 'guards/access', 'guards/grants'],
  },
  resuming: {
    mutate: [between('neofs/client/download.ts', 'async function asReader')],
    tests: ['neofs/dishonest-node', 'neofs/pool', 'guards/resuming'],
    slow: ['over gRPC', 'stalls'],
  },
  journal: {
    mutate: [between('storage/metabase/journal.ts', 'function encodeEntries')],
    tests: ['storage/index-damage', 'guards/journal'],
    slow: ['each page zeroed', 'on the real disk', 'agrees with a Map'],
  },
  files: {
    mutate: [
      between('storage/files/node-file.ts', 'export async function patiently'),
      between('storage/files/node-files.ts', 'function readOnce', 'export function createNodeFiles'),
    ],
    tests: ['guards/files'],
  },
  pages: {
    mutate: ['storage/pages/page-file.ts', 'storage/files/durable.ts'],
    tests: ['storage/index-damage', 'guards/pages'],
    slow: ['each page zeroed', 'at random', 'on the real disk'],
  },
  collector: {
    mutate: [
      between('storage/upkeep/collector.ts', '#mayCollect(): boolean', '#removableFiles(key: Key)'),
      between('storage/upkeep/collector.ts', '#isGone(prefix', 'async #collectContainer'),
    ],
    tests: ['storage/lifecycle', 'guards/collector'],
    slow: ['runs by itself', 'between its batches'],
  },
  // These choose among the objects of a test's own store, and form no path.
  removal: {
    mutate: [
      between('storage/upkeep/collector.ts', 'async collect(', '#reportUnsure(unsure: '),
      between('storage/upkeep/collector.ts', '#removableFiles(key: Key)', '#isGone(prefix'),
      between('storage/upkeep/collector.ts', 'async #collectContainer', 'async #reclaim'),
    ],
    tests: ['storage/remedies', 'storage/lifecycle', 'guards/collector'],
    slow: ['runs by itself', 'between its batches'],
  },
};
