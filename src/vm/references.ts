import { VmArray, type VmItem, VmMap } from './items.js';

/**
 * Counts the items that stacks and slots can reach. As in neo-go, a cycle that nothing reaches stays counted,
 * which decides when a script meets the limit.
 */
export class ReferenceCounter {
  count = 0;

  add(item: VmItem): void {
    this.count++;
    if (typeof item !== 'object') return;
    if (item instanceof VmArray) {
      item.references++;
      if (item.references > 1) return;
      for (const element of item.items) this.add(element);
    } else if (item instanceof VmMap) {
      item.references++;
      if (item.references > 1) return;
      this.count += item.size;
      for (const { value } of item.entries()) this.add(value);
    }
  }

  remove(item: VmItem): void {
    if (typeof item !== 'object' || !(item instanceof VmArray || item instanceof VmMap)) this.count--;
    else if (item.references !== 0) this.#release(item);
  }

  removeAll(items: readonly VmItem[] | undefined): void {
    if (items !== undefined) for (const item of items) this.remove(item);
  }

  #release(compound: VmArray | VmMap): void {
    this.count--;
    compound.references--;
    if (compound.references !== 0) return;
    if (compound instanceof VmArray) {
      this.removeAll(compound.items);
    } else {
      this.count -= compound.size;
      for (const { value } of compound.entries()) this.remove(value);
    }
  }
}
