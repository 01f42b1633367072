import type { Hash160, Hash256 } from '../../core/hash.js';
import { escapeControls } from '../../core/printable.js';
import { Opcode } from '../../core/script/opcodes.js';
import type { Position } from '../../vm/context.js';
import { opcodeName } from '../../vm/decoding.js';
import type { Callee, WatchedRun } from '../ledger/engine/watcher.js';
import type { SourceLocation } from './debug-info.js';
import { showName } from './display.js';
import { type RunContext, contextOf } from './run-context.js';
import type { SourceMaps } from './source-maps.js';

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
  /** For an exception that passed through `finally`: the calls that were under way when it was thrown. */
  readonly origin?: readonly FaultFrame[];
  /** What a contract made with `defineContract` threw. */
  readonly cause?: unknown;
  /** The exception and the frames, laid out as a stack trace. */
  readonly message: string;
}

function describeFrame({ contract, contractName, method, offset, opcode, source }: FaultFrame): string {
  const place = contractName === undefined ? 'script' : `${showName(contractName)}: ${showName(method ?? '?')}`;
  const line = source === undefined ? '' : ` (${escapeControls(source.file)}:${source.line}:${source.column})`;
  return `    at ${place}${line}, instruction ${offset} (${opcode}) of ${contract}`;
}

function describeFrames(frames: readonly FaultFrame[]): string[] {
  const lines = frames.slice(0, MAX_SHOWN_FRAMES).map(describeFrame);
  return frames.length > lines.length ? [...lines, `    and ${frames.length - lines.length} more`] : lines;
}

function frameAt(position: Position<Callee>, sources: SourceMaps): FaultFrame {
  const { context, offset } = position;
  const { contract, method } = context.data;
  return {
    contract: context.hash,
    ...(contract && { contractName: contract.manifest.name, method }),
    offset,
    opcode: opcodeName(context.script[offset] ?? Opcode.RET),
    ...sources.locate(position),
  };
}

/** Gives nothing for a run that did not fault. */
export function reportFault(
  run: WatchedRun,
  dryRun: boolean,
  sources: SourceMaps,
): (FaultReport & RunContext) | undefined {
  const { fault } = run.vm;
  if (fault === undefined) return undefined;
  const frames = fault.trace.map((position) => frameAt(position, sources));
  const origin = fault.origin?.map((position) => frameAt(position, sources));
  const lines = [`FAULT ${escapeControls(fault.message)}`, ...describeFrames(frames)];
  if (origin !== undefined) lines.push('  first thrown', ...describeFrames(origin));
  return {
    exception: fault.message,
    ...contextOf(run, dryRun),
    frames,
    ...(origin && { origin }),
    ...(run.hostError !== undefined && { cause: run.hostError }),
    message: lines.join('\n'),
  };
}

const recentReports: FaultReport[] = [];

export function rememberFault(report: FaultReport): void {
  recentReports.push(report);
  if (recentReports.length > MAX_REMEMBERED_REPORTS) recentReports.shift();
}

/** The latest report, of any chain in this process, whose exception is part of `text`. */
export function recentFaultIn(text: string): FaultReport | undefined {
  return recentReports.findLast(({ exception }) => text.includes(exception));
}
