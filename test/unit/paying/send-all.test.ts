import { NEO } from '@org/neo-sdk';
import { expect, test } from 'vitest';
import { readCheckpoint } from '../../../src/rpc/actor/checkpoint.js';
import { ONE_GAS, deployProbe, failure, range, transfer } from '../../backends/rpc/fixtures.js';
import { errorReply } from '../../rough-network/gateway.js';
import { fuzz } from '../../support/fuzz.js';
import { onMethod, payee, scene } from './scene.js';

/** A transfer of GAS costs 0.0997778 GAS, so three fit. */
const maxSystemFee = 30_000_000n;
const amounts = range(0, 8).map((power) => 10n ** BigInt(power));

async function payrollScene() {
  const made = await scene();
  return { ...made, calls: amounts.map((amount) => transfer(made.alice.address, payee, amount)) };
}

const sizesOf = (reports) =>
  [...new Set(reports.map(({ hash }) => hash))].map((hash) => reports.filter((it) => it.hash === hash).length);

test("transfers fill MainNet's 20 GAS of system fee", async () => {
  const { actor, payment, received } = await scene();
  const progress = [];
  const reports = await actor.sendAll(new Array(205).fill(payment), { onProgress: ({ done }) => progress.push(done) });
  expect([sizesOf(reports), progress, await received()]).toEqual([[200, 5], [200, 205], 20_500n]);
  expect(reports[204]).toMatchObject({ outcome: 'done', blockIndex: 3 });
});

test('a transaction holds at most 512 events, and a script of 65,535 bytes', async () => {
  const { actor, direct, alice } = await scene();
  const probe = await deployProbe(direct, alice);
  expect(sizesOf(await actor.sendAll(new Array(513).fill(probe.call('ping', 1))))).toEqual([512, 1]);
  expect(sizesOf(await actor.sendAll(new Array(7).fill(probe.call('echo', new Uint8Array(20_000)))))).toEqual([
    3, 3, 1,
  ]);
});

test('maxFee bounds each transaction', async () => {
  const { actor, calls } = await payrollScene();
  expect(sizesOf(await actor.sendAll(calls, { maxFee: ONE_GAS / 2n }))).toEqual([4, 4]);
});

test('a call that fails is named, and the run goes on once it is mended', async () => {
  const { actor, alice, calls, received } = await payrollScene();
  const error = await failure(
    actor.sendAll(calls.with(4, transfer(alice.address, payee, 5000n, NEO)), { maxSystemFee }),
  );
  expect(error).toMatchObject({ code: 'CALLS_UNFINISHED', cause: { code: 'CALL_REFUSED' } });
  expect(error.message).toMatch(/^4 of 8 calls are done.*call 5 of 8/);
  expect(error.reports.map(({ outcome }) => outcome)).toEqual(range(0, 8).map((at) => (at < 4 ? 'done' : 'not-done')));
  await actor.sendAll(calls, { resume: error.checkpoint });
  expect(await received()).toBe(11_111_111n);
});

test.each(range(1, 7).flatMap((save) => [[save, 'before'] as const, [save, 'after'] as const]))(
  'killed at save %i, %s it is stored, a run pays each once',
  async (fatalSave, moment) => {
    const { chain, actor, calls, received } = await payrollScene();
    let stored;
    let saves = 0;
    const save = (checkpoint) => {
      if (++saves !== fatalSave || moment === 'after') stored = checkpoint;
      if (saves === fatalSave) throw new Error('killed');
    };
    expect((await failure(actor.sendAll(calls, { maxSystemFee, save }))).cause.message).toBe('killed');
    await chain.mine(2);
    const reports = await actor.sendAll(calls, { maxSystemFee, save, resume: stored });
    expect([sizesOf(reports), await received()]).toEqual([[3, 3, 2], 11_111_111n]);
  },
);

test('calls whose transaction may have arrived are reported as unknown', async () => {
  const { actor, calls, gateway, healthy, received } = await payrollScene();
  const controller = new AbortController();
  const vanish = async (body) => (await healthy(body), controller.abort(), errorReply(504, null, -32603, 'Timeout'));
  gateway.route = onMethod('sendrawtransaction', vanish, healthy);
  const error = await failure(actor.sendAll(calls, { maxSystemFee, signal: controller.signal }));
  expect(error.reports.map(({ outcome }) => outcome)).toEqual(
    range(0, 8).map((at) => (at < 3 ? 'unknown' : 'not-done')),
  );
  gateway.route = healthy;
  await actor.sendAll(calls, { resume: error.checkpoint });
  expect(await received()).toBe(11_111_111n);
});

test('a checkpoint of other calls, and a malformed call, are refused before anything is sent', async () => {
  const { chain, actor, calls } = await payrollScene();
  let resume;
  await actor.sendAll(calls.slice(0, 3), { save: (checkpoint) => (resume = checkpoint) });
  const { height } = chain;
  await expect(actor.sendAll(calls.slice(1), { resume })).rejects.toThrow('Calls 1 to 3 are not those');
  await expect(actor.sendAll(calls.slice(0, 2), { resume })).rejects.toThrow('Calls 1 to 3 are not those');
  await expect(actor.sendAll(calls, { resume: '' })).rejects.toMatchObject({ code: 'MALFORMED_DATA' });
  await expect(actor.sendAll(calls, { resume: null })).rejects.toThrow('resume must be the text');
  await expect(actor.sendAll([...calls, { contract: 'x', method: 'y' }], { maxSystemFee })).rejects.toThrow(
    /^The address/,
  );
  expect([await actor.sendAll([]), chain.height]).toEqual([[], height]);
});

const HASH = `0x${'ab'.repeat(32)}`;
const UNSIGNED = Buffer.from(`${'00'.repeat(25)}01${'11'.repeat(20)}0100014000`, 'hex').toString('base64');
fuzz(
  'a checkpoint',
  [
    JSON.stringify({
      version: 1,
      done: [{ count: 2, digest: HASH, hash: HASH, blockIndex: 5 }],
      signed: { count: 1, transaction: UNSIGNED },
    }),
  ],
  (input) => readCheckpoint(Buffer.from(input).toString()),
);
