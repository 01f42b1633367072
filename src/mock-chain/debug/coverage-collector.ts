import { NO_BYTES } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { hash160FromBytes } from '../../core/hash.js';
import type { WatchedRun } from '../ledger/engine/watcher.js';
import { type CoverageReport, combineCoverage } from './coverage-report.js';
import { ScriptCoverage } from './script-coverage.js';
import type { SourceMap, SourceMaps } from './source-maps.js';
import type { Collector, Tally } from './tally.js';

/** One chain's collection of contract coverage. */
export interface ChainCoverage {
  /** Whether executions count. It can be switched at any time. */
  enabled: boolean;
  /** The counts so far, for every contract whose debug info the chain has. */
  report(): CoverageReport;
}

export class CoverageCollector implements ChainCoverage, Collector {
  private readonly scripts = new Map<SourceMap, ScriptCoverage>();

  constructor(
    public enabled: boolean,
    private readonly sources: SourceMaps,
  ) {}

  tally({ state }: WatchedRun): Tally {
    const counts = new Map<ScriptCoverage, Float64Array>();
    return {
      steps: (contract) => {
        const map = this.sources.of(contract);
        if (map === undefined) return undefined;
        const coverage = this.coverageOf(map);
        if (!counts.has(coverage)) counts.set(coverage, new Float64Array(coverage.totals.length));
        return coverage.counter(counts.get(coverage)!);
      },
      // Branches are found in the script, so a contract that is deployed and never called must be looked at too.
      event: (contract, name, [hash]) => {
        if (contract !== NATIVE_HASHES.ContractManagement || name === 'Destroy') return;
        this.sources.of(state.contract(hash160FromBytes(hash as Uint8Array)));
      },
      add(factor) {
        for (const [coverage, hits] of counts) coverage.add(hits, factor);
      },
    };
  }

  report(): CoverageReport {
    const unseen = this.sources.waiting.map((info) => new ScriptCoverage({ info, script: NO_BYTES }));
    const seen = this.sources.known.map((map) => this.coverageOf(map));
    return combineCoverage([...seen, ...unseen].flatMap((coverage) => coverage.files()));
  }

  private coverageOf(map: SourceMap): ScriptCoverage {
    if (!this.scripts.has(map)) this.scripts.set(map, new ScriptCoverage(map));
    return this.scripts.get(map)!;
  }
}
