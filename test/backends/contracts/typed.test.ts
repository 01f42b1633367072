import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  ContractManagement,
  GAS,
  Nep17,
  contractHash,
  decodeNef,
  getContract,
  hash160,
  utf8ToBytes,
} from '@org/neo-sdk';
import { manifest, nef } from '../../fixtures/contracts/sample/compiled.js';
import { all, startScene } from './scene.js';

const { rpc, accounts, send, deploy } = await startScene();
const [alice, bob, carol] = accounts;
const sample = getContract({ rpc, hash: await deploy(alice, { nef, manifest }), abi: manifest });
const integer = (value: bigint) => ({ type: 'Integer', value });
const text = (value: string) => ({ type: 'ByteString', value: utf8ToBytes(value) });

describe('getContract', () => {
  test('passes values of every type in and out', async () => {
    const hex = (length) =>
      fc.uint8Array({ minLength: length, maxLength: length }).map((bytes) => `0x${Buffer.from(bytes).toString('hex')}`);
    const values = fc.record({
      echoBoolean: fc.boolean(),
      echoInteger: fc.bigInt(-(2n ** 255n), 2n ** 255n - 1n),
      echoBytes: fc.option(fc.uint8Array()),
      echoString: fc.option(fc.string({ unit: 'binary' })),
      echoHash160: fc.option(hex(20)),
      echoHash256: fc.option(hex(32)),
      echoKey: fc.constantFrom(null, alice.publicKey, bob.publicKey),
      echoSignature: fc.option(fc.uint8Array({ minLength: 64, maxLength: 64 })),
    });
    await fc.assert(
      fc.asyncProperty(values, async (each) => {
        for (const [method, value] of Object.entries(each)) expect(await sample[method](value)).toEqual(value);
      }),
      { numRuns: 15 },
    );
    expect(await sample.echoHash160(alice.address)).toBe(alice.scriptHash);
    expect(await sample.echoArray([1n, ['a']])).toEqual([integer(1n), { type: 'Array', value: [text('a')] }]);
    expect(await sample.echoMap(new Map([['__proto__', 1n]]))).toEqual([
      { key: text('__proto__'), value: integer(1n) },
    ]);
    expect(await sample.echoAny('abcd')).toEqual(text('abcd'));
  });

  test('picks an overload by the number of arguments', async () => {
    expect([await sample.sum(1, 2n), await sample.sum(1, 2, 3)]).toEqual([3n, 6n]);
  });

  test('keeps methods whose names are taken under dryRun', async () => {
    expect(await Promise.resolve(sample)).toBe(sample);
    expect(sample.hash).toMatch(/^0x/);
    expect([await sample.dryRun.hash(), await sample.dryRun.then()]).toEqual([1n, 2n]);
  });

  test('sends writes, decodes events, and reads the past', async () => {
    const receipt = await send(bob, sample.calls.setNote('中', bob.address));
    const noted = [{ eventName: 'Noted', args: { note: '中', by: bob.scriptHash, length: 3n } }];
    expect(sample.events(receipt)).toEqual(noted);
    expect(sample.events(await rpc.getApplicationLog(receipt.hash))).toEqual(noted);
    expect([await sample.note(), await sample.with({ at: receipt.blockIndex - 1 }).note()]).toEqual(['中', null]);
  });

  test('runs a write without keeping it', async () => {
    await expect(sample.dryRun.setNote('other', bob.address)).rejects.toThrow('not signed');
    expect(await sample.with({ signers: [bob.address] }).dryRun.setNote('other', bob.address)).toBe(5n);
    expect(await sample.dryRun.fill(0, 1)).toBeUndefined();
    expect(await sample.note()).toBe('中');
  });

  test('gives no events for a transaction that faulted after raising them', async () => {
    const work = [sample.calls.setNote('undone', bob.address), sample.calls.setNote('x', carol.address)];
    const { receipt } = await send(bob, work, { systemFee: 100_000_000n }).catch((error) => error);
    expect(receipt.notifications).toHaveLength(1);
    expect([sample.events(receipt), sample.events(await rpc.getApplicationLog(receipt.hash))]).toEqual([[], []]);
  });

  test('loops over an iterator longer than a page, as often as asked', async () => {
    await send(alice, sample.calls.fill(1, 251));
    const numbers = sample.numbers();
    expect((await all(numbers)).map(({ value }) => value[0])).toEqual(
      Array.from({ length: 250 }, (_, index) => index + 1),
    );
    expect(await all(numbers)).toHaveLength(250);
  });

  test('works from a manifest read at run time, and a refused transfer still stops the transaction', async () => {
    const gas = getContract({ rpc, hash: GAS, abi: (await rpc.getContractState(GAS)).manifest.abi });
    expect(await gas.balanceOf(hash160(carol.address))).toBe(await new Nep17(rpc, GAS).balanceOf(carol.address));
    await expect(send(alice, gas.calls.transfer(bob.address, alice.address, 1n, null))).rejects.toMatchObject({
      code: 'CALL_REFUSED',
    });
  });

  test('names the method whose result is not of its declared type', async () => {
    const methods = [{ ...manifest.abi.methods.find(({ name }) => name === 'echoString'), returntype: 'Hash160' }];
    const mistaken = getContract({ rpc, hash: sample.hash, abi: { methods, events: [] } });
    await expect(mistaken.echoString('abc')).rejects.toThrow(`"echoString" of ${sample.hash}: Expected a 20-byte hash`);
  });
});

