import type { StepCounter } from '../ledger/engine/watcher.js';
import { type Branch, branchesOf } from './branches.js';
import type { BranchCoverage, FileCoverage } from './coverage-report.js';
import type { SourceMap } from './source-maps.js';

/** Counts how often one script passes the start of each statement and function, and takes each way of a branch. */
export class ScriptCoverage {
  /** The statements and functions, then two places for each branch. Place 0 takes every other instruction. */
  readonly totals: Float64Array;
  readonly #map: SourceMap;
  readonly #branches: readonly Branch[];
  /** For each offset, its place in `totals`. */
  readonly #probes = new Map<number, number>();
  /** The same by offset, and each offset's branch or -1, in the form that the hook reads fastest. */
  readonly #places: Uint32Array;
  readonly #branchAt: Int32Array;

  constructor(map: SourceMap) {
    this.#map = map;
    this.#branches = branchesOf(map);
    for (const { start, sequencePoints } of map.info.methods) {
      for (const offset of [start, ...sequencePoints.map((point) => point.offset)]) {
        if (!this.#probes.has(offset)) this.#probes.set(offset, this.#probes.size + 1);
      }
    }
    this.totals = new Float64Array(this.#placeOfBranch(this.#branches.length));
    this.#places = new Uint32Array(map.script.length + 1);
    this.#branchAt = new Int32Array(map.script.length + 1).fill(-1);
    for (const [offset, place] of this.#probes) this.#places[offset] = place;
    for (const [index, { offset }] of this.#branches.entries()) this.#branchAt[offset] = index;
  }

  /** A per-instruction hook for one call. It counts into `counts`, which has the shape of `totals`. */
  counter(counts: Float64Array): StepCounter {
    const places = this.#places;
    const branchAt = this.#branchAt;
    let pending = -1;
    return (offset) => {
      counts[places[offset]!]!++;
      if (pending >= 0) counts[this.#placeOfBranch(pending) + (offset === this.#branches[pending]!.next ? 0 : 1)]!++;
      pending = branchAt[offset]!;
    };
  }

  add(counts: Float64Array, factor: 1 | -1): void {
    for (let index = 0; index < counts.length; index++) this.totals[index]! += factor * counts[index]!;
  }

  /** A line counts as often as its busiest statement, so a loop's header is not counted once for each of its parts. */
  files(): FileCoverage[] {
    const hitsAt = (offset: number): number => this.totals[this.#probes.get(offset)!]!;
    const statements = this.#map.info.methods.flatMap(({ name, start, sequencePoints }) =>
      [...new Set(sequencePoints.map(({ file }) => file))].map((file) => {
        const lines = new Map<number, number>();
        for (const { line, offset } of sequencePoints.filter((point) => point.file === file)) {
          lines.set(line, Math.max(lines.get(line) ?? 0, hitsAt(offset)));
        }
        const [first] = sequencePoints;
        return {
          file,
          lines: Array.from(lines, ([line, hits]) => ({ line, hits })),
          functions: file === first!.file ? [{ name, line: first!.line, hits: hitsAt(start) }] : [],
        };
      }),
    );
    return [...statements, ...this.#branchFiles()];
  }

  #branchFiles(): FileCoverage[] {
    const countsByLine = new Map<string, number>();
    return this.#branches.map(({ source: { file, line }, leadsTo }, place) => {
      const index = countsByLine.get(`${line} ${file}`) ?? 0;
      countsByLine.set(`${line} ${file}`, index + 1);
      const ways: BranchCoverage['ways'] = leadsTo
        .map((to, way) => ({ ...(to !== undefined && { to }), hits: this.totals[this.#placeOfBranch(place) + way]! }))
        .sort((left, right) => (left.to ?? Number.MAX_VALUE) - (right.to ?? Number.MAX_VALUE));
      return { file, lines: [], functions: [], branches: [{ line, index, ways }] };
    });
  }

  #placeOfBranch(index: number): number {
    return this.#probes.size + 1 + 2 * index;
  }
}
