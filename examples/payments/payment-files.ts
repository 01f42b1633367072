import { open, readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import type { Payment, Payments } from './pay-once.js';

async function flush(path: string, text?: string): Promise<void> {
  const file = await open(path, text === undefined ? 'r' : 'w');
  try {
    if (text !== undefined) await file.writeFile(text);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** One file for each bill, in place of a database. */
export function paymentFiles(folder: string): Payments {
  const pathOf = (bill: string): string => join(folder, `${encodeURIComponent(bill)}.json`);
  return {
    async get(bill) {
      try {
        return JSON.parse(await readFile(pathOf(bill), 'utf8')) as Payment;
      } catch (error) {
        // Any other failure must not pass for "never signed".
        if ((error as { code?: string }).code === 'ENOENT') return undefined;
        throw error;
      }
    },
    async set(bill, payment) {
      const draft = `${pathOf(bill)}.new`;
      await flush(draft, JSON.stringify(payment));
      await rename(draft, pathOf(bill));
      // Windows cannot flush a folder.
      if (process.platform !== 'win32') await flush(folder);
    },
  };
}
