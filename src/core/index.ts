export { type AccountId, toAddress, toScriptHash } from './address.js';
export {
  type Block,
  type BlockFormat,
  type BlockHeader,
  decodeBlock,
  decodeBlockHeader,
  encodeBlock,
  encodeBlockHeader,
  hashBlock,
} from './block/block.js';
export { base64ToBytes, bytesToBase64, bytesToHex, bytesToUtf8, hexToBytes, utf8ToBytes } from './bytes.js';
export {
  type Abi,
  type AbiEvent,
  type AbiMethod,
  type AbiParameter,
  type Manifest,
  parseManifest,
} from './contract/manifest.js';
export { GAS, NEO } from './contract/native-hashes.js';
export { type MethodToken, type Nef, decodeNef, encodeNef } from './contract/nef.js';
export type { ContractState } from './contract/state.js';
export {
  AbortError,
  ClosedError,
  type CodedErrorOptions,
  DecodeError,
  InvalidInputError,
  NeoError,
  NetworkError,
  TimeoutError,
  UnsupportedError,
  VerificationError,
} from './errors.js';
export { type Hash160, type Hash256, hashScript } from './hash.js';
export type { Json, JsonObject } from './json/text.js';
export { Account } from './keys/account.js';
export { verifySignature } from './keys/public-key.js';
export { recoverSecp256k1 } from './keys/secp256k1.js';
export type { Signer, SigningPurpose } from './keys/signer.js';
export type { ApplicationLog, Execution, Invocation, Notification, Trigger, VmState } from './rpc/application-log.js';
export { RpcError, type RpcErrorCode } from './rpc/errors.js';
export type { RpcConnection, RpcListener, RpcTransport } from './rpc/transport.js';
export { ScriptBuilder } from './script/builder.js';
export { type ContractCall, callScript } from './script/call.js';
export { CallFlags } from './script/call-flags.js';
export { type Instruction, disassemble } from './script/disassemble.js';
export { Opcode, type OpcodeName } from './script/opcodes.js';
export {
  type Argument,
  type ContractParameter,
  type ParameterType,
  hash160,
  hash256,
  publicKey,
  signature,
} from './script/parameter.js';
export { multisigAddress, publicKeyAddress } from './script/standard.js';
export { decodeStackItem, encodeStackItem } from './stack-item/binary.js';
export {
  asArray,
  asBoolean,
  asBytes,
  asHash160,
  asHash256,
  asInteger,
  asPairs,
  asString,
} from './stack-item/convert.js';
export type { InteropItem, StackItem } from './stack-item/item.js';
export type { OracleResponseCode, TransactionAttribute } from './transaction/attribute.js';
export type { NotaryRequest } from './transaction/notary-request.js';
export { signTransaction } from './transaction/sign.js';
export type { TransactionSigner, WitnessScope } from './transaction/signer.js';
export { type Transaction, decodeTransaction, encodeTransaction, hashTransaction } from './transaction/transaction.js';
export type { Witness } from './transaction/witness.js';
export type { WitnessCondition, WitnessRule } from './transaction/witness-rule.js';
export {
  type MultisigSigner,
  type WitnessSigner,
  contractSigner,
  multisigSigner,
} from './transaction/witness-signer.js';
export { formatUnits, parseUnits } from './units.js';
export type { WaitOptions } from './wait.js';
