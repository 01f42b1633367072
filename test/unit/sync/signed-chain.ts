import { type Block, hashBlock, hashScript, hashTransaction } from '@org/neo-sdk';
import { merkleRoot } from '../../../src/core/block/merkle.js';
import { ZERO_HASH256 } from '../../../src/core/hash.js';
import { comparePublicKeys } from '../../../src/core/keys/public-key.js';
import { multisigScript, signaturesScript } from '../../../src/core/script/standard.js';
import { signingData } from '../../../src/core/transaction/witness-signer.js';
import { key } from '../../support/keys.js';

export const MAGIC = 4242;

export function validatorSet(m: number, scalars: number[]) {
  const keys = scalars.map(key).sort((left, right) => comparePublicKeys(left.publicKey, right.publicKey));
  const script = multisigScript(
    m,
    keys.map(({ publicKey }) => publicKey),
  );
  return { m, keys, script, account: hashScript(script) };
}

export const validators = validatorSet(3, [11, 12, 13, 14]);

export const transactionOf = (nonce: number, size = 1) => ({
  version: 0,
  nonce,
  systemFee: 1n,
  networkFee: 1n,
  validUntilBlock: 100,
  signers: [{ account: validators.account, scopes: [] }],
  attributes: [],
  script: new Uint8Array(size).fill(0x21),
  witnesses: [{ invocation: new Uint8Array(0), verification: new Uint8Array(0) }],
});

export async function signed(block, set = validators, signers = set.keys.slice(0, set.m)): Promise<Block> {
  const message = signingData(hashBlock(block), MAGIC);
  const signatures = await Promise.all(signers.map((signer) => signer.sign(message)));
  return { ...block, witness: { invocation: signaturesScript(signatures), verification: set.script } };
}

/** The unsigned block after `previous`, or a genesis block. */
export const blockAfter = (previous: Block | undefined, transactions = [], set = validators): Block => ({
  version: 0,
  previousHash: previous ? hashBlock(previous) : ZERO_HASH256,
  merkleRoot: merkleRoot(transactions.map(hashTransaction)),
  timestamp: (previous?.timestamp ?? 0) + 1000,
  nonce: 0n,
  index: (previous?.index ?? -1) + 1,
  primaryIndex: 0,
  nextConsensus: set.account,
  witness: { invocation: new Uint8Array(0), verification: Uint8Array.of(0x11) },
  transactions,
});

/** Blocks from genesis on, signed by three of four validators. */
export async function signedChain(length: number, transactionsOf = (index: number) => [transactionOf(index)]) {
  const blocks = [blockAfter(undefined)];
  while (blocks.length < length) blocks.push(await signed(blockAfter(blocks.at(-1), transactionsOf(blocks.length))));
  return blocks;
}

/** A chain as `uploadBlocks` sees it. */
export const providerOf = (blocks: Block[], network = MAGIC) => ({
  getVersion: async () => ({ protocol: { network } }),
  getBlockCount: async () => blocks.length,
  getBlock: async (index: number) => blocks[index],
});
