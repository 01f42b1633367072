import { expect, test } from 'vitest';
import { verifyBlock, verifyBlockHeader } from '@org/neo-sdk/sync';
import { MAGIC, blockAfter, signed, signedChain, transactionOf, validatorSet, validators } from './signed-chain.js';

const [genesis, first, second] = await signedChain(3);
const transactions = [1, 2, 3].map((nonce) => transactionOf(nonce));
const draft = blockAfter(second, transactions);
const block = await signed(draft);
const [a, b, c, d] = validators.keys;
const strangers = validatorSet(3, [21, 22, 23, 24]);

test('any three of four validators sign a block', async () => {
  for (const signers of [
    [a, b, c],
    [a, b, d],
    [a, c, d],
    [b, c, d],
  ]) {
    const candidate = await signed(draft, validators, signers);
    expect(() => verifyBlock(candidate, second, MAGIC)).not.toThrow();
  }
});

test('the validators whom a block names sign the next one, and the old ones no longer do', async () => {
  const handover = await signed(blockAfter(second, [], strangers));
  const [byNew, byOld] = [await signed(blockAfter(handover), strangers), await signed(blockAfter(handover))];
  expect(() => verifyBlock(byNew, handover, MAGIC)).not.toThrow();
  expect(() => verifyBlock(byOld, handover, MAGIC)).toThrow(/not signed by the validators whom block 3 names/);
});

test.each([
  ['a skipped height', await signed({ ...draft, index: 4 }), /cannot follow block 2/],
  ['another parent', await signed({ ...draft, previousHash: second.previousHash }), /it links to/],
  ['a time that stands still', await signed({ ...draft, timestamp: second.timestamp }), /not later/],
  ['a changed header', { ...block, nonce: 1n }, /signatures are not valid/],
  ['other validators', await signed(draft, strangers), /not signed by the validators/],
  ["strangers' signatures", await signed(draft, validators, strangers.keys.slice(1)), /signatures are not valid/],
  ['too few signatures', await signed(draft, validators, [a, b]), /2 signatures, and needs 3/],
  ['too many signatures', await signed(draft, validators, [a, b, c, d]), /4 signatures, and needs 3/],
  ['one validator counted twice', await signed(draft, validators, [a, b, b]), /signatures are not valid/],
  ['signatures out of order', await signed(draft, validators, [b, a, c]), /signatures are not valid/],
  ['a witness that runs code', { ...block, witness: { ...block.witness, invocation: Uint8Array.of(0x11) } }, /witness/],
  ['a dropped transaction', { ...block, transactions: transactions.slice(1) }, /Merkle root/],
  ['reordered transactions', { ...block, transactions: transactions.toReversed() }, /Merkle root/],
  ['a repeat that keeps the root', { ...block, transactions: [...transactions, transactions[2]] }, /twice/],
])('a block with %s is refused', (_, forged, message) => {
  expect(() => verifyBlock(forged, second, MAGIC)).toThrow(
    expect.objectContaining({ code: 'INVALID_BLOCK', message: expect.stringMatching(message) }),
  );
});

test('a header of another network is refused', () => {
  expect(() => verifyBlockHeader(first, genesis, MAGIC + 1)).toThrow(`not valid on network ${MAGIC + 1}`);
});

test('with no previous header, only genesis goes unsigned', () => {
  expect(() => verifyBlock(genesis, undefined, MAGIC)).not.toThrow();
  expect(() => verifyBlock(block, undefined, MAGIC)).not.toThrow();
  expect(() => verifyBlock(draft, undefined, MAGIC)).toThrow(/witness/);
  expect(() => verifyBlock({ ...block, index: 0 }, undefined, MAGIC)).toThrow(/genesis/);
});
