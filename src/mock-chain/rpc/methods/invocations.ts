import { randomUUID } from 'node:crypto';
import { blockHeaderJson } from '../../../core/block/json.js';
import { NO_BYTES, bytesToBase64 } from '../../../core/bytes.js';
import { quote } from '../../../core/errors.js';
import { ZERO_HASH160 } from '../../../core/hash.js';
import { type Json, type JsonObject, isJsonObject, stringifyJson } from '../../../core/json/text.js';
import { readJson } from '../../../core/json/values.js';
import { standardRpcError } from '../../../core/rpc/errors.js';
import { ScriptBuilder } from '../../../core/script/builder.js';
import { CallFlags } from '../../../core/script/call-flags.js';
import { Opcode } from '../../../core/script/opcodes.js';
import { hash160 } from '../../../core/script/parameter.js';
import { MAX_ITEM_BYTES, type StackItem } from '../../../core/stack-item/item.js';
import { stackItemJson } from '../../../core/stack-item/json.js';
import { transactionJson } from '../../../core/transaction/json.js';
import type { Transaction } from '../../../core/transaction/transaction.js';
import type { InvokeOptions, TestOutcome } from '../../ledger/index.js';
import { draftTransaction } from '../../node/draft.js';
import { callArguments, signersWithWitnesses } from '../call-params.js';
import * as read from '../params.js';
import { notificationWire } from '../wire.js';
import type { Method, MethodContext, Methods } from './method.js';

export const MAX_ITERATOR_ITEMS = 100;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

/** The transaction that a test invocation sees as its container. */
export function testTransaction(
  script: Uint8Array,
  signersParam: read.Param,
  { node, ledger }: MethodContext,
): Transaction {
  const { signers, witnesses } = signersWithWitnesses(signersParam);
  return draftTransaction(node, ledger, {
    signers: signers.length > 0 ? signers : [{ account: ZERO_HASH160, scopes: [] }],
    script,
    witnesses,
  });
}

const callTreeWire = ({ hash, calls }: TestOutcome['callTree'][number]): Json => ({
  hash,
  ...(calls.length > 0 && { call: calls.map(callTreeWire) }),
});

function kindOfChange(before: Uint8Array | undefined, after: Uint8Array | undefined): string {
  if (after === undefined) return 'Deleted';
  return before === undefined ? 'Added' : 'Changed';
}

function diagnosticsWire(outcome: TestOutcome): JsonObject {
  const changes = outcome.storageChanges().map(({ key, before, after }) => ({
    state: kindOfChange(before, after),
    key: bytesToBase64(key),
    ...(after && { value: bytesToBase64(after) }),
  }));
  return { storagechanges: changes, invokedcontracts: outcome.callTree.map(callTreeWire) };
}

type Run = (options: Pick<InvokeOptions, 'gasLimit' | 'block' | 'trace'>) => TestOutcome;

function dryRun(
  script: Uint8Array,
  verbose: read.Param,
  { node, ledger, sessions }: MethodContext,
  run: Run,
): JsonObject {
  const gasLimit = node.settings.maxGasInvoke;
  const block = ledger === node.ledger ? node.dryRunBlock : {};
  const outcome = node.inspector.observeDryRun((observers) => run({ gasLimit, block, ...observers }));
  const iterators = new Map<string, Iterator<StackItem>>();
  const stack = outcome.stack?.map((item, index) => {
    const iterator = outcome.iterators.get(index);
    if (iterator === undefined) return stackItemJson.write(item)!;
    const iteratorId = randomUUID();
    iterators.set(iteratorId, iterator);
    return stackItemJson.write({ type: 'InteropInterface', iteratorId })!;
  });
  const problems = [outcome.exception ?? [], stack === undefined ? `json error: ${outcome.stackError}` : []].flat();
  return {
    state: outcome.state,
    gasconsumed: String(outcome.gasConsumed),
    script: bytesToBase64(script),
    stack: stack ?? null,
    exception: problems.join(' / ') || null,
    notifications: outcome.notifications.map(notificationWire),
    ...(read.flag(verbose) && { diagnostics: diagnosticsWire(outcome) }),
    ...(iterators.size > 0 && { session: sessions.open(iterators) }),
  };
}

function invoke(script: Uint8Array, [signers, verbose]: readonly Json[], context: MethodContext): Json {
  const transaction = testTransaction(script, signers, context);
  return dryRun(script, verbose, context, (options) => context.ledger.invoke({ transaction, ...options }));
}

