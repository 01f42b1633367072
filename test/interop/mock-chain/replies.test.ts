import { readFile, writeFile } from 'node:fs/promises';
import {
  Actor,
  GAS,
  NEO,
  RpcClient,
  bytesToBase64,
  bytesToHex,
  callScript,
  encodeNef,
  encodeTransaction,
  hash160,
  publicKey,
  utf8ToBytes,
} from '@org/neo-sdk';
import { afterAll, describe, expect, test } from 'vitest';
import { encodeManifest } from '../../../src/core/contract/manifest.js';
import { hashToBytes } from '../../../src/core/hash.js';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { ONE_GAS, readVault, transfer } from '../../unit/mock-chain/scene.js';
import { assemble } from '../../unit/vm/assembly.js';
import { NeoGo } from '../nodes/neo-go.js';
import { twinOf } from './twin.js';

const BLOCK_TIME = 50;
const real = await NeoGo.start({ nns: true, blockTime: BLOCK_TIME });
const rpc = new RpcClient(real.url);
afterAll(() => Promise.all([rpc.close(), real.close()]));

const [alice, bob] = real.accounts;
const actor = new Actor(rpc, alice);
const nns = (await rpc.getContractState(1)).hash;
const { nef, manifest } = await readVault();
const mine = async (work, options?) => {
  const sent = await actor.send(work, options);
  await sent.wait().catch(() => {});
  return sent.hash;
};
const register = (name) => ({
  contract: nns,
  method: 'register',
  args: [name, hash160(alice.address), 'a@b.c', 1, 1, 10 ** 6, 1],
});
const transactions = await Promise.all([
  mine({
    contract: NATIVE_HASHES.ContractManagement,
    method: 'deploy',
    args: [encodeNef(nef), encodeManifest(manifest), hash160(GAS)],
  }),
  mine([transfer(alice, bob, 5n), transfer(alice, bob, 0n), transfer(alice, alice, 2n), transfer(alice, bob, 3n, NEO)]),
  mine([register('one.neofs'), register('two.neofs')]),
  mine({ contract: NEO, method: 'registerCandidate', args: [publicKey(alice.publicKey)] }),
  mine(Uint8Array.of(...callScript(transfer(alice, bob, 1n)), 0x38), { systemFee: ONE_GAS }),
  mine(assemble('PUSH1', 131_070n, 'NEWBUFFER'), { systemFee: ONE_GAS }),
  mine(assemble('PUSH1 NEWARRAY0 DUP DUP APPEND'), { systemFee: ONE_GAS }),
]);

// The node stops mining, so that both sides answer for the same block.
await real.stop();
const config = JSON.parse(await readFile(real.configFile, 'utf8'));
config.ApplicationConfiguration.Consensus.Enabled = false;
await writeFile(real.configFile, JSON.stringify(config));
await real.launch();
const twin = await twinOf(real, BLOCK_TIME);

// With SaveInvocations on, neo-go v0.122 leaves transactions out of its transfer history. This one has it off.
const indexer = await NeoGo.start({
  fund: false,
  blockTime: BLOCK_TIME,
  application: { SaveInvocations: false, Consensus: { Enabled: false } },
});
afterAll(() => indexer.close());
for (let index = 1; index < (await real.call('getblockcount')); index++) {
  await indexer.call('submitblock', await real.call('getblock', index));
}

const height = await real.call('gettransactionheight', transactions[1]);
const blockHash = await real.call('getblockhash', height);
const root = (await real.call('getstateroot', height)).roothash;
const unknown = `0x${'12'.repeat(32)}`;
const nobody = `0x${'12'.repeat(20)}`;
const balanceKey = bytesToBase64(Uint8Array.of(20, ...hashToBytes(alice.scriptHash)));
const proof = await real.call('getproof', root, GAS, balanceKey);
const script = (...parts) => bytesToBase64(assemble(...parts));
const payment = bytesToBase64(callScript(transfer(alice, bob, 1n)));
const owner = [{ type: 'Hash160', value: alice.scriptHash }];
const prepared = await actor.prepare(transfer(alice, bob, 1n));
const signed = async (changes) => bytesToBase64(encodeTransaction(await actor.sign({ ...prepared, ...changes })));
const valid = await signed({});
const header = await real.call('getblockheader', 1, true);
const getTime = 'QbfDiAM=';

