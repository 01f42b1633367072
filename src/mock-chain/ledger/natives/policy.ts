import { NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import { ATTRIBUTE_TYPES } from '../../../core/transaction/attribute.js';
import type { Engine } from '../engine/engine.js';
import { requireCommittee } from '../engine/witness.js';
import { demand } from '../refusal.js';
import { ONE_GAS } from '../state/balances.js';
import { type PolicySetting, attributeFees, policyValue, setPolicyValue } from '../state/policy.js';
import { blockingMethods } from './blocking.js';
import { integer, uint32, uint8 } from './kinds.js';
import { type NativeMethod, defineNative, method, notifies, reads, writes } from './native.js';
import { whitelistMethods } from './whitelist.js';

const FEE_FACTOR_SCALE = 10_000;

function initialize({ state, environment }: Engine): void {
  setPolicyValue(state, 'feePerByte', 1000);
  setPolicyValue(state, 'execFeeFactor', 30 * FEE_FACTOR_SCALE);
  setPolicyValue(state, 'storagePrice', 100_000);
  for (const name of ['blockTime', 'maxValidUntilBlockIncrement', 'maxTraceableBlocks'] as const) {
    setPolicyValue(state, name, environment.history.settings[name]);
  }
  state.putInteger(attributeFees(Uint8Array.of(ATTRIBUTE_TYPES.NotaryAssisted)), ONE_GAS / 10n);
}

const getter = (name: string, setting: PolicySetting): NativeMethod =>
  method(name, {}, 'Integer', reads(), (_, { state }) => policyValue(state, setting));

function change(engine: Engine, setting: PolicySetting, value: number): void {
  requireCommittee(engine);
  setPolicyValue(engine.state, setting, value);
}

function requirePositiveUpTo(max: number, name: string, value: number): void {
  demand(value > 0 && value <= max, `${name} should be positive and not greater than ${max}, got ${value}`);
}

function attributeFeeKey(type: number): Uint8Array {
  demand(Object.values<number>(ATTRIBUTE_TYPES).includes(type), `invalid attribute type: ${type}`);
  return attributeFees(Uint8Array.of(type));
}

const feeMethods = [
  getter('getFeePerByte', 'feePerByte'),
  method('setFeePerByte', { value: integer }, 'Void', writes(), ({ value }, engine) => {
    const fee = Number(BigInt.asIntN(64, value));
    demand(fee >= 0 && fee <= 100_000_000, "FeePerByte shouldn't be negative or greater than 100000000");
    change(engine, 'feePerByte', fee);
  }),
  getter('getExecPicoFeeFactor', 'execFeeFactor'),
  method('getExecFeeFactor', {}, 'Integer', reads(), (_, { state }) =>
    Math.floor(policyValue(state, 'execFeeFactor') / FEE_FACTOR_SCALE),
  ),
  method('setExecFeeFactor', { value: uint32 }, 'Void', writes(), ({ value }, engine) => {
    demand(value > 0 && value <= 100 * FEE_FACTOR_SCALE, 'ExecFeeFactor must be between 1 and 100');
    change(engine, 'execFeeFactor', value);
  }),
  getter('getStoragePrice', 'storagePrice'),
  method('setStoragePrice', { value: uint32 }, 'Void', writes(), ({ value }, engine) => {
    demand(value > 0 && value <= 10_000_000, 'StoragePrice must be between 1 and 10000000');
    change(engine, 'storagePrice', value);
  }),
  method('getAttributeFee', { attributeType: uint8 }, 'Integer', reads(), ({ attributeType }, { state }) =>
    state.getInteger(attributeFeeKey(attributeType)),
  ),
  method('setAttributeFee', { attributeType: uint8, value: uint32 }, 'Void', writes(), (args, engine) => {
    const key = attributeFeeKey(args.attributeType);
    demand(args.value <= 10n * ONE_GAS, `attribute value is out of range: ${args.value}`);
    requireCommittee(engine);
    engine.state.putInteger(key, args.value);
  }),
];

const timingMethods = [
  getter('getMillisecondsPerBlock', 'blockTime'),
  method('setMillisecondsPerBlock', { value: uint32 }, 'Void', notifies(), ({ value }, engine) => {
    requirePositiveUpTo(30_000, 'MillisecondsPerBlock', value);
    const previous = policyValue(engine.state, 'blockTime');
    change(engine, 'blockTime', value);
    engine.notify(NATIVE_HASHES.PolicyContract, 'MillisecondsPerBlockChanged', [previous, value]);
  }),
  getter('getMaxValidUntilBlockIncrement', 'maxValidUntilBlockIncrement'),
  method('setMaxValidUntilBlockIncrement', { value: uint32 }, 'Void', writes(), ({ value }, engine) => {
    const name = 'MaxValidUntilBlockIncrement';
    const traceable = policyValue(engine.state, 'maxTraceableBlocks');
    requirePositiveUpTo(86_400, name, value);
    demand(value < traceable, `${name} should be less than MaxTraceableBlocks ${traceable}, got ${value}`);
    change(engine, 'maxValidUntilBlockIncrement', value);
  }),
  getter('getMaxTraceableBlocks', 'maxTraceableBlocks'),
  method('setMaxTraceableBlocks', { value: uint32 }, 'Void', writes(), ({ value }, engine) => {
    const name = 'MaxTraceableBlocks';
    const previous = policyValue(engine.state, 'maxTraceableBlocks');
    const increment = policyValue(engine.state, 'maxValidUntilBlockIncrement');
    requirePositiveUpTo(2_102_400, name, value);
    demand(value <= previous, `${name} should not be greater than previous value ${previous}, got ${value}`);
    demand(value > increment, `${name} should be larger than MaxValidUntilBlockIncrement ${increment}, got ${value}`);
    change(engine, 'maxTraceableBlocks', value);
  }),
];

export const policyContract = defineNative({
  name: 'PolicyContract',
  methods: [...feeMethods, ...timingMethods, ...blockingMethods, ...whitelistMethods],
  events: {
    MillisecondsPerBlockChanged: { old: 'Integer', new: 'Integer' },
    WhitelistFeeChanged: { contract: 'Hash160', method: 'String', argCount: 'Integer', fee: 'Any' },
    RecoveredFund: { account: 'Hash160' },
  },
  initialize,
});