const invokescript: Method = ([script, ...rest], context) => invoke(read.base64(script), rest, context);

const invokefunction: Method = ([contractParam, method, args, ...rest], context) => {
  const contract = hash160(read.contract(contractParam, context.node.ledger));
  const builder = new ScriptBuilder().push(callArguments(args)).push(CallFlags.All).push(read.text(method));
  return invoke(builder.push(contract).syscall('System.Contract.Call').toBytes(), rest, context);
};

const invokecontractverify: Method = ([contractParam, args, signers], context) => {
  const { ledger } = context;
  const contract = read.contract(contractParam, context.node.ledger);
  const invocation = callArguments(args)
    .reduceRight((builder, argument) => builder.push(argument), new ScriptBuilder())
    .toBytes();
  const transaction = {
    ...testTransaction(Uint8Array.of(Opcode.RET), signers, context),
    ...(signers === undefined && {
      signers: [{ account: contract, scopes: [] }],
      witnesses: [{ invocation, verification: NO_BYTES }],
    }),
  };
  const result = dryRun(invocation, false, context, (options) =>
    ledger.invokeVerify({ contract, invocation, transaction, ...options }),
  );
  return invocation.length > 0 ? result : { ...result, script: null };
};

/** The first parameter is a height, a block's hash or a state root. */
const historic =
  (method: Method): Method =>
  ([point, ...params], context) => {
    const tip = context.ledger;
    const isHash = read.isHash256(point);
    const found = isHash
      ? (tip.at(read.hash256(point)) ?? read.atStateRoot(read.hash256(point), tip))
      : tip.at(read.integer(point));
    if (found === undefined) throw read.invalidParams(`unknown block or stateroot: ${quote(point)}`);
    return method(params, { ...context, ledger: found });
  };

const invokecontainedscript: Method = ([source, header, triggerParam = 'Application', verbose], context) => {
  if (!isJsonObject(source)) throw read.invalidParams('the first parameter must be a transaction');
  const given = Object.fromEntries(Object.entries(source).filter(([, value]) => value !== null));
  const blank = { version: 0, nonce: 0, sysfee: 0, netfee: 0, validuntilblock: 0, signers: [], script: '' };
  const transaction = read.decoding('failed to unmarshal fake transaction', () =>
    readJson(transactionJson, { ...blank, ...given }, 'it'),
  );
  if (transaction.script.length === 0) throw read.invalidParams('transaction script is mandatory');
  const hash = read.hash256(given.hash ?? '0'.repeat(64));
  const block =
    (header ?? null) === null
      ? undefined
      : read.decoding('failed to unmarshal fake block', () => readJson(blockHeaderJson, header, 'it'));
  const trigger = (['Application', 'Verification'] as const).find(
    (name) => name.toLowerCase() === read.text(triggerParam).toLowerCase(),
  );
  if (trigger === undefined) {
    throw read.invalidParams(`unsupported trigger: expected Application or Verification, got ${quote(triggerParam)}`);
  }
  return dryRun(transaction.script, verbose, context, (options) =>
    context.ledger.invoke({ transaction, hash, trigger, ...options, ...(block && { block }) }),
  );
};

function uuid(param: read.Param, what: string): string {
  if (typeof param === 'string' && UUID.test(param)) return param.toLowerCase();
  throw read.invalidParams(`invalid ${what} ID: not a valid UUID`);
}

export const invocationMethods: Methods = {
  invokescript,
  invokefunction,
  invokecontractverify,
  invokecontainedscript,
  invokescripthistoric: historic(invokescript),
  invokefunctionhistoric: historic(invokefunction),
  invokecontractverifyhistoric: historic(invokecontractverify),

  traverseiterator([session, iterator, countParam], { sessions }) {
    const ids = [uuid(session, 'session'), uuid(iterator, 'iterator')] as const;
    const count = read.integer(countParam);
    if (count > MAX_ITERATOR_ITEMS) {
      throw read.invalidParams(`iterator items count (${count}) is out of range (${MAX_ITERATOR_ITEMS} at max)`);
    }
    return sessions
      .iterator(...ids)
      .take(count)
      .map((item) => {
        const wire = stackItemJson.write(item)!;
        if (stringifyJson(wire).length <= MAX_ITEM_BYTES) return wire;
        throw standardRpcError('RPC_INTERNAL_ERROR', 'failed to marshal iterator value: too big: size');
      });
  },

  terminatesession([session], { sessions }) {
    sessions.terminate(uuid(session, 'session'));
    return true;
  },
};
