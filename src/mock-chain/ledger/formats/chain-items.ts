import type { Block } from '../../../core/block/block.js';
import { base64ToBytes, hexToBytes, utf8ToBytes } from '../../../core/bytes.js';
import { encode } from '../../../core/codec/codec.js';
import type { AbiParameter } from '../../../core/contract/manifest.js';
import { type Hash160, type Hash256, hashToBytes } from '../../../core/hash.js';
import { PARAMETER_TYPES } from '../../../core/script/parameter.js';
import { type TransactionSigner, scopeBits } from '../../../core/transaction/signer.js';
import type { Transaction } from '../../../core/transaction/transaction.js';
import { type WitnessCondition, witnessRuleCodec } from '../../../core/transaction/witness-rule.js';
import { type VmArray, type VmItem, VmMap } from '../../../vm/items.js';
import type { Contract } from '../state/contract.js';
import { arrayOf, structOf } from './item-binary.js';

// Blocks, transactions and contracts as scripts see them.

export function blockItem(block: Block, hash: Hash256): VmArray {
  return arrayOf([
    hashToBytes(hash),
    block.version,
    hashToBytes(block.previousHash),
    hashToBytes(block.merkleRoot),
    block.timestamp,
    block.nonce,
    block.index,
    block.primaryIndex,
    hashToBytes(block.nextConsensus),
    block.transactions.length,
  ]);
}

export function transactionItem(transaction: Transaction, hash: Hash256): VmArray {
  const { version, nonce, signers, systemFee, networkFee, validUntilBlock, script } = transaction;
  const sender = hashToBytes(signers[0]!.account);
  return arrayOf([hashToBytes(hash), version, nonce, sender, systemFee, networkFee, validUntilBlock, script]);
}

function operandsOf(condition: WitnessCondition): VmItem[] {
  if (condition.type === 'Boolean') return [condition.expression];
  if (condition.type === 'Not') return [conditionItem(condition.expression)];
  if ('expressions' in condition) return [arrayOf(condition.expressions.map(conditionItem))];
  if ('hash' in condition) return [hashToBytes(condition.hash)];
  return 'group' in condition ? [condition.group] : [];
}

function conditionItem(condition: WitnessCondition): VmArray {
  const [, tag] = encode(witnessRuleCodec, { action: 'Deny', condition }, 'witness rule');
  return arrayOf([tag!, ...operandsOf(condition)]);
}

export function signersItem(signers: readonly TransactionSigner[]): VmArray {
  return arrayOf(
    signers.map(({ account, scopes, allowedContracts = [], allowedGroups = [], rules = [] }) =>
      arrayOf([
        hashToBytes(account),
        scopeBits(scopes),
        arrayOf(allowedContracts.map(hashToBytes)),
        arrayOf([...allowedGroups]),
        arrayOf(rules.map(({ action, condition }) => arrayOf([action === 'Allow' ? 1 : 0, conditionItem(condition)]))),
      ]),
    ),
  );
}

const textsItem = (texts: readonly string[]): VmArray => arrayOf(texts.map(utf8ToBytes));

const parametersItem = (parameters: readonly AbiParameter[]): VmArray =>
  arrayOf(parameters.map(({ name, type }) => structOf(utf8ToBytes(name), PARAMETER_TYPES[type])));

function contractOrGroupItem(text: string): VmItem {
  if (text === '*') return null;
  return text.startsWith('0x') ? hashToBytes(text as Hash160) : hexToBytes(text);
}

export function contractItem({ id, updateCounter, hash, nefBytes, manifest, extraText }: Contract): VmArray {
  const { abi, groups, permissions, trusts } = manifest;
  const methods = abi.methods.map(({ name, parameters, returntype, offset, safe }) =>
    structOf(utf8ToBytes(name), parametersItem(parameters), PARAMETER_TYPES[returntype], offset, safe),
  );
  const events = abi.events.map(({ name, parameters }) => structOf(utf8ToBytes(name), parametersItem(parameters)));
  const manifestItem = structOf(
    utf8ToBytes(manifest.name),
    arrayOf(groups.map(({ pubkey, signature }) => structOf(hexToBytes(pubkey), base64ToBytes(signature)))),
    new VmMap(),
    textsItem(manifest.supportedstandards),
    structOf(arrayOf(methods), arrayOf(events)),
    arrayOf(
      permissions.map(({ contract, methods }) =>
        structOf(contractOrGroupItem(contract), methods === '*' ? null : textsItem(methods)),
      ),
    ),
    trusts === '*' ? null : arrayOf(trusts.map(contractOrGroupItem)),
    utf8ToBytes(extraText),
  );
  return arrayOf([id, updateCounter, hashToBytes(hash), nefBytes, manifestItem]);
}
