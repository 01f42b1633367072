import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { bytesToBase64, bytesToHex } from '../../../src/core/index.js';
import { Ledger } from '../../../src/mock-chain/ledger/index.js';
import { dryRun } from '../../unit/ledger/chains.js';
import { asWritten, isForeign } from '../../unit/ledger/comparison.js';
import { ONE_GAS, alice, committee, settings } from '../../unit/ledger/network.js';
import { randomScript } from '../../unit/ledger/random-script.js';
import { code, neo, std } from '../../unit/ledger/scripts.js';
import { gifts, transactionOf } from '../../unit/ledger/transactions.js';
import type { NeoGo } from '../nodes/neo-go.js';
import { compile } from './contracts.js';
import { mineOnBoth, startNode } from './real-chain.js';
import { variant } from './scenario/cast.js';

const COUNT = Number(process.env.RANDOM_SCRIPTS ?? 500);
const SEED = process.env.TEST_SEED ?? '860833102';
const GAS_LIMIT = 3;

let node: NeoGo;
let ledger = Ledger.genesis(settings);

beforeAll(async () => {
  const probe = variant(await compile('probe'));
  node = await startNode({ mining: false, rpc: { MaxGasInvoke: GAS_LIMIT } });
  const setUp = code(probe.deploy, probe.call.put('a', 'b'), probe.call.put('ab', 1), neo.setRegisterPrice(1));
  ledger = await mineOnBoth(node, ledger, gifts());
  ledger = await mineOnBoth(node, ledger, transactionOf(setUp, { by: [alice, committee] }));
});

afterAll(() => node?.close());

test('the node takes the blocks that we make, and reaches our state root', async () => {
  expect((await node.call('getstateroot', ledger.height)).roothash).toBe(ledger.storage.rootHash);
});

/** The fields of `invokescript`'s result, as the node would write them. */
function written(outcome, realException: string | null) {
  const [realFault = null] = realException?.split(/(?: \/ |^)json error: /) ?? [];
  const { vmstate, gasconsumed, stack, notifications, exception } = asWritten(outcome, realFault);
  const jsonError = outcome.stackError && `json error: ${outcome.stackError}`;
  return {
    state: vmstate,
    gasconsumed,
    stack: jsonError ? null : stack,
    notifications,
    exception: [exception, jsonError].filter(Boolean).join(' / ') || null,
    changes: outcome.storageChanges().flatMap(({ key, before, after }) => change(bytesToBase64(key), before, after)),
  };
}

// The node lists a key that was written with the value that it had, and we need not.
function change(key: string, before?: Uint8Array, after?: Uint8Array) {
  const [was, is] = [before, after].map((value) => value && bytesToBase64(value));
  return was === is ? [] : [`${key}=${is}`];
}

function realChanges({ diagnostics }) {
  return diagnostics.storagechanges.flatMap(({ state, key, value = '' }) =>
    change(
      key,
      ledger.storage.get(Buffer.from(key, 'base64')),
      state === 'Deleted' ? undefined : Buffer.from(value, 'base64'),
    ),
  );
}

test(
  `${COUNT} random scripts leave the same state, stack, gas, events and storage`,
  { timeout: 60_000 + COUNT * 100 },
  async () => {
    const contracts = ledger.contracts();
    const signers = [alice, committee].map(({ scriptHash }) => ({ account: scriptHash, scopes: ['Global'] as const }));
    const wireSigners = signers.map(({ account }) => ({ account, scopes: 'Global' }));
    const base = await transactionOf(code(1), { signers, by: [alice, committee] });
    const tally = { HALT: 0, FAULT: 0, foreign: 0 };
    for (let index = 0; index < COUNT; index++) {
      const script = randomScript(`${SEED}/${index}`, contracts);
      const real = await node.call('invokescript', bytesToBase64(script), wireSigners, true);
      const { changes, ...ours } = written(
        ledger.invoke({ transaction: { ...base, script }, gasLimit: BigInt(GAS_LIMIT) * ONE_GAS }),
        real.exception,
      );
      const { state, gasconsumed, notifications, exception } = real;
      // The node expands an iterator on the stack, which is the RPC server's job here.
      const stack = real.stack?.map((item) => (item.type === 'InteropInterface' ? { type: item.type } : item)) ?? null;
      expect
        .soft({ ...ours, changes: state === 'HALT' && changes.sort() }, `script ${index}: ${bytesToHex(script)}`)
        .toEqual({
          state,
          gasconsumed,
          stack,
          notifications,
          exception,
          changes: state === 'HALT' && realChanges(real).sort(),
        });
      tally[state]++;
      tally.foreign += Number(isForeign(exception));
    }
    if (process.env.RANDOM_SCRIPTS) console.log(tally);
    expect(Math.min(tally.HALT, tally.FAULT)).toBeGreaterThan(COUNT / 4);
  },
);

test('a large JSON number rounds to the integer that the node gives', async () => {
  const powers = Array.from({ length: 202 }, (_, index) => 2n ** BigInt(53 + index));
  const others = fc.sample(fc.noBias(fc.tuple(fc.bigInt(-(2n ** 254n), 2n ** 254n), fc.bigInt(0n, 201n))), 600);
  const numbers = [...powers, ...others.map(([value, shift]) => value >> shift)];
  const script = std.jsonDeserialize(`[${numbers.join()}]`);
  const { stack } = await node.call('invokescript', bytesToBase64(script.bytes));
  expect(stack[0].value).toHaveLength(numbers.length);
  expect(asWritten(await dryRun(ledger, script), null).stack).toEqual(stack);
});
