import { type Receipt, type StackItem, bytesToHex, formatUnits } from '@org/neo-sdk';
import type { TransferProgress } from '@org/neo-sdk/neofs';

const BAR_WIDTH = 30;
const ERASE_LINE = '\r\x1b[K';

export const step = (number: number, text: string): void => console.log(`${number}. ${text}`);
export const detail = (text: string): void => console.log(`   ${text}`);
export const gas = (fractions: bigint): string => `${formatUnits(fractions, 8)} GAS`;

/** Shows a bar while `work` runs, on a terminal only. */
export async function withProgressBar<Result>(
  expectedBytes: number,
  work: (onProgress: (progress: TransferProgress) => void) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return work(() => undefined);
  let shown = -1;
  try {
    return await work(({ bytes }) => {
      const percent = expectedBytes === 0 ? 100 : Math.floor((bytes / expectedBytes) * 100);
      if (percent === shown) return;
      shown = percent;
      const bar = '#'.repeat(Math.round((percent / 100) * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
      process.stderr.write(`${ERASE_LINE}   [${bar}] ${percent}%`);
    });
  } finally {
    process.stderr.write(ERASE_LINE);
  }
}

/** Text in quotes when it is plain ASCII, and hex otherwise: neither can drive the terminal. */
export function showBytes(bytes: Uint8Array): string {
  const plain = bytes.every((byte) => byte === 0x0a || (byte >= 0x20 && byte < 0x7f));
  return plain ? JSON.stringify(String.fromCharCode(...bytes)) : `hex ${bytesToHex(bytes)}`;
}

function showItem(item: StackItem): string {
  if (item.type === 'ByteString' || item.type === 'Buffer') return showBytes(item.value);
  if (item.type === 'Integer' || item.type === 'Boolean') return String(item.value);
  return item.type === 'Any' ? 'null' : item.type;
}

const showItems = (items: readonly StackItem[] | undefined): string => items?.map(showItem).join(', ') ?? '...';

export function showLog({ state, gasConsumed, blockIndex, notifications, invocations }: Receipt): void {
  detail(`${state} in block ${blockIndex}, using ${gas(gasConsumed)}`);
  for (const event of notifications) detail(`event ${event.eventName}(${showItems(event.state)})`);
  if (invocations === undefined) detail('This node does not record invocations.');
  for (const call of invocations ?? []) detail(`invocation ${call.hash}.${call.method}(${showItems(call.arguments)})`);
}
