import { checkWitness } from '../engine/witness.js';
import { committeeAccount } from '../state/committee.js';
import { account, any, bytes, integer } from './kinds.js';
import { defineNative, method, pure, reads } from './native.js';

const PRICE = 1 << 5;
const accept = (): void => {};

/** It takes any token, and the committee spends what it holds. */
export const treasury = defineNative({
  name: 'Treasury',
  standards: ['NEP-26', 'NEP-27', 'NEP-30'],
  methods: [
    method('verify', {}, 'Boolean', reads(PRICE), (_, engine) => checkWitness(engine, committeeAccount(engine.state))),
    method('onNEP17Payment', { from: account, amount: integer, data: any }, 'Void', pure(PRICE), accept),
    method(
      'onNEP11Payment',
      { from: account, amount: integer, tokenId: bytes, data: any },
      'Void',
      pure(PRICE),
      accept,
    ),
  ],
});
