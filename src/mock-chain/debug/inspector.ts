import { NeoError, VerificationError } from '../../core/errors.js';
import type { Hash160, Hash256 } from '../../core/hash.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { Observers, RunWatcher, WatchedRun } from '../ledger/engine/watcher.js';
import type { CallTrace } from './call-trace.js';
import { CoverageCollector } from './coverage-collector.js';
import type { SourceLocation } from './debug-info.js';
import { DryRuns } from './dry-runs.js';
import { type FaultReport, rememberFault, reportFault } from './fault-report.js';
import { GasCollector } from './gas-collector.js';
import { type RunContext, contextOf } from './run-context.js';
import { SourceMaps } from './source-maps.js';
import type { Tally } from './tally.js';
import { TraceRecorder } from './trace-recorder.js';

/** What a contract passed to `Runtime.Log`. */
export interface ContractLog {
  readonly contract: Hash160;
  readonly message: string;
  /** From the manifest. A transaction's script has none. */
  readonly contractName?: string;
  readonly source?: SourceLocation;
}

export interface InspectorSettings {
  readonly coverage: boolean;
  readonly gas: boolean;
  readonly onFault?: ((report: FaultReport & RunContext) => void) | undefined;
  readonly onLog?: ((log: ContractLog & RunContext) => void) | undefined;
  readonly onTrace?: ((trace: CallTrace) => void) | undefined;
}

/** What is kept of one run until it is known to count. */
interface Recording {
  readonly run: WatchedRun;
  readonly dryRun: boolean;
  readonly tallies: readonly Tally[];
  readonly logs: readonly ContractLog[];
  readonly recorder: TraceRecorder | undefined;
  fault?: (FaultReport & RunContext) | undefined;
}

/** These errors are a node's verdict on what ran. Any other means that the work was given up, maybe to be done again. */
const isVerdict = (error: unknown): boolean =>
  error instanceof RpcError ||
  error instanceof VerificationError ||
  (error instanceof NeoError && error.code === 'EXECUTION_FAULT');

const hasEnded = ({ entry, vm }: WatchedRun): boolean => entry !== undefined && vm.state !== 'BREAK';

/** Watches every run of a chain's VM, for faults, logs, traces, coverage and gas. It changes no result. */
export class Inspector {
  lastFault: (FaultReport & RunContext) | undefined;
  readonly sources = new SourceMaps();
  readonly coverage: CoverageCollector;
  readonly gas: GasCollector;
  readonly #dryRuns = new DryRuns();
  /** The runs of the attempt that is under way. */
  #held: Recording[] | undefined;

  constructor(private readonly settings: InspectorSettings) {
    this.coverage = new CoverageCollector(settings.coverage, this.sources);
    this.gas = new GasCollector(settings.gas);
  }

  /** Runs a block or a verification. */
  observe<Result>(work: (observers: Observers) => Result): Result {
    return this.#observe(false, work);
  }

  /** Runs a test invocation, or the pricing of witnesses. */
  observeDryRun<Result>(work: (observers: Observers) => Result): Result {
    return this.#observe(true, work);
  }

  /** What is observed inside `work` counts only if it returns, or throws a node's verdict. */
  attempt<Result>(work: () => Result): Result {
    const { lastFault } = this;
    const outer = this.#held;
    const held: Recording[] = [];
    this.#held = held;
    try {
      return work();
    } catch (error) {
      if (!isVerdict(error)) {
        held.length = 0;
        this.lastFault = lastFault;
      }
      throw error;
    } finally {
      this.#held = outer;
      for (const recording of held) {
        if (outer === undefined) this.#publish(recording);
        else outer.push(recording);
      }
    }
  }

  /** The trace of each run inside `work`, or `only` of one transaction's. They are not counted, and no hook hears. */
  trace(
    work: (observers: Observers) => unknown,
    { dryRun = false, only }: { dryRun?: boolean; only?: Hash256 } = {},
  ): CallTrace[] {
    const runs: [WatchedRun, TraceRecorder][] = [];
    work({
      trace: (run) => {
        if (only !== undefined && contextOf(run, false).transaction !== only) return [];
        const recorder = new TraceRecorder(run, this.sources);
        runs.push([run, recorder]);
        return [recorder];
      },
    });
    return runs
      .filter(([run]) => hasEnded(run))
      .map(([run, recorder]) => recorder.finish(contextOf(run, dryRun), reportFault(run, dryRun, this.sources)));
  }

  #observe<Result>(dryRun: boolean, work: (observers: Observers) => Result): Result {
    const recordings: Recording[] = [];
    const trace = (run: WatchedRun): RunWatcher[] => {
      const logs: ContractLog[] = [];
      const tallies = [this.coverage, this.gas].filter(({ enabled }) => enabled).map((each) => each.tally(run));
      const recorder = this.settings.onTrace && new TraceRecorder(run, this.sources);
      recordings.push({ run, dryRun, tallies, logs, recorder });
      const watchers: RunWatcher[] = [...tallies];
      if (recorder !== undefined) watchers.push(recorder);
      if (this.settings.onLog !== undefined) watchers.push(this.#logWatcher(run, logs));
      return watchers;
    };
    return this.attempt(() => {
      try {
        return work({ trace });
      } finally {
        for (const recording of recordings) if (hasEnded(recording.run)) this.#hold(recording);
      }
    });
  }

  #logWatcher(run: WatchedRun, logs: ContractLog[]): RunWatcher {
    return {
      log: (contract, message) => {
        const { context } = run.vm.frames.at(-1)!;
        const contractName = context.data.contract?.manifest.name;
        const line = this.sources.lineOf(context, run.vm.frames);
        logs.push({ contract, message, ...(contractName !== undefined && { contractName }), ...line });
      },
    };
  }

  #hold(recording: Recording): void {
    recording.fault = reportFault(recording.run, recording.dryRun, this.sources);
    this.lastFault = recording.fault ?? this.lastFault;
    this.#held!.push(recording);
  }

  // Hooks run after the node has finished its step, so that one which throws or calls back finds it whole.
  #publish({ run, dryRun, tallies, logs, recorder, fault }: Recording): void {
    const { onFault, onLog, onTrace } = this.settings;
    if (tallies.length > 0) this.#dryRuns.count(run, dryRun, tallies);
    for (const log of logs) queueMicrotask(() => onLog!({ ...log, ...contextOf(run, dryRun) }));
    if (fault !== undefined) rememberFault(fault);
    if (fault !== undefined && onFault !== undefined) queueMicrotask(() => onFault(fault));
    if (recorder !== undefined) queueMicrotask(() => onTrace!(recorder.finish(contextOf(run, dryRun), fault)));
  }
}
