import { type Block, type BlockHeader, hashBlock } from '../core/block/block.js';
import { merkleRoot } from '../core/block/merkle.js';
import { VerificationError } from '../core/errors.js';
import { ZERO_HASH256, hashScript } from '../core/hash.js';
import { verifySignature } from '../core/keys/public-key.js';
import { parseSignaturesScript, parseStandardScript } from '../core/script/standard.js';
import { hashTransaction } from '../core/transaction/transaction.js';
import { signingData } from '../core/transaction/witness-signer.js';

function linkProblem(header: BlockHeader, previous: BlockHeader): string | undefined {
  if (header.index !== previous.index + 1) return `it cannot follow block ${previous.index}`;
  const previousHash = hashBlock(previous);
  if (header.previousHash !== previousHash) {
    return `it links to ${header.previousHash}, but block ${previous.index} is ${previousHash}`;
  }
  if (header.timestamp <= previous.timestamp) return `it is not later than block ${previous.index}`;
  if (hashScript(header.witness.verification) !== previous.nextConsensus) {
    return `it is not signed by the validators whom block ${previous.index} names`;
  }
  return undefined;
}

function signatureProblem(header: BlockHeader, magic: number): string | undefined {
  const validators = parseStandardScript(header.witness.verification);
  const signatures = parseSignaturesScript(header.witness.invocation);
  if (validators === undefined || signatures === undefined) return "its witness is not a set of validators' signatures";
  if (signatures.length !== validators.m) return `it has ${signatures.length} signatures, and needs ${validators.m}`;
  const message = signingData(hashBlock(header), magic);
  // Signatures follow the order of the keys, so each key is tried once and none counts twice.
  let matched = 0;
  for (const publicKey of validators.publicKeys) {
    if (!verifySignature(message, signatures[matched]!, publicKey)) continue;
    matched++;
    if (matched === signatures.length) return undefined;
  }
  return `its signatures are not valid on network ${magic}`;
}

function headerProblem(header: BlockHeader, previous: BlockHeader | undefined, magic: number): string | undefined {
  if (previous !== undefined) return linkProblem(header, previous) ?? signatureProblem(header, magic);
  if (header.index > 0) return signatureProblem(header, magic);
  // Nobody signs the genesis block.
  return header.previousHash === ZERO_HASH256 ? undefined : 'a genesis block must not link to an earlier block';
}

function contentProblem(block: Block): string | undefined {
  const hashes = block.transactions.map(hashTransaction);
  // An odd level of the tree repeats its last node, so a repeated transaction can keep the root.
  if (new Set(hashes).size !== hashes.length) return 'it holds a transaction twice';
  return merkleRoot(hashes) === block.merkleRoot ? undefined : 'its transactions do not match its Merkle root';
}

export function invalidBlock(index: number, problem: string): VerificationError {
  return new VerificationError(`Block ${index} is not genuine: ${problem}.`, { code: 'INVALID_BLOCK' });
}

/**
 * Checks a header's link to the one before it, and the signatures of the validators whom that one names. With no
 * `previous`, it shows only that the header was signed by the keys in its own witness.
 */
export function verifyBlockHeader(header: BlockHeader, previous: BlockHeader | undefined, magic: number): void {
  const problem = headerProblem(header, previous, magic);
  if (problem !== undefined) throw invalidBlock(header.index, problem);
}

/**
 * Checks a block as `verifyBlockHeader` does, and its transactions against its Merkle root.
 *
 * @example
 * ```ts
 * verifyBlock(await rpc.getBlock(11), await rpc.getBlockHeader(10), magic);
 * ```
 */
export function verifyBlock(block: Block, previous: BlockHeader | undefined, magic: number): void {
  const problem = headerProblem(block, previous, magic) ?? contentProblem(block);
  if (problem !== undefined) throw invalidBlock(block.index, problem);
}
