import { expectTypeOf } from 'vitest';
import {
  type ContractCall,
  type Hash160,
  type Manifest,
  type Receipt,
  type RpcClient,
  type StackItem,
  GAS,
  getContract,
} from '@org/neo-sdk';
import { manifest } from '../../fixtures/contracts/sample/compiled.js';

declare const rpc: RpcClient;
declare const receipt: Receipt;
const sample = getContract({ rpc, hash: GAS, abi: manifest });

expectTypeOf(getContract({ rpc, hash: GAS, abi: manifest.abi })).toEqualTypeOf(sample);
expectTypeOf(sample.echoBoolean(true)).toEqualTypeOf<Promise<boolean>>();
expectTypeOf(sample.echoInteger(1n)).toEqualTypeOf<Promise<bigint>>();
expectTypeOf(sample.echoString('a')).toEqualTypeOf<Promise<string | null>>();
expectTypeOf(sample.echoHash160(GAS)).toEqualTypeOf<Promise<Hash160 | null>>();
expectTypeOf(sample.echoBytes(null)).toEqualTypeOf<Promise<Uint8Array | null>>();
expectTypeOf(sample.echoAny([1n, new Map()])).toEqualTypeOf<Promise<StackItem>>();
expectTypeOf(sample.numbers()).toEqualTypeOf<AsyncIterable<StackItem>>();
expectTypeOf(sample.sum(1, 2)).toEqualTypeOf<Promise<bigint>>();
expectTypeOf(sample.with({ at: 1 }).sum(1, 2, 3)).toEqualTypeOf<Promise<bigint>>();
expectTypeOf(sample.calls.setNote('a', GAS)).toEqualTypeOf<ContractCall>();
expectTypeOf(sample.dryRun.fill(0, 1)).toEqualTypeOf<Promise<undefined>>();
expectTypeOf(sample.hash).toEqualTypeOf<Hash160>();

for (const event of sample.events(receipt)) {
  expectTypeOf(event.eventName).toEqualTypeOf<'Noted' | 'Paid'>();
  if (event.eventName !== 'Noted') continue;
  expectTypeOf(event.args).toEqualTypeOf<{
    readonly note: string | null;
    readonly by: Hash160 | null;
    readonly length: bigint;
  }>();
}

// @ts-expect-error An Integer is not text.
void sample.echoInteger('1');
void sample.echoInteger(null);
// @ts-expect-error A string is never taken for bytes.
void sample.echoBytes('abcd');
// @ts-expect-error No overload takes one argument.
void sample.sum(1);
// @ts-expect-error An argument is missing.
sample.calls.setNote('a');
// @ts-expect-error A write is not a read.
void sample.setNote('a', GAS);
// @ts-expect-error Only the VM calls it.
sample.calls._deploy(null, false);
// @ts-expect-error There is no such method.
sample.calls.missing();
// @ts-expect-error It would make the contract look like a promise.
void sample.then();

const inline = getContract({
  rpc,
  hash: GAS,
  abi: { methods: [{ name: 'count', parameters: [], returntype: 'Integer', offset: 0, safe: true }], events: [] },
});
expectTypeOf(inline.count()).toEqualTypeOf<Promise<bigint>>();

declare const fetched: Manifest;
const untyped = getContract({ rpc, hash: GAS, abi: fetched });
expectTypeOf(untyped.calls.anything!(1n, 'a')).toEqualTypeOf<ContractCall>();
expectTypeOf(untyped.dryRun.anything!(1n, 'a')).not.toBeAny();
