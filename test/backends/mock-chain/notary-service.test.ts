import {
  Actor,
  CallFlags,
  NotaryActor,
  Opcode,
  RpcClient,
  ScriptBuilder,
  bytesToBase64,
  hash160,
  hashScript,
  hashTransaction,
  toAddress,
} from '@org/neo-sdk';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { encode } from '../../../src/core/codec/codec.js';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { notaryRequestCodec } from '../../../src/core/transaction/notary-request.js';
import { draftFallback, signRequest } from '../../../src/rpc/notary/fallback.js';
import { eventually } from '../../support/eventually.js';
import { startChain } from '../chain.js';
import { ONE_GAS, transfer } from '../rpc/fixtures.js';

const { Notary, StdLib } = NATIVE_HASHES;
const NOTHING = new Uint8Array(0);

/** Passes when the first item that the requests bring is found inside the second, past its start. */
const comparison = new ScriptBuilder().push(2).emit(Opcode.PACK).push(CallFlags.None).push('memorySearch');
const verification = comparison.push(hash160(StdLib)).syscall('System.Contract.Call').toBytes();

let chain, rpc: RpcClient, alice, bob, magic;

beforeAll(async () => {
  chain = await startChain();
  [alice, bob] = chain.accounts;
  rpc = new RpcClient(chain.url);
  magic = (await rpc.getVersion()).protocol.network;
  const setUp = await new Actor(rpc, [alice, chain.committee]).send([
    transfer(alice.address, toAddress(hashScript(verification)), 10n * ONE_GAS),
    { contract: Notary, method: 'setMaxNotValidBeforeDelta', args: [2000] },
  ]);
  await setUp.wait();
  await (await new NotaryActor(rpc, alice).deposit(10n * ONE_GAS)).wait();
});
afterAll(async () => {
  await rpc.close();
  await chain.close();
});

async function mainTransaction() {
  return {
    version: 0,
    nonce: 1,
    systemFee: 0n,
    networkFee: ONE_GAS,
    validUntilBlock: (await rpc.getBlockCount()) + 1000,
    signers: [hashScript(verification), Notary].map((account) => ({ account, scopes: [] })),
    attributes: [{ type: 'NotaryAssisted', keyCount: 2 }],
    script: Uint8Array.of(Opcode.RET),
    witnesses: [verification, NOTHING].map((script) => ({ invocation: NOTHING, verification: script })),
  };
}

async function requestFor(main, change = {}, payer = alice) {
  const fallback = { ...draftFallback(main, payer, main.validUntilBlock - 10), networkFee: ONE_GAS / 2n, ...change };
  return signRequest(main, fallback, payer, magic);
}

const submit = (request) =>
  rpc.request('submitnotaryrequest', [bytesToBase64(encode(notaryRequestCodec, request, 'request'))]);

test('the arguments of a witness that calls a contract are gathered from the requests, in their order', async () => {
  const main = await mainTransaction();
  const parts = ['b', 'ab'].map((text) => new ScriptBuilder().push(text).toBytes());
  for (const [index, invocation] of parts.entries()) {
    // The second pays more, so the pool lists it first.
    const copy = { ...main, witnesses: main.witnesses.with(0, { invocation, verification }) };
    await submit(await requestFor(copy, { networkFee: ONE_GAS + BigInt(index) * 10_000n }));
  }
  await eventually(() => rpc.getApplicationLog(hashTransaction(main)));
  const { witnesses } = await rpc.getRawTransaction(hashTransaction(main));
  expect(witnesses[0].invocation).toEqual(Uint8Array.of(...parts[0], ...parts[1]));
});

test('a wrong request is refused with its standard code', async () => {
  const main = { ...(await mainTransaction()), nonce: 2 };
  const valid = await requestFor(main);
  const { attributes, signers } = valid.fallback;
  const requests = [
    [await requestFor({ ...main, attributes: [] }), -32602],
    ...[0, 1, 2].map((index) => [
      { ...valid, fallback: { ...valid.fallback, attributes: attributes.toSpliced(index, 1) } },
      -32602,
    ]),
    [{ ...valid, main: { ...main, nonce: 3 } }, -32602],
    [await requestFor(main, { validUntilBlock: main.validUntilBlock + 1 }), -32602],
    [{ ...valid, witness: (await requestFor(main)).witness }, -508],
    [await requestFor(main, { signers: signers.with(0, { account: StdLib, scopes: [] }) }), -500],
    [await requestFor({ ...main, signers: main.signers.toReversed() }), -500],
    [await requestFor(main, {}, bob), -500],
    [await requestFor(main, { networkFee: 1n }), -504],
    [await requestFor(main, { networkFee: 11n * ONE_GAS }), -511],
    [valid, undefined],
    [valid, -503],
  ];
  const codes = [];
  for (const [request] of requests)
    codes.push(
      await submit(request).then(
        () => undefined,
        (error) => error.rpcCode,
      ),
    );
  expect(codes).toEqual(requests.map(([, code]) => code));
});
