import { type AccountId, toScriptHash } from '../../core/address.js';
import { InvalidInputError } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import type { Signer } from '../../core/keys/signer.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import type { Argument } from '../../core/script/parameter.js';
import { signTransaction } from '../../core/transaction/sign.js';
import { type WitnessSigner, toWitnessSigner } from '../../core/transaction/witness-signer.js';
import { debugInfoFor } from '../debug/debug-info.js';
import { type CompiledContract, planDeployment } from '../deployment.js';
import type { ChainNode } from '../node/chain-node.js';
import { faultError, priceCall } from '../node/direct-call.js';
import { keyring } from '../node/keyring.js';
import { mineNow } from './mine-now.js';

/** Options of `MockChain.deploy`. */
export interface MockDeployOptions {
  /** The sender, on whom the contract's hash depends. The first account unless given. */
  readonly signer?: Signer | WitnessSigner | undefined;
  /** Passed to `_deploy`. */
  readonly data?: Argument | undefined;
  /** Puts the contract at this hash in place of its own, such as one that another contract has built in. */
  readonly hash?: AccountId | undefined;
}

const DEPLOY_OPTIONS: OptionNames<MockDeployOptions> = { signer: true, data: true, hash: true };

/** `openNode` throws once the chain is closed, which can happen while the signer is at work. */
export async function deployContract(
  openNode: () => ChainNode,
  contract: CompiledContract,
  options: MockDeployOptions,
): Promise<Hash160> {
  const node = openNode();
  const { signer, data = null, hash } = requireKnownOptions(options, DEPLOY_OPTIONS, 'deploy()');
  const sender = toWitnessSigner(signer ?? keyring().accounts[0]!);
  const deployment = planDeployment(contract, sender.scriptHash, data, hash === undefined ? hash : toScriptHash(hash));
  const { script } = deployment.nef;
  if (contract.debugInfo !== undefined) node.inspector.sources.add(debugInfoFor(script, contract.debugInfo), script);

  // A stand-in's code is kept by its hash, so it must not be put in place of a contract that is there already.
  const isTaken = (): boolean => node.ledger.contract(deployment.hash) !== undefined;
  const transaction = await node.whenFetched(() => {
    if (hash !== undefined && isTaken())
      throw new InvalidInputError(`There is a contract at ${deployment.hash} already.`);
    const priced = priceCall(node, deployment.prepare(node.ledger), deployment.call, sender);
    if (priced === undefined) throw faultError(node, 'The deployment');
    return priced;
  });
  const signed = await signTransaction(transaction, sender, node.ledger.settings.magic);
  await openNode().whenFetched(() => {
    if (!isTaken()) node.adopt(deployment.prepare(node.ledger));
    try {
      if (mineNow(node, signed).execution.state !== 'HALT') throw faultError(node, 'The deployment');
    } finally {
      if (hash !== undefined) node.adopt(deployment.conclude(node.ledger));
    }
  });
  return deployment.hash;
}
