import { toBoolean, toBytes, toInt32, toInteger } from './conversions.js';
import { VmFault } from './fault.js';
import type { VmInteger, VmItem } from './items.js';
import type { ReferenceCounter } from './references.js';

/** An evaluation stack. Depth 0 is the top, which is the end of `items`. */
export class EvaluationStack {
  readonly items: VmItem[] = [];

  constructor(readonly references: ReferenceCounter) {}

  get size(): number {
    return this.items.length;
  }

  push(item: VmItem): void {
    this.items.push(item);
    if (typeof item === 'object') this.references.add(item);
    else this.references.count++;
  }

  pop(): VmItem {
    const item = this.take();
    if (typeof item === 'object') this.references.remove(item);
    else this.references.count--;
    return item;
  }

  /** Pops an item that stays counted, because it moves into a slot or a compound. */
  take(): VmItem {
    const item = this.items.pop();
    if (item === undefined) throw new VmFault('the stack is empty');
    return item;
  }

  peek(depth = 0): VmItem {
    const item = depth < this.items.length ? this.items[this.items.length - 1 - depth] : undefined;
    if (item === undefined) throw new VmFault('the stack is empty');
    return item;
  }

  popInteger(): VmInteger {
    const item = this.pop();
    return typeof item === 'number' ? item : toInteger(item);
  }

  popInt32(): number {
    return toInt32(this.pop());
  }

  /** An int32 that may not be negative; `problem` is the fault when it is. */
  popCount(problem: string): number {
    const count = this.popInt32();
    if (count < 0) throw new VmFault(problem);
    return count;
  }

  popBoolean(): boolean {
    const item = this.pop();
    return typeof item === 'boolean' ? item : toBoolean(item);
  }

  popBytes(): Uint8Array {
    return toBytes(this.pop());
  }

  requireSize(size: number, problem: string): void {
    if (this.items.length < size) throw new VmFault(problem);
  }

  clear(): void {
    this.references.removeAll(this.items);
    this.items.length = 0;
  }
}
