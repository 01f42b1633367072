import { ClosedError, messageOf } from '../../core/errors.js';
import type { ChainNode } from './chain-node.js';

/** Mines by a timer, and gives the function that stops it. A fork leaves out the blocks that fall due while it waits. */
export function mineEvery(milliseconds: number, node: ChainNode): () => void {
  let isWaiting = false;
  let isFailing = false;

  async function tick(): Promise<void> {
    isWaiting = node.ledger.origin !== undefined;
    try {
      await node.whenFetched(() => node.mine());
      isFailing = false;
    } catch (error) {
      const isNews = !isFailing && !(error instanceof ClosedError);
      if (isNews) process.emitWarning(`The mock chain cannot mine, and will try again. ${messageOf(error)}`);
      isFailing = true;
    }
    isWaiting = false;
  }

  const timer = setInterval(() => {
    if (!isWaiting) void tick();
  }, milliseconds);
  return () => clearInterval(timer);
}