const requests = {
  getbestblockhash: [[]],
  getblockcount: [[]],
  getblockheadercount: [[]],
  getblockhash: [[1], ['1'], [-1], [10 ** 6], [], [null], [1.5]],
  getblock: [[height], [height, true], [blockHash.slice(2), 1], [0, true], [unknown], [10 ** 6], ['x'], []],
  getblockheader: [[height], [blockHash, true], [unknown]],
  getblocksysfee: [[height], [10 ** 6]],
  getapplicationlog: [
    ...transactions.map((hash) => [hash]),
    [blockHash],
    [blockHash, 'PostPersist'],
    [transactions[0], 'OnPersist'],
    [unknown],
    [blockHash, 'x'],
    [5],
  ],
  getblocknotifications: [
    [height],
    [height, { contract: NEO }],
    [height, { parameters: [{ type: 'Any' }, ...owner] }],
    [height, { nam: 'x' }],
    [height, { parameters: [{ type: 'Any' }] }],
    [unknown],
  ],
  getrawtransaction: [[transactions[1]], [transactions[4], true], [unknown]],
  gettransactionheight: [[transactions[1]], [unknown], []],
  getrawmempool: [[], [true]],
  getrawnotarypool: [[]],
  getrawnotarytransaction: [[unknown]],
  getconnectioncount: [[]],
  getpeers: [[]],
  getcommittee: [[]],
  getcandidates: [[]],
  getnextblockvalidators: [[]],
  getunclaimedgas: [[alice.address], [nobody], ['x']],
  validateaddress: [[alice.address], [alice.scriptHash], [`${alice.address} `], [5], []],
  getcontractstate: [[1], ['2'], [-6], ['GasToken'], ['gastoken'], [nns], [nobody], [99], ['x'], []],
  getnativecontracts: [[]],
  getstorage: [
    [GAS, balanceKey],
    [-6, balanceKey],
    [GAS, 'AA=='],
    [nobody, 'AA=='],
    [99, 'AA=='],
    ['x', 'AA=='],
    [GAS, 'AA'],
  ],
  findstorage: [[GAS, 'FA=='], [GAS, '', 2], [GAS, '', 500], [GAS, 'AA=='], [nobody, ''], [GAS]],
  getstoragehistoric: [
    [root, GAS, balanceKey],
    [root, GAS, 'AA=='],
    [unknown, GAS, balanceKey],
  ],
  findstoragehistoric: [[root, -6, 'FA==', 1]],
  getstate: [
    [root, GAS, balanceKey],
    [root, GAS, 'AA=='],
    [root, nobody, 'AA=='],
    [unknown, GAS, balanceKey],
  ],
  findstates: [
    [root, GAS, 'FA=='],
    [root, GAS, 'FA==', '', 1],
    [root, GAS, 'FA==', balanceKey, 2],
    [root, GAS, 'AA=='],
    [root, GAS, 'AA==', balanceKey],
  ],
  getproof: [
    [root, GAS, balanceKey],
    [root, GAS, 'AA=='],
    [root, nobody, 'AA=='],
  ],
  verifyproof: [
    [root, proof],
    [unknown, proof],
    [root, 'AA=='],
  ],
  getstateroot: [[height], [blockHash], [10 ** 6], [-1], ['1'], []],
  getstateheight: [[]],
  getnep17balances: [[alice.address], [nobody]],
  getnep11balances: [[alice.address], [bob.address]],
  getnep17transfers: [
    [alice.address, 0, 2 ** 50],
    [bob.address, 0, 2 ** 50, 2, 1],
    [alice.address, 0, 1],
    [alice.address, 0, 1, 0],
    [alice.address, 0, 1, 1001],
  ],
  getnep11transfers: [[alice.address, 0, 2 ** 50]],
  getnep11properties: [
    [nns, bytesToHex(utf8ToBytes('one.neofs'))],
    [nns, '00'],
    [nns, 'x'],
  ],
  invokescript: [
    [payment, [alice.scriptHash]],
    [payment, [{ account: alice.address, scopes: 128 }]],
    [payment, [{ account: alice.address, scopes: 'CustomContracts', allowedcontracts: [NEO] }]],
    [payment, [{ account: alice.address, scopes: 'Everywhere' }]],
    [payment],
    [getTime],
    [script('PUSH1 PUSH2 THROW')],
    [script('NEWARRAY0 DUP DUP APPEND')],
    [script(131_070n, 'NEWBUFFER')],
    [script('PUSHA', 0, 0, 0, 0, 'NEWMAP NEWSTRUCT0 PUSHT PUSHNULL')],
    [''],
    ['*'],
  ],
  invokefunction: [
    [GAS, 'balanceOf', owner],
    ['NeoToken', 'symbol'],
    [nobody, 'symbol', []],
    [
      GAS,
      'transfer',
      [...owner, { type: 'Hash160', value: nobody }, { type: 'Integer', value: 5 }, { type: 'Any' }],
      [alice.scriptHash],
      true,
    ],
    [
      'StdLib',
      'serialize',
      [{ type: 'Map', value: [{ key: { type: 'Boolean', value: 'x' }, value: { type: 'String', value: 5 } }] }],
    ],
    [GAS, 'balanceOf', [{ type: 'Hash160' }]],
    [GAS, 'balanceOf', null],
    [GAS],
  ],
  invokescripthistoric: [
    [1, getTime],
    [blockHash, getTime],
    [root, getTime],
    [10 ** 6, getTime],
    [unknown, getTime],
  ],
  invokefunctionhistoric: [
    [0, GAS, 'balanceOf', owner],
    [height, GAS, 'balanceOf', owner],
  ],
  invokecontractverify: [
    ['Notary', [{ type: 'Signature', value: bytesToBase64(new Uint8Array(64)) }]],
    ['OracleContract'],
    [GAS],
    [nobody],
  ],
  invokecontractverifyhistoric: [[1, 'OracleContract', []]],
  invokecontainedscript: [
    [{ script: getTime }],
    [{ script: getTime }, header, 'Verification'],
    [{ script: payment, signers: [{ account: alice.scriptHash, scopes: 'Global' }] }],
    [{ script: 'QS1RCDA=', hash: unknown, nonce: 5, signers: [{ account: alice.scriptHash, scopes: 'None' }] }],
    [{ script: getTime }, null, 'OnPersist'],
    [{}],
  ],
  traverseiterator: [
    ['00000000-0000-0000-0000-000000000001', '00000000-0000-0000-0000-000000000001', 1],
    ['x', 'x', 1],
  ],
  terminatesession: [['00000000-0000-0000-0000-000000000001']],
  calculatenetworkfee: [[valid], ['AA==']],
  sendrawtransaction: [
    [await real.call('getrawtransaction', transactions[1])],
    [await signed({ validUntilBlock: 1 })],
    [await signed({ networkFee: 1n })],
    [await signed({ systemFee: 9001n * ONE_GAS })],
    [await signed({ script: Uint8Array.of(0xff) })],
    [await signed({ attributes: [{ type: 'HighPriority' }], networkFee: ONE_GAS })],
    [valid.slice(0, 4) + (valid[4] === 'A' ? 'B' : 'A') + valid.slice(5)],
    ['AAAA'.repeat(40_000)],
    ['AA=='],
    [valid],
    [valid],
  ],
  submitblock: [[await real.call('getblock', 1)], ['AA==']],
  submitnotaryrequest: [['AA==']],
  submitoracleresponse: [[]],
  getwalletbalance: [[]],
};

