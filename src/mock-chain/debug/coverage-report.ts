/** How often the lines and functions of one source file ran. */
export interface FileCoverage {
  readonly file: string;
  /** Each line on which a statement starts, in order. */
  readonly lines: readonly { readonly line: number; readonly hits: number }[];
  readonly functions: readonly { readonly name: string; readonly line: number; readonly hits: number }[];
}

/** The coverage of contract source files, in the order of their paths. */
export type CoverageReport = readonly FileCoverage[];

function addUp<Item extends { readonly line: number; readonly hits: number }>(
  items: readonly Item[],
  keyOf: (item: Item) => unknown,
): Item[] {
  const totals = new Map<unknown, Item>();
  for (const item of items)
    totals.set(keyOf(item), { ...item, hits: item.hits + (totals.get(keyOf(item))?.hits ?? 0) });
  return [...totals.values()].sort((left, right) => left.line - right.line);
}

/** Adds up the entries that name the same file. */
export function combineCoverage(entries: readonly FileCoverage[]): CoverageReport {
  const files = new Map<string, FileCoverage>();
  for (const { file, lines, functions } of entries) {
    const known = files.get(file);
    files.set(file, {
      file,
      lines: addUp([...(known?.lines ?? []), ...lines], ({ line }) => line),
      functions: addUp([...(known?.functions ?? []), ...functions], ({ name, line }) => `${line} ${name}`),
    });
  }
  return [...files.values()].sort((left, right) => (left.file < right.file ? -1 : 1));
}
