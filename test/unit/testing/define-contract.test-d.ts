import { type Hash160, asInteger } from '@org/neo-sdk';
import { customParameter, defineContract } from '@org/neo-sdk/testing';
import { expectTypeOf } from 'vitest';

defineContract({
  name: 'Typed',
  methods: {
    pay: {
      parameters: {
        from: 'Hash160?',
        amount: 'Integer',
        count: customParameter('Integer', (item) => Number(asInteger(item))),
      },
      run(_runtime, { from, amount, count }) {
        expectTypeOf(from).toEqualTypeOf<Hash160 | null>();
        expectTypeOf(amount).toEqualTypeOf<bigint>();
        expectTypeOf(count).toEqualTypeOf<number>();
      },
    },
    // @ts-expect-error There is no such type.
    wrong: { parameters: { amount: 'Number' }, run() {} },
  },
});
