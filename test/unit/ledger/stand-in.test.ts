import { beforeAll, expect, test } from 'vitest';
import { encodeManifest } from '../../../src/core/contract/manifest.js';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { encodeNef, nefChecksum } from '../../../src/core/contract/nef.js';
import { deployedHash } from '../../../src/core/contract/state.js';
import { hashToBytes } from '../../../src/core/hash.js';
import { GAS, bytesToUtf8, contractSigner } from '../../../src/core/index.js';
import { ContractException, type Ledger, compileStandIn } from '../../../src/mock-chain/ledger/index.js';
import { dryRun, fundedLedger, integer, mine, text, traceOf } from './chains.js';
import { ONE_GAS, alice, bob, id } from './network.js';
import { at, attempt, code, drain, gas, management, op } from './scripts.js';
import { transactionOf } from './transactions.js';

const KEY = text('key').value;
const boom = new Error('boom');
const account = (hash: string) => ({ type: 'ByteString', value: hashToBytes(hash) });
const yes = { type: 'Boolean', value: true };

function method(name: string, parameterCount: number, run, fields = {}) {
  const parameters = Array.from({ length: parameterCount }, (_, index) => ({ name: `p${index}`, type: 'Any' }));
  return { name, parameters, returntype: 'Any', run, ...fields };
}

let leaked;
const standIn = {
  name: 'Host',
  events: [{ name: 'Seen', parameters: [{ name: 'value', type: 'Any' }] }],
  methods: [
    method('_deploy', 2, (context) => context.put(KEY, text('first').value), { returntype: 'Void' }),
    method('verify', 0, (context) => ({ type: 'Boolean', value: context.checkWitness(bob.publicKey) }), {
      returntype: 'Boolean',
    }),
    method('onNEP17Payment', 3, (context, [, amount]) => context.notify('Seen', [amount]), { returntype: 'Void' }),
    method('get', 0, (context) => ({ type: 'ByteString', value: context.get(KEY) })),
    method('put', 2, (context, [key, value]) => context.put(key.value, value.value)),
    method('scribble', 0, (context) => void context.get(KEY).fill(0)),
    method('keys', 0, (context) => {
      const entries = [...context.find(new Uint8Array(0), { backwards: true })];
      return { type: 'InteropInterface', values: entries.map(([value]) => ({ type: 'ByteString', value })) };
    }),
    method('count', 0, (context) => integer(context.call(context.hash, 'keys', []).values.length)),
    method('pay', 0, (context) =>
      context.call(GAS, 'transfer', [account(context.hash), account(bob.scriptHash), integer(3), { type: 'Any' }]),
    ),
    method('fail', 0, (context) => {
      context.delete(KEY);
      context.notify('Seen', [yes]);
      throw boom;
    }),
    method('relay', 1, (context, [name]) => context.call(context.hash, bytesToUtf8(name.value), [])),
    method('endless', 0, (context) => context.call(context.hash, 'endless', [])),
    method('rescue', 1, (context, [name]) => {
      try {
        return context.call(context.hash, bytesToUtf8(name.value), []);
      } catch (error) {
        return text(error instanceof ContractException ? `caught ${error.message}` : 'swallowed');
      }
    }),
    method('abort', 0, (context) => context.abort('no way')),
    method('burn', 0, (context) => context.burnGas(1000n * ONE_GAS)),
    method('safePut', 0, (context) => context.put(KEY, KEY), { safe: true }),
    method('leak', 0, (context) => void (leaked = context)),
  ],
};

const { nef, manifest } = compileStandIn(standIn);
const hash = deployedHash(alice.scriptHash, nefChecksum(nef), 'Host');
const host = at(hash);
const deployment = management.deploy(encodeNef(nef), encodeManifest(manifest));

let ledger: Ledger;
beforeAll(async () => void (ledger = await mine((await fundedLedger()).withStandIn(hash, standIn), deployment)));

const stackOf = async (...parts) => (await dryRun(ledger, code(...parts))).stack;

test('keeps storage, which it cannot change by writing to bytes that it has read', async () => {
  expect(await stackOf(host.scribble(), host.get())).toEqual([{ type: 'Any' }, text('first')]);
});

test('gives and takes iterators', async () => {
  const [, keys, count] = await stackOf(host.put('z', 'a'), drain(host.keys()), host.count());
  expect([keys.value, count]).toEqual([[text('z'), text('key')], integer(2)]);
});

test('is called by a native contract, and calls one as itself', async () => {
  const { notifications, stack } = await dryRun(ledger, code(gas.transfer(id(alice), id(hash), 5, null), host.pay()));
  expect(stack).toEqual([yes, yes]);
  expect(notifications.map(({ eventName, state }) => [eventName, state.at(-1).value])).toEqual([
    ['Transfer', 5n],
    ['Seen', 5n],
    ['Transfer', 3n],
  ]);
});

test('throws an exception that a script can catch, which undoes its writes and events', async () => {
  const { stack, notifications } = await dryRun(ledger, code(attempt(host.relay('fail')), host.get()));
  expect(stack).toEqual([text('boom'), text('first')]);
  expect(notifications).toEqual([]);
});

test("catches a callee's exception, which undoes the callee", async () => {
  expect(await stackOf(host.rescue('fail'), host.get())).toEqual([text('caught boom'), text('first')]);
});

test.each([host.fail(), host.relay('fail')])('an uncaught error is the cause of the fault', async (script) => {
  const { fault } = await traceOf(ledger, script);
  expect(fault.exception).toMatch(/unhandled exception: "boom"$/);
  expect(fault.cause).toBe(boom);
  expect(fault.frames[0]).toMatchObject({ contractName: 'Host' });
});

test.each([
  ['abort', /ABORTMSG is executed. Reason: no way$/],
  ['burn', /GAS limit exceeded$/],
  ['safePut', /missing call flags/],
  ['absent', /method not found: absent\/0$/],
  ['endless', /invocation stack is too big/],
])('the fault of %s stands although everyone catches it', async (name, reason) => {
  expect((await dryRun(ledger, attempt(host.rescue(name)))).exception).toMatch(reason);
});

test('pays for storage as a compiled contract does', async () => {
  const [short, long] = await Promise.all(
    [10, 20].map((size) => dryRun(ledger, host.put('new', new Uint8Array(size)))),
  );
  expect(long.gasConsumed - short.gasConsumed).toBe(10n * 100_000n);
});

test('witnesses a transaction through its verify method, which a trace sees', async () => {
  const traced = [];
  const trace = () => [{ steps: (contract) => (offset: number) => traced.push([contract.hash, offset]) }];
  ledger.verifyTransaction(await transactionOf(op('NOP'), { by: [bob, contractSigner(hash)] }), { trace });
  const { offset } = manifest.abi.methods[1];
  expect(traced).toEqual([0, 1, 6].map((step) => [hash, offset + step]));
  const withoutBob = await transactionOf(op('NOP'), { by: [alice, contractSigner(hash)] });
  expect(() => ledger.verifyTransaction(withoutBob)).toThrow(/invalid signature/);
});

test('its context is useless once its method has returned', async () => {
  await dryRun(ledger, host.leak());
  expect(leaked.isContract(NATIVE_HASHES.StdLib)).toBe(true);
  expect(() => leaked.put(KEY, KEY)).toThrow('after its method had returned');
});

test('its NEF does not run on a chain that has not been given its functions', async () => {
  const { exception } = await dryRun(await fundedLedger(), deployment);
  expect(exception).toMatch(/syscall not found$/);
});
