import { Actor, Opcode, ScriptBuilder } from '@org/neo-sdk';
import { describe, expect, test } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { hashScript } from '../../../src/core/hash.js';
import { signatureScript, signaturesScript } from '../../../src/core/script/standard.js';
import { contractSigner, signatureOf } from '../../../src/core/transaction/witness-signer.js';
import { ONE_GAS, VERIFY_ALWAYS, deployProbe, failure, range, transfer } from '../../backends/rpc/fixtures.js';
import { csharpNode } from '../../rough-network/csharp-node.js';
import { jsonRpc } from '../../rough-network/gateway.js';
import { payee, scene } from './scene.js';

describe.each([
  ['neo-go', (transport) => transport],
  ['C#', csharpNode],
])('a dry run on %s', (_, speaking) => {
  test('names the call that faults', async () => {
    const { chain, gateway, actor, alice } = await scene();
    gateway.route = jsonRpc(speaking(chain.transport));
    const calls = range(1, 101).map(() => transfer(alice.address, payee, 1n));
    calls[57] = { ...calls[57], method: 'noSuchMethod' };
    const error = await failure(actor.send(calls));
    expect(error).toMatchObject({ code: 'EXECUTION_FAULT', message: expect.stringContaining('call 58 of 100') });
  });

  test("names the node's limit on GAS, and the way round it", async () => {
    const { chain, gateway, actor, alice } = await scene({ maxGasInvoke: 20n * ONE_GAS });
    gateway.route = jsonRpc(speaking(chain.transport));
    const burn = new ScriptBuilder().push(70n * ONE_GAS).syscall('System.Runtime.BurnGas');
    const { code, message } = await failure(actor.send(burn.toBytes()));
    expect([code, message]).toEqual(['EXECUTION_FAULT', expect.stringMatching(/least 70.*the 20 GAS.*systemFee/)]);
    const register = { contract: NATIVE_HASHES.NeoToken, method: 'registerCandidate', args: [alice.publicKey] };
    expect((await failure(actor.send(register))).message).toMatch(/the 20 GAS.*systemFee/);
    expect((await (await actor.send(burn.toBytes(), { systemFee: 71n * ONE_GAS })).wait()).state).toBe('HALT');
  });
});

describe('a custom verification script', () => {
  /** One key's script, with more instructions after it. */
  function customSigner(account, ...ending: number[]) {
    const verification = Uint8Array.of(...signatureScript(account.publicKey), ...ending);
    const witnessOf = (signature) => ({ invocation: signaturesScript([signature]), verification });
    return {
      scriptHash: hashScript(verification),
      placeholder: witnessOf(new Uint8Array(64)),
      createWitness: async (transaction, magic) => witnessOf(await signatureOf(account, transaction, magic)),
    };
  }

  test('gets the fee on C#, which prices it at nothing, that it gets on neo-go', async () => {
    const { chain, gateway, rpc, direct, alice, bob, payment } = await scene();
    const signers = [alice, customSigner(bob, Opcode.NOP)];
    const { networkFee } = await new Actor(direct, signers).prepare(payment);
    gateway.route = jsonRpc(csharpNode(chain.transport));
    const sent = await new Actor(rpc, signers).send(payment);
    expect([sent.transaction.networkFee, (await sent.wait()).state]).toEqual([networkFee, 'HALT']);
  });

  test("is paid for on C# beside a contract's witness", async () => {
    const { chain, gateway, rpc, direct, alice, bob, payment } = await scene();
    const contract = contractSigner((await deployProbe(direct, alice, 'Open', VERIFY_ALWAYS)).hash);
    gateway.route = jsonRpc(csharpNode(chain.transport));
    const sent = await new Actor(rpc, [alice, contract, customSigner(bob, Opcode.NOP)]).send(payment);
    expect((await sent.wait()).state).toBe('HALT');
  });

  test('that no dry run can price is refused before signing, with a request for networkFee', async () => {
    const { chain, gateway, rpc, alice, bob, payment } = await scene();
    gateway.route = jsonRpc(csharpNode(chain.transport));
    const actor = new Actor(rpc, [alice, customSigner(bob, Opcode.ASSERT, Opcode.PUSHT)]);
    const error = await failure(actor.send(payment));
    expect(error).toMatchObject({ code: 'NETWORK_FEE_NEEDED', message: expect.stringContaining('Pass networkFee') });
    expect((await (await actor.send(payment, { networkFee: 3_000_000n })).wait()).state).toBe('HALT');
  });
});
