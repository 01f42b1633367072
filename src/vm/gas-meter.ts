import { VmFault } from './fault.js';

/** A datoshi, the smallest unit of GAS, is 10,000 picoGAS. */
export const PICO_GAS_PER_DATOSHI = 10_000n;

/** Rounds up. */
export const toDatoshi = (picoGas: bigint): bigint => (picoGas + PICO_GAS_PER_DATOSHI - 1n) / PICO_GAS_PER_DATOSHI;

const MAX_FUEL = 2n ** 52n;
const MAX_INT64 = 2n ** 63n - 1n;

/** Counts picoGAS exactly. Small charges draw on a `number`, which is settled into a `bigint` when it runs out. */
export class GasMeter {
  /** In datoshi; `undefined` for none. */
  readonly limit: bigint | undefined;
  #fuel = 0;
  #spentWhenEmpty = 0n;

  constructor(limit: bigint | undefined) {
    this.limit = limit;
    this.#settle(0n);
  }

  get consumedPico(): bigint {
    return this.#spentWhenEmpty - BigInt(this.#fuel);
  }

  /** In datoshi, rounded up. */
  get consumed(): bigint {
    const datoshi = toDatoshi(this.consumedPico);
    return datoshi > MAX_INT64 ? (this.limit ?? 0n) : datoshi;
  }

  /** In datoshi, rounded down; -1 without a limit. */
  get left(): bigint {
    if (this.limit === undefined) return -1n;
    const pico = this.limit * PICO_GAS_PER_DATOSHI - this.consumedPico;
    return pico > 0n ? pico / PICO_GAS_PER_DATOSHI : 0n;
  }

  /** Takes a safe integer that is not negative. */
  charge(picoGas: number): void {
    this.#fuel -= picoGas;
    if (this.#fuel < 0) this.chargeLarge(0n);
  }

  chargeLarge(picoGas: bigint): void {
    if (!this.#settle(this.consumedPico + picoGas)) throw new VmFault('GAS limit exceeded');
  }

  #settle(spent: bigint): boolean {
    const left = this.limit === undefined ? MAX_FUEL : this.limit * PICO_GAS_PER_DATOSHI - spent;
    let fuel = left < MAX_FUEL ? left : MAX_FUEL;
    if (left < 0n) fuel = -1n;
    this.#fuel = Number(fuel);
    this.#spentWhenEmpty = spent + fuel;
    return left >= 0n;
  }
}