/** Of an error, the code and the message are the protocol. Its details are free text. */
async function replyOf(node, method: string, params) {
  try {
    const result = await node.call(method, ...params);
    result?.diagnostics?.storagechanges.sort((left, right) => left.key.localeCompare(right.key));
    result?.balance?.sort((left, right) => left.name.localeCompare(right.name));
    return { result };
  } catch (error) {
    return {
      code: error.rpcError?.code ?? error.rpcCode,
      message: error.rpcError?.message ?? error.rpcMessage ?? error,
    };
  }
}

describe("given a real node's blocks, the mock chain's server gives its replies", () => {
  test.each(Object.entries(requests))('%s', async (method, cases) => {
    for (const params of cases) {
      const shown = JSON.stringify(params).slice(0, 200);
      expect
        .soft(await replyOf(twin, method, params), shown)
        .toEqual(await replyOf(method.startsWith('getnep') ? indexer : real, method, params));
    }
  });

  test('getversion', async () => {
    const settings = async (node) => {
      const { protocol, application, rpc } = await node.call('getversion');
      return { protocol: { ...protocol, seedlist: protocol.seedlist ?? [] }, application, rpc };
    };
    expect(await settings(twin)).toEqual(await settings(real));
  });

  test('an iterator in a session', async () => {
    const pages = async (node) => {
      const { session, stack } = await node.call('invokefunction', nns, 'tokens');
      const page = (count: number) => replyOf(node, 'traverseiterator', [session, stack[0].id, count]);
      const replies = [await page(101), await page(0), await page(2), await page(5), await page(1)];
      return [{ ...stack[0], id: 0 }, replies, await node.call('terminatesession', session), await page(1)];
    };
    expect(await pages(twin)).toEqual(await pages(real));
  });
});
