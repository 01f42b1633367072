import { quote } from '../../core/errors.js';
import type { Hash160, Hash256 } from '../../core/hash.js';
import { Opcode } from '../../core/script/opcodes.js';
import { opcodeName } from '../../vm/decoding.js';
import type { Outcome } from '../ledger/index.js';
import type { DebugInfo, SourceLocation } from './debug-info.js';

const MAX_SHOWN_FRAMES = 20;
const MAX_REMEMBERED_REPORTS = 64;

/** One call that was under way at a FAULT. */
export interface FaultFrame {
  /** The contract, or the hash of the transaction's script. */
  readonly contract: Hash160;
  /** From the manifest. The transaction's script has none. */
  readonly contractName?: string;
  /** The source function with debug info, and otherwise the manifest's method. */
  readonly method?: string;
  readonly offset: number;
  readonly opcode: string;
  readonly source?: SourceLocation;
}

/** Where and why a script ended in FAULT. */
export interface FaultReport {
  /** The text that a node gives. */
  readonly exception: string;
  /** Absent for a test invocation. */
  readonly transaction?: Hash256;
  /** Innermost first. */
  readonly frames: readonly FaultFrame[];
  /** What a contract made with `defineContract` threw. */
  readonly cause?: unknown;
  /** The exception and the frames, laid out as a stack trace. */
  readonly message: string;
}

const shown = (name: string): string => (/^[\w.*() -]+$/.test(name) ? name : quote(name));

function describeFrame({ contract, contractName, method, offset, opcode, source }: FaultFrame): string {
  const place = contractName === undefined ? 'script' : `${shown(contractName)}: ${shown(method ?? '?')}`;
  const line = source === undefined ? '' : ` (${source.file}:${source.line}:${source.column})`;
  return `    at ${place}${line}, instruction ${offset} (${opcode}) of ${contract}`;
}

function locate(info: DebugInfo | undefined, offset: number): Pick<FaultFrame, 'method' | 'source'> {
  const method = info?.methods.find(({ start, end }) => offset >= start && offset <= end);
  if (method === undefined) return {};
  const point = method.sequencePoints.findLast((each) => each.offset <= offset) ?? method.sequencePoints[0];
  return {
    method: method.name,
    ...(point && { source: { file: point.file, line: point.line, column: point.column } }),
  };
}

const recentReports: FaultReport[] = [];

/** The latest report, of any chain in this process, whose exception is part of `text`. */
export function recentFaultIn(text: string): FaultReport | undefined {
  return recentReports.findLast(({ exception }) => text.includes(exception));
}

export function reportFault(
  { exception = '', fault }: Outcome,
  debugInfoOf: (script: Uint8Array) => DebugInfo | undefined,
  transaction: Hash256 | undefined,
): FaultReport {
  const frames = (fault?.frames ?? []).map(({ contract, name, method, offset, script }): FaultFrame => ({
    contract,
    ...(name !== undefined && { contractName: name }),
    ...(method !== undefined && { method }),
    offset,
    opcode: opcodeName(script[offset] ?? Opcode.RET),
    ...locate(debugInfoOf(script), offset),
  }));
  const lines = frames.slice(0, MAX_SHOWN_FRAMES).map(describeFrame);
  if (frames.length > lines.length) lines.push(`    and ${frames.length - lines.length} more`);
  const report = {
    exception,
    ...(transaction && { transaction }),
    frames,
    ...(fault?.cause !== undefined && { cause: fault.cause }),
    message: [`FAULT ${exception}`, ...lines].join('\n'),
  };
  if (recentReports.push(report) > MAX_REMEMBERED_REPORTS) recentReports.shift();
  return report;
}
