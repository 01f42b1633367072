/** How often a choice in the source went each way. */
export interface BranchCoverage {
  readonly line: number;
  /** Tells the choices of one line apart, from 0. */
  readonly index: number;
  /** The two ways, in the order of the lines that they lead to. A way out of the function has no `to`. */
  readonly ways: readonly { readonly to?: number; readonly hits: number }[];
}

/** How often the lines, functions and branches of one source file ran. */
export interface FileCoverage {
  readonly file: string;
  /** Each line on which a statement starts, in order. */
  readonly lines: readonly { readonly line: number; readonly hits: number }[];
  readonly functions: readonly { readonly name: string; readonly line: number; readonly hits: number }[];
  /** Absent when the file has none. */
  readonly branches?: readonly BranchCoverage[];
}

/** The coverage of contract source files, in the order of their paths. */
export type CoverageReport = readonly FileCoverage[];

function addUp<Item extends { readonly line: number }>(
  items: readonly Item[],
  keyOf: (item: Item) => unknown,
  add: (left: Item, right: Item) => Item,
): Item[] {
  const totals = new Map<unknown, Item>();
  for (const item of items) {
    const known = totals.get(keyOf(item));
    totals.set(keyOf(item), known === undefined ? item : add(known, item));
  }
  return [...totals.values()].sort((left, right) => left.line - right.line);
}

function addHits<Item extends { readonly hits: number }>(left: Item, right: Item | undefined): Item {
  return { ...left, hits: left.hits + (right?.hits ?? 0) };
}

function combineFile(file: string, entries: readonly FileCoverage[]): FileCoverage {
  const lines = entries.flatMap((entry) => entry.lines);
  const functions = entries.flatMap((entry) => entry.functions);
  const branches = addUp(
    entries.flatMap((entry) => entry.branches ?? []),
    ({ line, index }) => `${line} ${index}`,
    (left, right) => ({ ...left, ways: left.ways.map((way, place) => addHits(way, right.ways[place])) }),
  );
  return {
    file,
    lines: addUp(lines, ({ line }) => line, addHits),
    functions: addUp(functions, ({ name, line }) => `${line} ${name}`, addHits),
    ...(branches.length > 0 && { branches }),
  };
}

/** Adds up the entries that name the same file. */
export function combineCoverage(entries: readonly FileCoverage[]): CoverageReport {
  const files = new Map<string, FileCoverage[]>();
  for (const entry of entries) {
    if (!files.has(entry.file)) files.set(entry.file, []);
    files.get(entry.file)!.push(entry);
  }
  return [...files.keys()].sort().map((file) => combineFile(file, files.get(file)!));
}
