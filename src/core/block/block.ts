import {
  type Codec,
  type FieldCodecs,
  checked,
  decode,
  encode,
  hashEncoded,
  list,
  mapped,
  struct,
} from '../codec/codec.js';
import { hash160, hash256, uint32, uint64, uint64UpTo, uint8 } from '../codec/fields.js';
import type { Hash160, Hash256 } from '../hash.js';
import { toBigInt } from '../integer.js';
import { type Transaction, transactionCodec } from '../transaction/transaction.js';
import { type Witness, witnessCodec } from '../transaction/witness.js';

const MAX_BLOCK_TRANSACTIONS = 0xffff;

/** A block without its transactions, as plain data. */
export interface BlockHeader {
  readonly version: number;
  readonly previousHash: Hash256;
  readonly merkleRoot: Hash256;
  /** Milliseconds since 1970. */
  readonly timestamp: number;
  readonly nonce: bigint;
  readonly index: number;
  readonly primaryIndex: number;
  /** The account of the validators who sign the next block. */
  readonly nextConsensus: Hash160;
  /** Only on a neo-go network with `StateRootInHeader`. */
  readonly previousStateRoot?: Hash256;
  readonly witness: Witness;
}

/** A block, as plain data. */
export interface Block extends BlockHeader {
  readonly transactions: readonly Transaction[];
}

/** The network setting that changes a header's bytes. */
export interface BlockFormat {
  readonly stateRootInHeader?: boolean;
}

export type UnsignedHeader = Omit<BlockHeader, 'witness'>;

// On the wire it is a list, which always has one item.
const soleWitness = mapped(
  checked(list(witnessCodec, 1), ({ length }) => (length === 1 ? undefined : 'a header has no witness')),
  ([witness]) => witness!,
  (witness: Witness) => [witness],
);

export interface BlockCodecs {
  readonly unsignedHeader: Codec<UnsignedHeader>;
  readonly header: Codec<BlockHeader>;
  readonly block: Codec<Block>;
}

function declareCodecs(stateRootInHeader: boolean): BlockCodecs {
  const fields = {
    version: uint32,
    previousHash: hash256,
    merkleRoot: hash256,
    timestamp: mapped(uint64UpTo(BigInt(Number.MAX_SAFE_INTEGER)), Number, (time) => toBigInt(time, 'A timestamp')),
    nonce: uint64,
    index: uint32,
    primaryIndex: uint8,
    nextConsensus: hash160,
    ...(stateRootInHeader && { previousStateRoot: hash256 }),
  } as FieldCodecs<UnsignedHeader>;
  const transactions = list(transactionCodec, MAX_BLOCK_TRANSACTIONS);
  return {
    unsignedHeader: struct(fields),
    header: struct<BlockHeader>({ ...fields, witness: soleWitness }),
    block: struct<Block>({ ...fields, witness: soleWitness, transactions }),
  };
}

const plainCodecs = declareCodecs(false);
const stateRootCodecs = declareCodecs(true);

export function blockCodecs({ stateRootInHeader }: BlockFormat = {}): BlockCodecs {
  return stateRootInHeader ? stateRootCodecs : plainCodecs;
}

const codecsOf = (header: UnsignedHeader): BlockCodecs =>
  blockCodecs({ stateRootInHeader: header?.previousStateRoot !== undefined });

/** Reads a block. It checks the format, not the Merkle root or the signatures. */
export function decodeBlock(bytes: Uint8Array, format?: BlockFormat): Block {
  return decode(blockCodecs(format).block, bytes, 'block');
}

/** The bytes of a block. */
export function encodeBlock(block: Block): Uint8Array {
  return encode(codecsOf(block).block, block, 'block');
}

/** Reads a block header. */
export function decodeBlockHeader(bytes: Uint8Array, format?: BlockFormat): BlockHeader {
  return decode(blockCodecs(format).header, bytes, 'block header');
}

/** The bytes of a block header. */
export function encodeBlockHeader(header: BlockHeader): Uint8Array {
  return encode(codecsOf(header).header, header, 'block header');
}

/** The hash of a block, from the block or its header. */
export function hashBlock(header: Omit<BlockHeader, 'witness'>): Hash256 {
  return hashEncoded(codecsOf(header).unsignedHeader, header, 'block header');
}
