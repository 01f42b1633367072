import { bytesToLatin1 } from '../../core/bytes.js';
import { type Hash160, type Hash256, hashScript } from '../../core/hash.js';
import { RecentMap } from '../../core/recent-map.js';
import type { Observers, Outcome, Receipt } from '../ledger/index.js';
import { type CoverageReport, combineCoverage } from './coverage-report.js';
import type { DebugInfo } from './debug-info.js';
import { type FaultReport, reportFault } from './fault-report.js';
import { ScriptCoverage } from './script-coverage.js';

const REMEMBERED_SCRIPTS = 1024;
const REMEMBERED_DRY_RUNS = 512;

/** What a contract passed to `Runtime.Log`. */
export interface ContractLog {
  readonly contract: Hash160;
  readonly message: string;
}

export interface InspectorHooks {
  readonly onFault?: ((report: FaultReport) => void) | undefined;
  readonly onLog?: ((log: ContractLog) => void) | undefined;
}

type RunCounts = Map<ScriptCoverage, Float64Array>;

const scriptHashes = new WeakMap<Uint8Array, Hash160>();

function hashOf(script: Uint8Array): Hash160 {
  if (!scriptHashes.has(script)) scriptHashes.set(script, hashScript(script));
  return scriptHashes.get(script)!;
}

/** Watches a chain's executions for coverage, faults and logs. It changes no result. */
export class Inspector {
  lastFault: FaultReport | undefined;
  readonly #debugInfo = new Map<Hash160, DebugInfo>();
  readonly #coverage = new Map<Hash160, ScriptCoverage>();
  /** What each script's test invocations counted, to take back when a transaction turns out to follow. */
  readonly #dryRuns = new RecentMap<string, RunCounts[]>(REMEMBERED_SCRIPTS);

  constructor(
    /** Whether coverage is collected. */
    public enabled: boolean,
    private readonly hooks: InspectorHooks,
  ) {}

  addDebugInfo(info: DebugInfo): void {
    if (!this.#debugInfo.has(info.scriptHash)) this.#debugInfo.set(info.scriptHash, info);
  }

  /** Runs a block or a verification. */
  observe<Result>(run: (observers: Observers) => Result): Result {
    return run(this.enabled ? this.#observers((coverage) => coverage.totals) : {});
  }

  /** Runs a test invocation. */
  observeDryRun<Result extends Outcome>(script: Uint8Array, run: (observers: Observers) => Result): Result {
    const counts: RunCounts = new Map();
    const countsFor = (coverage: ScriptCoverage): Float64Array =>
      counts.get(coverage) ?? counts.set(coverage, new Float64Array(coverage.totals.length)).get(coverage)!;
    const outcome = run(this.enabled ? this.#observers(countsFor) : {});
    for (const [coverage, hits] of counts) coverage.add(hits, 1);
    if (counts.size > 0) {
      const earlier = this.#dryRunsOf(script);
      if (earlier.push(counts) > REMEMBERED_DRY_RUNS) earlier.shift();
    }
    this.#note(outcome, undefined);
    return outcome;
  }

  noteMined({ hash, transaction: { script }, execution }: Receipt): void {
    if (this.enabled) for (const [coverage, hits] of this.#dryRunsOf(script).pop() ?? []) coverage.add(hits, -1);
    this.#note(execution, hash);
  }

  /** Every script with debug info is in it, whether it ran or not. */
  report(): CoverageReport {
    return combineCoverage([...this.#debugInfo.values()].flatMap((info) => this.#coverageOf(info).files()));
  }

  #coverageOf(info: DebugInfo): ScriptCoverage {
    if (!this.#coverage.has(info.scriptHash)) this.#coverage.set(info.scriptHash, new ScriptCoverage(info));
    return this.#coverage.get(info.scriptHash)!;
  }

  #dryRunsOf(script: Uint8Array): RunCounts[] {
    return this.#dryRuns.obtain(bytesToLatin1(script), () => []);
  }

  #observers(countsFor: (coverage: ScriptCoverage) => Float64Array): Observers {
    return {
      trace: ({ nef }) => {
        const info = this.#debugInfo.get(hashOf(nef.script));
        const coverage = info && this.#coverageOf(info);
        return coverage?.counter(countsFor(coverage));
      },
    };
  }

  // Hooks run after the node has finished its step, so that one which throws or calls back finds it whole.
  #note(outcome: Outcome, transaction: Hash256 | undefined): void {
    const { onFault, onLog } = this.hooks;
    if (onLog !== undefined) for (const log of outcome.logs) queueMicrotask(() => onLog(log));
    if (outcome.state !== 'FAULT') return;
    const report = reportFault(outcome, (code) => this.#debugInfo.get(hashOf(code)), transaction);
    this.lastFault = report;
    if (onFault !== undefined) queueMicrotask(() => onFault(report));
  }
}
