import { afterAll, beforeAll, expect, test } from 'vitest';
import {
  base64ToBytes,
  bytesToBase64,
  decodeBlock,
  decodeBlockHeader,
  decodeNef,
  encodeBlock,
  encodeNef,
  encodeTransaction,
  hashBlock,
  hashTransaction,
  multisigSigner,
  signTransaction,
} from '@org/neo-sdk';
import { blockJson } from '../../src/core/block/json.js';
import { merkleRoot } from '../../src/core/block/merkle.js';
import { NATIVE_HASHES } from '../../src/core/contract/native-hashes.js';
import { nefChecksum } from '../../src/core/contract/nef.js';
import { contractStateJson, deployedHash } from '../../src/core/contract/state.js';
import { transactionJson } from '../../src/core/transaction/json.js';
import { eventually } from '../support/eventually.js';
import { NeoGo, realNns } from './nodes/neo-go.js';

let node: NeoGo;
beforeAll(async () => void (node = await NeoGo.start({ nns: true })));
afterAll(() => node?.close());

async function expectBlocksToMatch(chain: NeoGo, format?) {
  const count = await chain.call('getblockcount');
  for (let index = 0; index < count; index++) {
    const bytes = base64ToBytes(await chain.call('getblock', index));
    const verbose = await chain.call('getblock', index, true);
    const block = decodeBlock(bytes, format);
    expect(encodeBlock(block)).toEqual(bytes);
    expect(hashBlock(block)).toBe(verbose.hash);
    expect(merkleRoot(block.transactions.map(hashTransaction))).toBe(verbose.merkleroot);
    expect(blockJson.read(verbose)).toEqual(block);
    expect(verbose).toMatchObject(blockJson.write(block));
    expect(block).toMatchObject(decodeBlockHeader(base64ToBytes(await chain.call('getblockheader', index)), format));
  }
}

test('the node mines a transaction with every scope, condition and ordinary attribute', async () => {
  const [alice, bob, carol] = node.accounts;
  const shared = multisigSigner(2, [alice.publicKey, bob.publicKey, carol.publicKey], [carol, alice]);
  const hash = NATIVE_HASHES.GasToken;
  const group = bob.publicKey;
  const leaves = [
    { type: 'Boolean', expression: true },
    { type: 'CalledByEntry' },
    { type: 'ScriptHash', hash },
    { type: 'CalledByContract', hash },
    { type: 'Group', group },
    { type: 'CalledByGroup', group },
  ];
  const rules = [
    { action: 'Deny', condition: { type: 'Not', expression: { type: 'And', expressions: leaves } } },
    { action: 'Allow', condition: { type: 'Or', expressions: leaves } },
  ];
  const draft = {
    version: 0,
    nonce: 0xffff_ffff,
    systemFee: 1_000_000n,
    networkFee: 5_000_000_000n,
    validUntilBlock: (await node.call('getblockcount')) + 500,
    signers: [
      { account: alice.scriptHash, scopes: [] },
      {
        account: shared.scriptHash,
        scopes: ['CalledByEntry', 'CustomContracts', 'CustomGroups', 'WitnessRules'],
        allowedContracts: [hash],
        allowedGroups: [group],
        rules,
      },
      { account: node.committee.scriptHash, scopes: ['Global'] },
    ],
    attributes: [
      { type: 'HighPriority' },
      { type: 'NotValidBefore', height: 1 },
      { type: 'Conflicts', hash: `0x${'12'.repeat(31)}34` },
    ],
    script: Uint8Array.of(0x40),
    witnesses: [],
  };
  const signed = await signTransaction(draft, [node.committee, shared, alice], node.magic);
  const sent = await node.call('sendrawtransaction', bytesToBase64(encodeTransaction(signed)));
  expect(sent.hash).toBe(hashTransaction(signed));
  await eventually(() => node.call('getapplicationlog', sent.hash));
  const verbose = await node.call('getrawtransaction', sent.hash, true);
  expect(verbose).toMatchObject(transactionJson.write(signed));
  expect(transactionJson.read(verbose)).toEqual(signed);
});

test('blocks read and write as the node has them', () => expectBlocksToMatch(node));

test('blocks with a state root in the header read and write as the node has them', async () => {
  const chain = await NeoGo.start({ protocol: { StateRootInHeader: true } });
  try {
    await expectBlocksToMatch(chain, { stateRootInHeader: true });
  } finally {
    await chain.close();
  }
});

test('contract states read and write as the node has them', async () => {
  const natives = await node.call('getnativecontracts');
  expect(natives.map(({ manifest, hash }) => [manifest.name, hash])).toEqual(Object.entries(NATIVE_HASHES));
  for (const state of [...natives, await node.call('getcontractstate', 1)]) {
    expect(contractStateJson.write(contractStateJson.read(state))).toEqual(state);
  }
});

test("a NEF file keeps its bytes, and foretells the contract's hash", async () => {
  const file = new Uint8Array((await realNns()).nef);
  const nef = decodeNef(file);
  expect(encodeNef(nef)).toEqual(file);
  const { hash } = await node.call('getcontractstate', 1);
  expect(deployedHash(node.committee.scriptHash, nefChecksum(nef), 'NameService')).toBe(hash);
});