describe('a contract', () => {
  const management = new ContractManagement(rpc);
  const hash = contractHash({ sender: bob.address, nef: decodeNef(nef), manifest });
  const contract = getContract({ rpc, hash, abi: manifest });

  test('is deployed under the hash foretold, and can be called in the same transaction', async () => {
    const file = Buffer.from(`\ufeff${JSON.stringify(manifest, null, 2)}\r\n`, 'utf16le');
    const receipt = await send(bob, [
      management.calls.deploy({ nef, manifest: file, data: 'born' }),
      contract.calls.note(),
    ]);
    expect(management.events(receipt)).toEqual([{ eventName: 'Deploy', args: { hash } }]);
    expect(receipt.stack.at(-1).value).toEqual(utf8ToBytes('born'));
  });

  test('is listed and read back as the node has it', async () => {
    const state = await rpc.getContractState(hash);
    expect([await management.getContract(hash), await management.getContractById(state.id)]).toEqual([state, state]);
    expect((await all(management.getContractHashes())).slice(1)).toEqual([
      { id: 2, hash: sample.hash },
      { id: 3, hash },
    ]);
    expect([await management.hasMethod(hash, 'sum', 3), await management.hasMethod(hash, 'sum', 4)]).toEqual([
      true,
      false,
    ]);
    expect([await management.isContract(hash), await management.isContract(bob.address)]).toEqual([true, false]);
  });

  test('keeps its hash through an update', async () => {
    const wire = Buffer.from(hash.slice(2), 'hex').reverse();
    const pubkey = Buffer.from(carol.publicKey).toString('hex');
    const next = {
      ...manifest,
      groups: [{ pubkey, signature: Buffer.from(await carol.sign(wire)).toString('base64') }],
      permissions: [
        { contract: '*', methods: '*' },
        { contract: pubkey, methods: ['a'] },
        { contract: GAS, methods: [] },
      ],
      trusts: [GAS, pubkey],
      extra: { Author: '中' },
    };
    const receipt = await send(bob, management.calls.update(hash, { manifest: next, data: 'grown' }));
    expect(management.events(receipt)).toEqual([{ eventName: 'Update', args: { hash } }]);
    expect(await management.getContract(hash)).toEqual({
      id: 3,
      hash,
      updateCounter: 1,
      nef: decodeNef(nef),
      manifest: next,
    });
    expect(await contract.note()).toBe('grown');
  });

  test('is gone once destroyed', async () => {
    expect(management.events(await send(bob, management.calls.destroy(hash)))).toEqual([
      { eventName: 'Destroy', args: { hash } },
    ]);
    expect([await management.getContract(hash), await management.getContractById(3)]).toEqual([null, null]);
  });
});
