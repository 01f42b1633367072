import { GAS, hashTransaction } from '@org/neo-sdk';
import { onTestFinished, vi } from 'vitest';
import { standardRpcError } from '../../../src/core/rpc/errors.js';
import { randomNonce } from '../../../src/rpc/actor/prepare.js';

export const refusing = (code) => () => Promise.reject(standardRpcError(code));

/** Gives each answer once, and the last for ever. */
export const inTurns =
  (...answers) =>
  (...args) =>
    (answers.length > 1 ? answers.shift() : answers[0])(...args);

/** A transaction that this process has not met, and whose last block is 20. */
export const newTransaction = (changes = {}) => ({
  ...{ version: 0, nonce: randomNonce(), systemFee: 7n, networkFee: 0n, validUntilBlock: 20 },
  ...{ signers: [{ account: GAS, scopes: [] }], attributes: [], script: Uint8Array.of(0x40), witnesses: [] },
  ...changes,
});

const integer = (value) => ({ type: 'Integer', value: BigInt(value) });
const NETWORK = 42;
// The Ledger contract's answers, as `getTransactionHeight` and `getTransactionVMState` in neo-go's `native/ledger.go`.
const [NO_BLOCK, STATES] = [-1, { NONE: 0, HALT: 1, FAULT: 2 }];

/**
 * A client whose node is at height 10, and whose every method a test may replace. `blocks` has the block and the state
 * of each mined transaction. Time is faked, and passes only in `pass` and `outcomeOf`.
 */
export function scriptedNode() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const chain = { height: 10, blocks: new Map(), pool: new Map(), watches: 0, wake: () => {} };
  const minedAs = async (hash) => chain.blocks.get(hash) ?? refusing('RPC_UNKNOWN_TRANSACTION')();

  function lookUps(script: Buffer) {
    const hashes = [...script.toString('latin1').matchAll(/ ([^]{32})[^]{5}getTransactionHeight/g)];
    return hashes.flatMap(([, bytes]) => {
      const mined = chain.blocks.get(`0x${Buffer.from(bytes, 'latin1').reverse().toString('hex')}`);
      return [mined?.blockIndex ?? NO_BLOCK, STATES[mined?.state ?? 'NONE']].map(integer);
    });
  }

  const rpc = {
    getCachedVersion: async () => ({
      protocol: {
        network: NETWORK,
        millisecondsPerBlock: 1000,
        maxValidUntilBlockIncrement: 20,
        maxTraceableBlocks: 99,
      },
    }),
    async invokeScript(bytes) {
      const script = Buffer.from(bytes);
      const isView = script.includes('currentIndex');
      const view = isView ? [integer(chain.height), ...lookUps(script), { type: 'Boolean', value: false }] : [];
      const found = isView ? [] : [...chain.blocks.keys()].map((hash) => Buffer.from(hash.slice(2), 'hex').reverse());
      const stack = [integer(NETWORK), ...view, ...found.map((value) => ({ type: 'ByteString', value }))];
      return { state: 'HALT', stack };
    },
    getRawMempool: async () => ({ verified: [...chain.pool.keys()], unverified: [] }),
    getRawTransaction: async (hash) => chain.pool.get(hash) ?? (await minedAs(hash)).transaction,
    getTransactionHeight: async (hash) => (await minedAs(hash)).blockIndex,
    getTransactionStatus: async (hash) => ({ state: (await minedAs(hash)).state }),
    getApplicationLog: async (hash) => ({ executions: [{ state: (await minedAs(hash)).state, gasConsumed: 5n }] }),
    async *watchHeight({ signal }) {
      chain.watches++;
      signal.addEventListener('abort', () => chain.watches--);
      for (;;) {
        const next = new Promise<void>((resolve) => (chain.wake = resolve));
        yield chain.height;
        await next;
      }
    },
  };

  function mine(transaction?, state = 'HALT') {
    const blockIndex = ++chain.height;
    if (transaction) chain.blocks.set(hashTransaction(transaction), { transaction, blockIndex, state });
    chain.wake();
  }

  return { rpc: rpc as Record<string, (...args) => unknown>, chain, mine, honest: { ...rpc } };
}

export const pass = (milliseconds: number) => vi.advanceTimersByTimeAsync(milliseconds);

/** The result or the error, or `'waiting'` if there is neither after so long. */
export async function outcomeOf(promise: Promise<unknown>, milliseconds = 10_000) {
  let outcome: unknown = 'waiting';
  const note = (value) => (outcome = value);
  promise.then(note, note);
  await pass(milliseconds);
  return outcome as Record<string, never>;
}
