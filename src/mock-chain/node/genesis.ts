import { toScriptHash } from '../../core/address.js';
import { GAS, NEO } from '../../core/contract/native-hashes.js';
import type { Hash160 } from '../../core/hash.js';
import { RecentMap } from '../../core/recent-map.js';
import { type ContractCall, callScript } from '../../core/script/call.js';
import { hash160 } from '../../core/script/parameter.js';
import { multisigAddress } from '../../core/script/standard.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { type Deployment, planDeployment } from '../deployment.js';
import { Ledger } from '../ledger/index.js';
import { nameService } from '../nns/contract.js';
import { sealBlock } from './blocks.js';
import { keyring } from './keyring.js';

export const ACCOUNT_GAS = 100_000n * 10n ** 8n;
export const ACCOUNT_NEO = 1000n;
export const MAX_BLOCK_SYSTEM_FEE = 9000n * 10n ** 8n;
const SETUP_FEES = { systemFee: 50n * 10n ** 8n, networkFee: 10n ** 8n };

export interface GenesisSettings {
  readonly magic: number;
  readonly blockTime: number;
  readonly nns: boolean;
  readonly startTime: number | undefined;
  readonly randomSeed?: number | undefined;
}

const standbyCommittee = (): Hash160 => toScriptHash(multisigAddress(1, [keyring().validator.publicKey]));

export const nameServiceDeployment = (): Deployment =>
  planDeployment(nameService(), standbyCommittee(), [[['neofs', 'ops@example.org']]]);

function build({ magic, blockTime, nns, randomSeed, startTime = Date.now() }: GenesisSettings): Ledger {
  const { validator, accounts } = keyring();
  const keys = [validator.publicKey];
  let ledger = Ledger.genesis({
    magic,
    blockTime,
    randomSeed,
    committee: keys,
    validatorsCount: 1,
    roles: { P2PNotary: keys, Oracle: keys, StateValidator: keys },
    maxTraceableBlocks: 200_000,
    maxValidUntilBlockIncrement: 5760,
    maxBlockSystemFee: MAX_BLOCK_SYSTEM_FEE,
  });
  const committee = standbyCommittee();
  const calls = accounts.flatMap(({ scriptHash }): ContractCall[] =>
    [[GAS, ACCOUNT_GAS] as const, [NEO, ACCOUNT_NEO] as const].map(([contract, amount]) => ({
      contract,
      method: 'transfer',
      args: [hash160(committee), hash160(scriptHash), amount, null],
    })),
  );
  if (nns) {
    const deployment = nameServiceDeployment();
    ledger = deployment.prepare(ledger);
    calls.push(deployment.call);
  }
  const setup: Transaction = {
    version: 0,
    nonce: 0,
    ...SETUP_FEES,
    validUntilBlock: 1,
    signers: [{ account: committee, scopes: ['CalledByEntry'] }],
    attributes: [],
    script: callScript(calls),
    witnesses: [],
  };
  const witnesses = [keyring().groupWitness(keys, hashTransaction(setup), magic)];
  return ledger.append(sealBlock(ledger, [{ ...setup, witnesses }], startTime));
}

const built = new RecentMap<string, Ledger>(16);

/** A chain whose block 1 funds the accounts and deploys the name service. A ledger never changes, so chains share it. */
export function startingLedger(settings: GenesisSettings): Ledger {
  return built.obtain(JSON.stringify(settings), () => build(settings));
}
