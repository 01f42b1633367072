import type { CoverageReport, FileCoverage } from './coverage-report.js';
import { showPath, showTable } from './display.js';

const MAX_LISTED_GAPS = 20;
/** Istanbul marks columns, and stops at the end of the line. */
const LAST_COLUMN = 1000;

interface Counted {
  readonly hits: number;
}

const reached = (items: readonly Counted[]): number => items.filter(({ hits }) => hits > 0).length;
const waysOf = ({ branches = [] }: FileCoverage): Counted[] => branches.flatMap(({ ways }) => ways);

function functionRecords(entry: FileCoverage): string[] {
  // LCOV knows a function by its name alone, which overloads share.
  const functions = entry.functions.map((each) => {
    const overloaded = entry.functions.some((other) => other !== each && other.name === each.name);
    return overloaded ? { ...each, name: `${each.name}@${each.line}` } : each;
  });
  return [
    ...functions.map(({ name, line }) => `FN:${line},${name}`),
    ...functions.map(({ name, hits }) => `FNDA:${hits},${name}`),
    `FNF:${functions.length}`,
    `FNH:${reached(functions)}`,
  ];
}

function branchRecords(entry: FileCoverage): string[] {
  const records = (entry.branches ?? []).flatMap(({ line, index, ways }) =>
    // A dash says that the choice itself was never reached.
    ways.map(({ hits }, way) => `BRDA:${line},${index},${way},${reached(ways) === 0 ? '-' : hits}`),
  );
  return records.length === 0 ? [] : [...records, `BRF:${records.length}`, `BRH:${reached(waysOf(entry))}`];
}

/** A report as an LCOV tracefile. */
export function formatLcov(report: CoverageReport): string {
  const records = report.flatMap((entry) => [
    'TN:',
    `SF:${entry.file}`,
    ...functionRecords(entry),
    ...branchRecords(entry),
    ...entry.lines.map(({ line, hits }) => `DA:${line},${hits}`),
    `LF:${entry.lines.length}`,
    `LH:${reached(entry.lines)}`,
    'end_of_record',
  ]);
  // The format has no escapes, and a line break in a name would start a record.
  return records.map((record) => `${record.replace(/[\r\n]/g, ' ')}\n`).join('');
}

function istanbulFile({ file, lines, functions, branches = [] }: FileCoverage): object {
  const span = (line: number): object => ({ start: { line, column: 0 }, end: { line, column: LAST_COLUMN } });
  const numbered = <Item>(items: readonly Item[], write: (item: Item) => unknown): object =>
    Object.fromEntries(items.map((item, index) => [index, write(item)]));
  return {
    path: file,
    statementMap: numbered(lines, ({ line }) => span(line)),
    fnMap: numbered(functions, ({ name, line }) => ({ name, line, decl: span(line), loc: span(line) })),
    branchMap: numbered(branches, ({ line, index, ways }) => {
      // Istanbul merges branches by their place, so those of one line need columns of their own.
      const loc = { start: { line, column: index }, end: { line, column: LAST_COLUMN } };
      return { type: 'if', line, loc, locations: ways.map(() => loc) };
    }),
    s: numbered(lines, ({ hits }) => hits),
    f: numbered(functions, ({ hits }) => hits),
    b: numbered(branches, ({ ways }) => ways.map(({ hits }) => hits)),
  };
}

/** A report as Istanbul's JSON, from which its reporters make HTML and other formats. */
export function formatIstanbul(report: CoverageReport): string {
  return JSON.stringify(Object.fromEntries(report.map((entry) => [entry.file, istanbulFile(entry)])));
}

/** Unreached lines, with neighbours joined into ranges, and then the ways not taken from lines that were reached. */
function gapsOf({ lines, branches = [] }: FileCoverage): string {
  const ranges: [first: number, last: number][] = [];
  lines.forEach(({ line, hits }, index) => {
    if (hits > 0) return;
    if (lines[index - 1]?.hits === 0) ranges.at(-1)![1] = line;
    else ranges.push([line, line]);
  });
  const ways = branches
    .filter((branch) => reached(branch.ways) > 0)
    .flatMap(({ line, ways }) => ways.filter(({ hits }) => hits === 0).map(({ to }) => `${line}->${to ?? 'exit'}`));
  const gaps = [...ranges.map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`)), ...new Set(ways)];
  return [...gaps.slice(0, MAX_LISTED_GAPS), ...(gaps.length > MAX_LISTED_GAPS ? ['...'] : [])].join(', ');
}

/** Rounded down, so that 100% means all. */
function share(items: readonly Counted[]): string {
  if (items.length === 0) return '-';
  return `${reached(items)}/${items.length} ${String(Math.floor((100 * reached(items)) / items.length)).padStart(3)}%`;
}

/** A report as a table for the terminal. */
export function formatCoverage(report: CoverageReport): string {
  const shares = (entries: CoverageReport): string[] => [
    share(entries.flatMap(({ lines }) => lines)),
    share(entries.flatMap(waysOf)),
    share(entries.flatMap(({ functions }) => functions)),
  ];
  const rows = report.map((entry) => [showPath(entry.file), ...shares([entry]), gapsOf(entry)]);
  if (report.length > 1) rows.push(['All files', ...shares(report), '']);
  return showTable([['File', 'Lines', 'Branches', 'Functions', 'Not reached'], ...rows], [1, 2, 3]);
}
