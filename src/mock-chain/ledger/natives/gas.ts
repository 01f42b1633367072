import { notaryFeeCount } from '../attributes.js';
import type { Engine } from '../engine/engine.js';
import { demand } from '../refusal.js';
import { keyAccount } from '../state/accounts.js';
import { ONE_GAS, gasBooks } from '../state/balances.js';
import { committeeOf, validatorsAmong } from '../state/committee.js';
import { attributeFee } from '../state/policy.js';
import { defineNative } from './native.js';
import { TRANSFER_EVENT, burnGas, mint, mintInitialSupply, tokenMethods } from './token.js';

const DEFAULT_SUPPLY = 52_000_000n * ONE_GAS;

/** Burns every fee. The block's proposer gets the network fees, less what goes to notaries. */
function collectFees(engine: Engine): void {
  const { state, block, environment } = engine;
  if (block.transactions.length === 0) return;
  const notaryFee = attributeFee(state, 'NotaryAssisted');
  let proposerShare = 0n;
  for (const transaction of block.transactions) {
    burnGas(engine, transaction.signers[0]!.account, transaction.systemFee + transaction.networkFee);
    proposerShare += transaction.networkFee - notaryFeeCount(transaction) * notaryFee;
  }
  const proposer = validatorsAmong(committeeOf(state), environment.history.settings)[block.primaryIndex];
  demand(proposer, `there is no validator with the primary index ${block.primaryIndex}`);
  mint(engine, gasBooks, keyAccount(proposer), proposerShare);
}

export const gasToken = defineNative({
  name: 'GasToken',
  standards: ['NEP-17'],
  methods: tokenMethods(gasBooks, 'GAS', 8),
  events: TRANSFER_EVENT,
  initialize: (engine) =>
    mintInitialSupply(engine, gasBooks, engine.environment.history.settings.initialGasSupply ?? DEFAULT_SUPPLY),
  onPersist: collectFees,
});
