import { Actor, GAS, Opcode, ScriptBuilder, contractSigner, hash160, utf8ToBytes } from '@org/neo-sdk';
import { defineContract, formatTrace } from '@org/neo-sdk/testing';
import { describe, expect, test } from 'vitest';
import { hashToBytes } from '../../../src/core/hash.js';
import { assemble } from '../vm/assembly.js';
import { readVault, start, transfer } from '../mock-chain/scene.js';
import { withGrades } from './grades.js';

/** The prices are neo-go's (pkg/core/interops.go, pkg/core/fee/opcode.go), at 30 datoshi a unit. */
const UNIT = 30n;

async function withVault(options?) {
  const scene = await start(options);
  const vault = await scene.chain.deploy(await readVault(), { data: hash160(GAS) });
  return { ...scene, vault };
}

describe('a trace', () => {
  test('has the calls, arguments, results, events, writes, gas and lines of a mined transaction', async () => {
    const { chain, run, alice, vault } = await withVault();
    const receipt = await run(alice, transfer(alice, vault, 5n));
    await run(alice, transfer(alice, vault, 2n));
    const trace = await chain.traceTransaction(receipt.hash);
    expect(trace).toMatchObject({ state: 'HALT', dryRun: false, transaction: receipt.hash, truncated: false });
    expect([trace.gasConsumed, trace.root.gasConsumed]).toEqual([receipt.gasConsumed, receipt.gasConsumed]);
    const [payment] = trace.root.steps as never[];
    const key = new Uint8Array([...utf8ToBytes('b'), ...hashToBytes(alice.scriptHash)]);
    expect(payment).toMatchObject({
      contractName: 'GasToken',
      method: 'transfer',
      args: [{ name: 'from', type: 'Hash160' }, { name: 'to' }, { item: { value: 5n } }, { item: { type: 'Any' } }],
      results: [{ type: 'Boolean', item: { value: true } }],
      steps: [
        { kind: 'write', contract: GAS },
        { kind: 'write', contract: GAS },
        { kind: 'event', eventName: 'Transfer' },
        {
          contract: vault,
          method: 'onNEP17Payment',
          outcome: 'returned',
          steps: [
            { kind: 'write', key, after: Uint8Array.of(5), source: { line: 49 } },
            { kind: 'write', source: { line: 50 } },
            { kind: 'event', eventName: 'Deposit', source: { line: 51 } },
          ],
        },
      ],
    });
    expect(formatTrace(trace)).toMatch(
      new RegExp(
        `^└─ GasToken.transfer\\(from: ${alice.address}, to: Vault, amount: 5, data: null\\) -> true \\[0\\.`,
        'm',
      ),
    );
    expect(formatTrace(trace)).toMatch(/^ {6}└─ event Deposit\(.*amount: 5\) at examples.*vault\.go:51$/m);
  });

  test('is of the state that the transaction met, after others in its block', async () => {
    const { chain, actor, alice, vault } = await withVault({ autoMine: false });
    const sent = [
      await actor.send(transfer(alice, vault, 3n), { systemFee: 10n ** 8n }),
      await actor.send(transfer(alice, vault, 3n), { systemFee: 10n ** 8n }),
    ];
    await chain.mine();
    const texts = await Promise.all(sent.map(async ({ hash }) => formatTrace(await chain.traceTransaction(hash))));
    expect(texts.map((text) => /put hex:62\w+ (.*) at/.exec(text)[1]).sort()).toEqual([
      '= hex:03',
      '= hex:06, was hex:03',
    ]);
    await expect(chain.traceTransaction(`0x${'1'.repeat(64)}`)).rejects.toThrow('No transaction with the hash');
  });

  test('of a call shows its FAULT, and reaches no hook, count or state', async () => {
    const heard = [];
    const { chain, alice, bob, vault } = await withVault({ onFault: (report) => heard.push(report) });
    chain.coverage.enabled = true;
    const before = chain.coverage.report();
    const withdraw = { contract: vault, method: 'withdraw', args: [hash160(alice.address)] };
    const refused = await chain.traceCall(withdraw, { signers: [bob.address] });
    expect(refused).toMatchObject({ state: 'FAULT', dryRun: true, root: { steps: [{ outcome: 'faulted' }] } });
    expect(refused.fault.frames[0].source.line).toBe(57);
    expect((await chain.traceCall(withdraw, { signers: [alice.address] })).state).toBe('HALT');
    expect([heard, chain.lastFault, chain.coverage.report()]).toEqual([[], undefined, before]);
    await expect(chain.traceCall(withdraw, { signer: alice } as never)).rejects.toThrow('no option "signer"');
  });

  test('marks a call that threw, and gives each call its own gas', async () => {
    const { chain } = await start();
    const contract = await chain.deploy(
      defineContract({
        name: 'Rescuer',
        methods: {
          fail: {
            run(runtime) {
              runtime.log('x');
              throw new Error('no');
            },
          },
          rescue: {
            run(runtime) {
              expect(() => runtime.call({ contract: runtime.hash, method: 'fail' })).toThrow('no');
            },
          },
        },
      }),
    );
    const { root } = await chain.traceCall({ contract, method: 'rescue' });
    // PUSH and Runtime.Log.
    const failed = { method: 'fail', outcome: 'threw', gasConsumed: (1n + 32_768n) * UNIT, steps: [{ message: 'x' }] };
    expect(root.steps).toMatchObject([{ method: 'rescue', outcome: 'returned', steps: [failed] }]);
  });

  test('keeps a buffer as it was at the call, and does without a value that holds itself', async () => {
    const { chain } = await start();
    const load = new ScriptBuilder().push(1).emit(Opcode.PACK).push(0).push(assemble('DROP'));
    const callee = [...load.syscall('System.Runtime.LoadScript').emit(Opcode.DROP).toBytes()];
    const script = Uint8Array.from([
      ...assemble('PUSH1 NEWBUFFER DUP'),
      ...callee,
      ...assemble('PUSH0 PUSH7 SETITEM NEWARRAY0 DUP DUP APPEND'),
      ...callee,
    ]);
    const { root, state } = await chain.traceCall(script);
    expect(state).toBe('HALT');
    expect(root.steps.map(({ args }) => args)).toEqual([[{ item: { type: 'Buffer', value: Uint8Array.of(0) } }], [{}]]);
  });

  test('is cut short before a loop of large calls fills the memory', async () => {
    const { chain } = await start();
    const call = new ScriptBuilder()
      .append(assemble('DUP PUSH1 PACK PUSH0', assemble('DROP')))
      .syscall('System.Runtime.LoadScript');
    const body = [...call.emit(Opcode.DROP).toBytes()];
    const trace = await chain.traceCall(
      Uint8Array.from([...assemble(100_000n, 'NEWBUFFER'), ...body, ...assemble('JMP', -body.length)]),
    );
    expect([trace.truncated, trace.fault.exception]).toEqual([true, expect.stringContaining('GAS limit exceeded')]);
    expect(trace.root.steps.length).toBeLessThan(2 ** 26 / 100_000);
    expect(formatTrace(trace)).toContain('cut short');
  });

  test("prints a contract's text as text", async () => {
    const { chain } = await start();
    const text = 'a\n└─ b\u001b[2J\u202e\u009b';
    const contract = await chain.deploy(
      defineContract({
        name: text,
        methods: {
          say: {
            parameters: { [text]: 'String' },
            run(runtime) {
              runtime.log(text);
              runtime.storage.put(text, text);
              runtime.abort(text);
            },
          },
        },
      }),
    );
    const printed = formatTrace(await chain.traceCall({ contract, method: 'say', args: [text] }));
    expect(printed.split('\n')).toHaveLength(8);
    expect(printed.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  });
});

describe('the hooks', () => {
  test('hear a log in the dry run and in the block, and can tell them apart', async () => {
    const logs = [];
    const { run, alice, contract, call } = await withGrades({ onLog: (log) => logs.push(log) });
    const { hash } = await run(alice, call('record', 'ann', 5));
    const log = {
      contract,
      contractName: 'grades',
      message: 'a new best',
      trigger: 'Application',
      source: expect.objectContaining({ line: 48 }),
    };
    expect(logs).toEqual([
      { ...log, dryRun: true },
      { ...log, dryRun: false, transaction: hash },
    ]);
  });

  test('hear every run of the VM, whatever its trigger', async () => {
    const runs = [];
    const { run, alice, bob } = await start({ onTrace: ({ trigger, dryRun }) => runs.push([trigger, dryRun]) });
    await run(alice, transfer(alice, bob, 1n));
    const real = ['Verification', 'OnPersist', 'Application', 'PostPersist'];
    expect(runs.filter(([, dryRun]) => !dryRun).map(([trigger]) => trigger)).toEqual(real);
    expect(runs).toContainEqual(['Application', true]);
  });

  test("hear a FAULT in a contract's verify, when it is priced and when it is sent", async () => {
    const faults = [];
    const { chain, rpc, alice, bob } = await start({ onFault: (report) => faults.push(report) });
    const verify = { returns: 'Boolean', run: (runtime) => runtime.abort('never') } as const;
    const contract = await chain.deploy(defineContract({ name: 'Closed', methods: { verify } }));
    const actor = new Actor(rpc, [alice, contractSigner(contract)]);
    await expect(actor.send(transfer(alice, bob, 1n))).rejects.toThrow('never');
    await expect(actor.send(transfer(alice, bob, 1n), { networkFee: 10n ** 8n })).rejects.toThrow('never');
    const fault = { trigger: 'Verification', frames: [{ contractName: 'Closed', method: 'verify' }] };
    expect([faults[0], faults.at(-1)]).toMatchObject([
      { ...fault, dryRun: true },
      { ...fault, dryRun: false, transaction: expect.any(String) },
    ]);
    expect(chain.lastFault).toBe(faults.at(-1));
  });
});

describe('an exception that passes through finally', () => {
  test('is reported with the instruction that threw it', async () => {
    const { chain, rpc } = await start();
    await rpc.invokeScript(assemble('TRY', 0, 13, utf8ToBytes('because'), 'THROW ENDFINALLY'));
    expect(chain.lastFault.exception).toBe('at instruction 13 (ENDFINALLY): unhandled exception: "because"');
    expect(chain.lastFault.message).toMatch(/\(ENDFINALLY\) of \w+\n {2}first thrown\n.*instruction 12 \(THROW\)/);
  });

  test('names the line in the function that has been left since', async () => {
    const { chain, rpc, call } = await withGrades();
    await rpc.invokeFunction(call('checked', 101));
    const lines = (frames) => frames.map(({ source }) => source?.line);
    expect([lines(chain.lastFault.origin), lines(chain.lastFault.frames)]).toEqual([
      [8, 57, undefined],
      [59, undefined],
    ]);
  });

  test('is not the origin of another that is thrown there', async () => {
    const { chain, rpc } = await start();
    await rpc.invokeScript(assemble('TRY', 0, 5, 'PUSH1 THROW PUSH2 THROW'));
    expect(chain.lastFault).toMatchObject({ frames: [{ offset: 6 }] });
    expect(chain.lastFault.origin).toBeUndefined();
  });
});
