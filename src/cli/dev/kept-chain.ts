import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { bytesToLatin1, utf8ToBytes } from '../../core/bytes.js';
import { NeoError, messageOf } from '../../core/errors.js';
import { startingLedger } from '../../mock-chain/node/genesis.js';
import { makeDirectoryDurably, writeFileDurably } from '../../storage/files/durable.js';
import { nodeFiles } from '../../storage/files/node-files.js';
import { fileFailure } from '../files.js';
import type { Changes } from './changes.js';
import { JournalFile, type Line } from './journal-file.js';
import { type JournalEntry, checkedBody, entryLine, headerLine, readEntry, readHeader } from './journal-format.js';

/** The chain of `neo-sdk dev` on disk: a journal of its blocks and changes, which a restart goes through again. */
export class KeptChain {
  /** Hears why the journal cannot be written. From then on the chain is ahead of it, and must stop. */
  onFailure: ((error: unknown) => void) | undefined;
  readonly #file: JournalFile;
  readonly #changes: Changes;
  #failure: Error | undefined;

  private constructor(file: JournalFile, changes: Changes) {
    this.#file = file;
    this.#changes = changes;
  }

  /** Takes a new chain to where the kept one stood, and keeps all that follows. The caller holds the folder's lock. */
  static async open(dataFolder: string, changes: Changes): Promise<KeptChain> {
    const folder = join(dataFolder, 'chain');
    const path = join(folder, 'journal');
    const { ledger } = changes.node;
    let kept: KeptChain | undefined;
    try {
      if (!existsSync(path)) {
        const { magic, blockTime } = ledger.settings;
        await makeDirectoryDurably(nodeFiles, folder);
        await writeFileDurably(
          nodeFiles,
          path,
          headerLine({ magic, blockTime, startTime: ledger.at(1)!.block.timestamp }),
        );
      }
      kept = new KeptChain(new JournalFile(path), changes);
      kept.#restore();
      kept.#follow();
      return kept;
    } catch (error) {
      if (kept !== undefined) kept.#file.close();
      return fileFailure('use', path)(error);
    }
  }

  /** The chain must have been closed. */
  async close(): Promise<void> {
    try {
      if (this.#failure === undefined) this.#file.sync();
    } finally {
      this.#file.close();
    }
  }

  #restore(): void {
    let number = 1;
    try {
      for (const line of this.#file.lines()) {
        this.#restoreLine(line, number === 1);
        number++;
      }
    } catch (cause) {
      if (!(cause instanceof NeoError) || cause.code === 'CHAIN_TOO_NEW') throw cause;
      throw this.#damaged(number, messageOf(cause), cause);
    }
    if (number === 1) throw this.#damaged(1, 'The file is empty.');
  }

  #damaged(number: number, problem: string, cause?: unknown): NeoError {
    const advice =
      number === 1 ? 'Remove the file to start anew' : 'Remove that line and all after it to keep the earlier ones';
    const message = `Cannot restore line ${number} of ${this.#file.path}. ${problem} Nothing was changed. ${advice}.`;
    return new NeoError('CHAIN_DAMAGED', message, { cause });
  }

  #restoreLine({ bytes, start, isEnded }: Line, isFirst: boolean): void {
    const { node } = this.#changes;
    if (isFirst) {
      node.adopt(startingLedger({ ...readHeader(bytes), nns: true }));
    } else if (!isEnded && checkedBody(bytes) === undefined) {
      // The process died in this write, so nobody was told of it.
      this.#file.cutAt(start);
      return;
    } else if (bytesToLatin1(bytes).trim() !== '') {
      const { step, clockAhead } = readEntry(bytes);
      if (step.type === 'block') node.adopt(node.ledger.append(step.block));
      else this.#changes.apply(step);
      node.time = Date.now() + clockAhead;
    }
    if (!isEnded) this.#file.append(utf8ToBytes('\n'));
  }

  #follow(): void {
    this.#changes.onChange = (change) => this.#keep(change);
    this.#changes.node.listeners.add((event) => {
      if (event.kind === 'block') this.#keep({ type: 'block', block: event.ledger.block });
    });
  }

  /** It throws, so that the call which made the step fails, and nobody counts on it. */
  #keep(step: JournalEntry['step']): void {
    if (this.#failure !== undefined) throw this.#failure;
    try {
      this.#file.append(entryLine({ clockAhead: this.#changes.node.time - Date.now(), step }));
      // Empty blocks can come by the thousand, and reach the disk with the next step that is worth the wait.
      if (step.type !== 'block' || step.block.transactions.length > 0) this.#file.sync();
    } catch (cause) {
      this.#failure = new NeoError('FILE_ERROR', `Cannot write ${this.#file.path}: ${messageOf(cause)}`, { cause });
      this.onFailure?.(this.#failure);
      throw this.#failure;
    }
  }
}
