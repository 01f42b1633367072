import { showGasInColumn, showName, showTable } from './display.js';

/** What the calls of one method cost, in fractions of GAS, with the calls that each made in turn. */
export interface MethodGas {
  /** From the manifest. Contracts of one name are counted together, since their hashes differ between tests. */
  readonly contractName: string;
  readonly method: string;
  /** Tells overloads apart. */
  readonly parameterCount: number;
  readonly calls: number;
  readonly min: bigint;
  readonly max: bigint;
  readonly total: bigint;
}

/** The cost of each method that was called, in the order of contracts and methods. */
export type GasReport = readonly MethodGas[];

export type MethodName = Pick<MethodGas, 'contractName' | 'method' | 'parameterCount'>;

export const keyOfMethod = ({ contractName, method, parameterCount }: MethodName): string =>
  JSON.stringify([contractName, method, parameterCount]);

export const meanOf = ({ total, calls }: MethodGas): bigint => total / BigInt(calls);

/** Adds up the entries that name the same method. */
export function combineGas(entries: readonly MethodGas[]): GasReport {
  const methods = new Map<string, MethodGas>();
  for (const entry of entries) {
    const known = methods.get(keyOfMethod(entry)) ?? { ...entry, calls: 0, total: 0n };
    methods.set(keyOfMethod(entry), {
      ...known,
      calls: known.calls + entry.calls,
      min: entry.min < known.min ? entry.min : known.min,
      max: entry.max > known.max ? entry.max : known.max,
      total: known.total + entry.total,
    });
  }
  return [...methods.keys()].sort().map((key) => methods.get(key)!);
}

/** A gas report as a table for the terminal, in GAS. */
export function formatGasReport(report: GasReport): string {
  const rows = report.map((entry) => {
    const { contractName, method, parameterCount, calls, min, max } = entry;
    const overloads = report.filter((other) => other.contractName === contractName && other.method === method);
    const name = overloads.length > 1 ? `${showName(method)}/${parameterCount}` : showName(method);
    return [showName(contractName), name, String(calls), ...[min, meanOf(entry), max].map(showGasInColumn)];
  });
  return showTable([['Contract', 'Method', 'Calls', 'Min GAS', 'Mean GAS', 'Max GAS'], ...rows], [2, 3, 4, 5]);
}
