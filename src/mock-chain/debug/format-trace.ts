import { toAddress } from '../../core/address.js';
import { bytesToHex } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import { type Hash160, hash160FromBytes, hash256FromBytes } from '../../core/hash.js';
import type { ParameterType } from '../../core/script/parameter.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { CallTrace, TraceStep, TracedCall, TracedValue, TracedWrite } from './call-trace.js';
import { plainText, showGas, showLine, showName } from './display.js';

const MAX_SHOWN_BYTES = 48;
const MAX_SHOWN_ITEMS = 8;
const MAX_SHOWN_DEPTH = 3;

type Names = ReadonlyMap<Hash160, string>;

const showText = (text: string): string => plainText(JSON.stringify(text));

/** Bytes carry no type, so this is a reading aid. The trace itself has them whole. */
function showBytes(bytes: Uint8Array): string {
  const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
  const isText = !/[\p{C}\ufffd]/u.test(text);
  const shown = isText
    ? showText(text.slice(0, MAX_SHOWN_BYTES))
    : `hex:${bytesToHex(bytes.subarray(0, MAX_SHOWN_BYTES))}`;
  return (isText ? text : bytes).length > MAX_SHOWN_BYTES ? `${shown}... (${bytes.length} bytes)` : shown;
}

function showList<Part>(parts: readonly Part[], show: (part: Part) => string): string {
  const rest = parts.length > MAX_SHOWN_ITEMS ? [`... ${parts.length - MAX_SHOWN_ITEMS} more`] : [];
  return [...parts.slice(0, MAX_SHOWN_ITEMS).map(show), ...rest].join(', ');
}

function showItem(item: StackItem, names: Names, type?: ParameterType, depth = 0): string {
  const inner = (each: StackItem): string =>
    depth < MAX_SHOWN_DEPTH ? showItem(each, names, 'Any', depth + 1) : '...';
  switch (item.type) {
    case 'Any':
      return 'null';
    case 'Boolean':
    case 'Integer':
      return String(item.value);
    case 'ByteString':
    case 'Buffer': {
      if (type === 'Hash256' && item.value.length === 32) return hash256FromBytes(item.value);
      const hash = item.value.length === 20 ? hash160FromBytes(item.value) : undefined;
      if (hash === undefined) return showBytes(item.value);
      return names.get(hash) ?? (type === 'Hash160' ? toAddress(hash) : showBytes(item.value));
    }
    case 'Array':
    case 'Struct':
      return `[${showList(item.value, inner)}]`;
    case 'Map':
      return `{${showList(item.value, ({ key, value }) => `${inner(key)}: ${inner(value)}`)}}`;
    default:
      return `<${item.type}>`;
  }
}

function showValues(values: readonly TracedValue[], names: Names): string {
  return showList(values, ({ name, type, item }) => {
    const shown = item === undefined ? '<too large>' : showItem(item, names, type);
    return name ? `${showName(name)}: ${shown}` : shown;
  });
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
  const subject = dryRun ? 'Dry run' : transaction === undefined ? 'Block' : `Transaction ${transaction}`;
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
