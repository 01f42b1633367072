import { toDatoshi } from '../../vm/gas-meter.js';
import type { WatchedRun } from '../ledger/engine/watcher.js';
import { type GasReport, type MethodName, combineGas, keyOfMethod } from './gas-report.js';
import type { Collector, Tally } from './tally.js';

/** One chain's collection of what methods cost. */
export interface ChainGas {
  /** Whether executions count. It can be switched at any time. */
  enabled: boolean;
  /** The costs so far. */
  report(): GasReport;
}

/** How many calls of a method had each cost. A minimum and a maximum alone could not be taken back. */
type Costs = Map<string, { readonly name: MethodName; readonly calls: Map<bigint, number> }>;

function count(costs: Costs, name: MethodName, cost: bigint, times: number): void {
  const key = keyOfMethod(name);
  if (!costs.has(key)) costs.set(key, { name, calls: new Map() });
  const { calls } = costs.get(key)!;
  const sum = (calls.get(cost) ?? 0) + times;
  if (sum === 0) calls.delete(cost);
  else calls.set(cost, sum);
}

export class GasCollector implements ChainGas, Collector {
  private readonly costs: Costs = new Map();

  constructor(public enabled: boolean) {}

  tally(run: WatchedRun): Tally {
    const own: Costs = new Map();
    const picoGasAtStart: bigint[] = [];
    return {
      enter: () => void picoGasAtStart.push(run.vm.gas.consumedPico),
      leave({ data: { contract, method }, options }, completed) {
        const atStart = picoGasAtStart.pop()!;
        const cost = toDatoshi(run.vm.gas.consumedPico - atStart);
        if (contract === undefined || !completed) return;
        const { name: contractName, abi } = contract.manifest;
        const { name, parameters } = abi.methods.find(
          (each) => each.name === method && each.offset === options.offset,
        )!;
        count(own, { contractName, method: name, parameterCount: parameters.length }, cost, 1);
      },
      add: (factor) => {
        if (run.vm.state !== 'HALT') return;
        for (const { name, calls } of own.values()) {
          for (const [cost, times] of calls) count(this.costs, name, cost, factor * times);
        }
      },
    };
  }

  report(): GasReport {
    return combineGas(
      [...this.costs.values()].flatMap(({ name, calls }) =>
        Array.from(calls, ([cost, times]) => ({
          ...name,
          calls: times,
          min: cost,
          max: cost,
          total: cost * BigInt(times),
        })),
      ),
    );
  }
}
