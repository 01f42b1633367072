import { toAddress } from '../../core/address.js';
import { bytesToHex } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import { type Hash160, hash160FromBytes, hash256FromBytes } from '../../core/hash.js';
import { escapeControls, printableText } from '../../core/printable.js';
import type { ParameterType } from '../../core/script/parameter.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { itemText, listText } from '../../core/stack-item/text.js';
import type { CallTrace, TraceStep, TracedCall, TracedValue, TracedWrite } from './call-trace.js';
import { showGas, showLine, showName } from './display.js';

const MAX_SHOWN_BYTES = 48;
const MAX_SHOWN_ITEMS = 8;
const MAX_SHOWN_DEPTH = 4;

type Names = ReadonlyMap<Hash160, string>;

const showText = (text: string): string => escapeControls(JSON.stringify(text));

/** Bytes carry no type, so this is a reading aid. The trace itself has them whole. */
function showBytes(bytes: Uint8Array): string {
  const text = printableText(bytes);
  const shown =
    text === undefined
      ? `hex:${bytesToHex(bytes.subarray(0, MAX_SHOWN_BYTES))}`
      : showText(text.slice(0, MAX_SHOWN_BYTES));
  return (text ?? bytes).length > MAX_SHOWN_BYTES ? `${shown}... (${bytes.length} bytes)` : shown;
}

function showHashOrBytes(bytes: Uint8Array, names: Names, type?: ParameterType): string {
  if (type === 'Hash256' && bytes.length === 32) return hash256FromBytes(bytes);
  if (bytes.length !== 20) return showBytes(bytes);
  const hash = hash160FromBytes(bytes);
  return names.get(hash) ?? (type === 'Hash160' ? toAddress(hash) : showBytes(bytes));
}

/** The ABI's type is that of the item itself, and says nothing of what it holds. */
function showItem(item: StackItem, names: Names, type?: ParameterType): string {
  if (item.type === 'ByteString' || item.type === 'Buffer') return showHashOrBytes(item.value, names, type);
  return itemText(item, {
    maxDepth: MAX_SHOWN_DEPTH,
    maxEntries: MAX_SHOWN_ITEMS,
    showBytes: (bytes) => showHashOrBytes(bytes, names),
  });
}

function showValues(values: readonly TracedValue[], names: Names): string {
  const showValue = ({ name, type, item }: TracedValue): string => {
    const shown = item === undefined ? '<too large>' : showItem(item, names, type);
    return name ? `${showName(name)}: ${shown}` : shown;
  };
  return listText(values, showValue, MAX_SHOWN_ITEMS);
}

function showCall(call: TracedCall, names: Names): string {
  const { contractName, method = '?', args, outcome, results, gasConsumed } = call;
  const callee =
    contractName === undefined ? 'script' : `${showName(contractName)}.${showName(method)}(${showValues(args, names)})`;
  const returned = results.length === 0 ? '' : ` -> ${showValues(results, names)}`;
  return `${callee}${outcome === 'returned' ? returned : ` ${outcome}`} [${showGas(gasConsumed)} GAS]`;
}

function showWrite({ contract, contractName, key, before, after }: TracedWrite, parent: TracedCall): string {
  const entry = `${showBytes(key)}${contract === parent.contract ? '' : ` of ${showName(contractName)}`}`;
  const change = after === undefined ? `delete ${entry}` : `put ${entry} = ${showBytes(after)}`;
  return before === undefined ? change : `${change}, was ${showBytes(before)}`;
}

function showStep(step: TraceStep, parent: TracedCall, names: Names): string {
  switch (step.kind) {
    case 'call':
      return showCall(step, names);
    case 'event':
      return `event ${showName(step.eventName)}(${showValues(step.args, names)})`;
    case 'log':
      return `log ${showText(step.message)}`;
    case 'write':
      return showWrite(step, parent);
  }
}

function collectNames(call: TracedCall, names: Map<Hash160, string>): Names {
  if (call.contractName !== undefined) names.set(call.contract, showName(call.contractName));
  for (const step of call.steps) if (step.kind === 'call') collectNames(step, names);
  return names;
}

/**
 * A trace as a tree, with one line for each call, event, log and storage write.
 *
 * @example
 * ```ts
 * console.log(formatTrace(await chain.traceTransaction(receipt.hash)));
 * ```
 */
export function formatTrace(trace: CallTrace): string {
  if (trace?.root === undefined) throw new InvalidInputError('formatTrace() takes a trace. Has it been awaited?');
  const { root, trigger, dryRun, transaction, state, fault, truncated } = trace;
  const names = collectNames(root, new Map());
  const container = transaction === undefined ? 'Block' : `Transaction ${transaction}`;
  const subject = dryRun ? 'Dry run' : container;
  const lines = [`${subject}${trigger === 'Application' ? '' : ` (${trigger})`}: ${state}`, showCall(root, names)];

  function addSteps(parent: TracedCall, indent: string): void {
    parent.steps.forEach((step, index) => {
      const isLast = index === parent.steps.length - 1;
      const place = step.source === undefined ? '' : ` at ${showLine(step.source)}`;
      lines.push(`${indent}${isLast ? '└─' : '├─'} ${showStep(step, parent, names)}${place}`);
      if (step.kind === 'call') addSteps(step, `${indent}${isLast ? '   ' : '│  '}`);
    });
  }

  addSteps(root, '');
  if (truncated) lines.push('The trace is cut short here: the run did more than a trace keeps.');
  if (fault !== undefined) lines.push(fault.message);
  return lines.join('\n');
}
