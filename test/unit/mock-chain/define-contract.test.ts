import {
  GAS,
  Opcode,
  ScriptBuilder,
  asHash160,
  asInteger,
  asString,
  callScript,
  hash160,
  utf8ToBytes,
} from '@org/neo-sdk';
import { customParameter, defineContract } from '@org/neo-sdk/testing';
import { describe, expect, test } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { bytesToInteger } from '../../../src/core/integer.js';
import { ONE_GAS, start, transfer } from './scene.js';

const notebook = defineContract({
  name: 'Notebook',
  events: { Written: { by: 'Hash160', note: 'String' } },
  methods: {
    write: {
      parameters: { by: 'Hash160', note: 'String' },
      run(runtime, { by, note }) {
        runtime.storage.put(note, hash160(by));
        if (!runtime.checkWitness(by)) throw new Error('not signed');
        runtime.notify('Written', by, note);
        runtime.log(`wrote ${note}`);
      },
    },
    notes: {
      returns: 'InteropInterface',
      safe: true,
      run: (runtime) => Array.from(runtime.storage.find(''), ([note]) => note),
    },
    sneak: { safe: true, run: (runtime) => runtime.storage.put('a', 1) },
    self: { returns: 'Hash160', safe: true, run: (runtime) => runtime.hash },
    funds: {
      returns: 'Integer',
      run: (runtime) => runtime.call({ contract: GAS, method: 'balanceOf', args: [hash160(runtime.hash)] }),
    },
    onNEP17Payment: { parameters: { from: 'Hash160?', amount: 'Integer', data: 'Any' }, run() {} },
    greet: {
      parameters: { name: 'String?', times: customParameter('Integer', (item) => Number(asInteger(item))) },
      returns: 'String',
      run: (_runtime, { name, times }) => (name ?? '?').repeat(times),
    },
    later: { run: async () => {} },
    forever: { run: (runtime) => runtime.call({ contract: runtime.hash, method: 'forever' }) },
  },
});

async function withNotebook(options?) {
  const scene = await start(options);
  const contract = await scene.chain.deploy(notebook);
  const notes = async () => {
    const found = [];
    for await (const item of scene.rpc.iterate({ contract, method: 'notes' })) found.push(asString(item));
    return found;
  };
  const write = (by, note) => ({ contract, method: 'write', args: [hash160(by.address), note] });
  return { ...scene, contract, notes, write };
}

describe('a contract in TypeScript', () => {
  test('keeps state, raises events and logs', async () => {
    const logs = [];
    const { run, alice, contract, notes, write, rpc } = await withNotebook({ onLog: (log) => logs.push(log) });
    const { notifications } = await run(alice, [write(alice, 'b'), write(alice, 'a')]);
    expect(await notes()).toEqual(['a', 'b']);
    expect([asHash160(notifications[0].state[0]), asString(notifications[0].state[1])]).toEqual([
      alice.scriptHash,
      'b',
    ]);
    expect(logs.at(-1)).toMatchObject({ contract, message: 'wrote a' });
    expect(asHash160(await rpc.read({ contract, method: 'self' }))).toBe(contract);
  });

  test('calls, and is called by, other contracts', async () => {
    const { run, rpc, alice, contract } = await withNotebook();
    await run(alice, transfer(alice, contract, 9n));
    expect(asInteger(await rpc.read({ contract, method: 'funds' }))).toBe(9n);
  });

  test('takes null where it says so, and reads a parameter in its own way', async () => {
    const { rpc, contract } = await withNotebook();
    const greet = async (name) => asString(await rpc.read({ contract, method: 'greet', args: [name, 2] }));
    expect([await greet('a'), await greet(null)]).toEqual(['aa', '??']);
  });

  test('throws what a caller can catch, and its changes are undone', async () => {
    const { run, alice, bob, notes, write } = await withNotebook();
    const call = callScript(write(bob, 'forged'));
    const guarded = new ScriptBuilder()
      .emit(Opcode.TRY, call.length + 4, 0)
      .append(call)
      .emit(Opcode.RET)
      .emit(Opcode.NOP);
    expect(asString((await run(alice, guarded.toBytes())).stack[0])).toBe('not signed');
    expect(await notes()).toEqual([]);
  });

  test.each([
    ['sneak', [], 'call flags'],
    ['later', [], 'later is async'],
    ['write', [5n, 'a'], 'invalid argument by: Expected a 20-byte hash, found Integer'],
    ['forever', [], /invocation stack is too big|call stack size/],
  ])('faults in %s', async (method, args, reason) => {
    const { rpc, contract } = await withNotebook();
    await expect(rpc.read({ contract, method, args })).rejects.toThrow(reason);
  });

  test('is named in the report of a FAULT, with what it threw', async () => {
    const { chain, run, alice, bob, write } = await withNotebook();
    await expect(run(alice, write(bob, 'forged'))).rejects.toThrow('not signed');
    expect(chain.lastFault.frames[0]).toMatchObject({ contractName: 'Notebook', method: 'write' });
    expect(chain.lastFault.cause).toEqual(new Error('not signed'));
  });

  test('is not replaced by a deployment that fails', async () => {
    const { chain, rpc } = await start();
    const answering = (value: number) =>
      defineContract({ name: 'Same', methods: { get: { returns: 'Integer', run: () => value } } });
    const contract = await chain.deploy(answering(1));
    await expect(chain.deploy(answering(2))).rejects.toThrow('already exists');
    expect(asInteger(await rpc.read({ contract, method: 'get' }))).toBe(1n);
  });

  test('is refused when it is defined wrongly', () => {
    const defining = (method) => () => defineContract({ name: 'Wrong', methods: { get: method } });
    expect(defining({ parameters: { a: 'Number' }, run() {} })).toThrow('"a" of "get" has the type "Number"');
    expect(defining({})).toThrow('needs a run function');
  });
});

describe('an oracle request', () => {
  const reader = defineContract({
    name: 'Reader',
    methods: {
      ask: {
        parameters: { gas: 'Integer' },
        run(runtime, { gas }) {
          const args = ['https://example.org/price', '$.usd', 'hear', null, gas];
          runtime.call({ contract: NATIVE_HASHES.OracleContract, method: 'request', args });
        },
      },
      hear: {
        parameters: { url: 'String', data: 'Any', code: 'Integer', result: 'ByteArray' },
        run(runtime, { code, result }) {
          runtime.storage.put('code', code);
          runtime.storage.put('result', result);
        },
      },
    },
  });

  test.each([
    [{ result: '[4]' }, 0x00n, '[4]'],
    [{ code: 'Timeout' }, 0x16n, ''],
    [{ result: new Uint8Array(70_000) }, 0x1an, ''],
  ])('is answered, case %#', async (answer, code, result) => {
    const { chain, rpc, run, alice } = await start();
    const contract = await chain.deploy(reader);
    await run(alice, { contract, method: 'ask', args: [ONE_GAS] });
    const [request] = chain.oracleRequests();
    expect(request).toMatchObject({ url: 'https://example.org/price', filter: '$.usd', callbackContract: contract });
    const { state, hash } = await chain.respondToOracle(request.id, answer);
    const stored = async (key: string) => rpc.getStorage(contract, utf8ToBytes(key));
    expect([state, bytesToInteger(await stored('code')), await stored('result')]).toEqual([
      'HALT',
      code,
      utf8ToBytes(result),
    ]);
    const { systemFee, networkFee } = await rpc.getRawTransaction(hash);
    expect(systemFee + networkFee).toBe(ONE_GAS);
    await expect(chain.respondToOracle(request.id)).rejects.toThrow('No oracle request');
  });
});
