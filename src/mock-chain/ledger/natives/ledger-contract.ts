import { type Hash256, ZERO_HASH256, hash256FromBytes, hashToBytes } from '../../../core/hash.js';
import { MAX_INTEGER_BYTES } from '../../../core/stack-item/item.js';
import { toBigInteger, toBytes } from '../../../vm/conversions.js';
import type { VmItem } from '../../../vm/items.js';
import type { Engine } from '../engine/engine.js';
import { blockItem, signersItem, transactionItem } from '../formats/chain-items.js';
import { type HashedBlock, type MinedTransaction, findBlock, findTransaction } from '../origin.js';
import { demand, refusing } from '../refusal.js';
import { isTraceable } from '../state/policy.js';
import { hashTransaction } from '../../../core/transaction/transaction.js';
import { kind, uint32 } from './kinds.js';
import { type NativeMethod, defineNative, method, reads } from './native.js';

const VM_STATE_CODES = { NONE: 0, HALT: 1, FAULT: 2, BREAK: 4 };

function toHash256(item: VmItem): Hash256 {
  const bytes = refusing('failed to get hash bytes: ', () => toBytes(item));
  demand(bytes.length === 32, `failed to decode hash: expected []byte of size 32 got ${bytes.length}`);
  return hash256FromBytes(bytes);
}

/** Whatever reads as a number below 2^64 is an index. */
const indexOrHash = kind('ByteArray', (item): number | Hash256 => {
  const isNumeric = item instanceof Uint8Array ? item.length <= MAX_INTEGER_BYTES : typeof item !== 'object';
  const index = isNumeric ? toBigInteger(item) : -1n;
  if (BigInt.asUintN(64, index) !== index) return toHash256(item);
  demand(index <= 0xffff_ffffn, 'bad block index');
  return Number(index);
});

function traceableBlock(engine: Engine, id: number | Hash256): HashedBlock | undefined {
  if (typeof id === 'number' && !isTraceable(engine.state, id, engine.height)) return undefined;
  const found = findBlock(engine.environment.history, id);
  return found && isTraceable(engine.state, found.block.index, engine.height) ? found : undefined;
}

/** A method about one transaction, which gives `absent` for one that scripts cannot see. */
function lookup(
  name: string,
  type: 'Array' | 'Integer',
  absent: VmItem,
  read: (receipt: MinedTransaction) => VmItem,
): NativeMethod {
  return method(
    name,
    { hash: kind('Hash256', toHash256) },
    type,
    reads(),
    ({ hash }, { environment, state, height }) => {
      const receipt = findTransaction(environment.history, hash);
      return receipt && isTraceable(state, receipt.height, height) ? read(receipt) : absent;
    },
  );
}

export const ledgerContract = defineNative({
  name: 'LedgerContract',
  methods: [
    method('currentIndex', {}, 'Integer', reads(), (_, { height }) => height),
    method('currentHash', {}, 'Hash256', reads(), (_, { environment, height }) =>
      hashToBytes(findBlock(environment.history, height)?.blockHash ?? ZERO_HASH256),
    ),
    method('getBlock', { indexOrHash }, 'Array', reads(), ({ indexOrHash }, engine) => {
      const found = traceableBlock(engine, indexOrHash);
      return found === undefined ? null : blockItem(found.block, found.blockHash);
    }),
    method(
      'getTransactionFromBlock',
      { blockIndexOrHash: indexOrHash, txIndex: uint32 },
      'Array',
      reads(1 << 16),
      ({ blockIndexOrHash, txIndex }, engine) => {
        const found = traceableBlock(engine, blockIndexOrHash);
        if (found === undefined) return null;
        const transaction = found.block.transactions[txIndex];
        demand(transaction, 'wrong transaction index');
        return transactionItem(transaction, hashTransaction(transaction));
      },
    ),
    lookup('getTransaction', 'Array', null, ({ transaction, hash }) => transactionItem(transaction, hash)),
    lookup('getTransactionHeight', 'Integer', -1, ({ height }) => height),
    lookup('getTransactionSigners', 'Array', null, ({ transaction }) => signersItem(transaction.signers)),
    lookup('getTransactionVMState', 'Integer', VM_STATE_CODES.NONE, ({ execution }) => VM_STATE_CODES[execution.state]),
  ],
});
