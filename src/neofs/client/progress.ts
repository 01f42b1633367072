import { InvalidInputError, quote } from '../../core/errors.js';

/** How far a transfer has come. */
export interface TransferProgress {
  /** Of the payload. It never goes down, even when a part is sent again. */
  readonly bytes: number;
  /** The payload's size, when that is known. */
  readonly total: number | undefined;
}

/** Taken by whatever moves a payload. */
export interface ProgressOptions {
  readonly onProgress?: ((progress: TransferProgress) => void) | undefined;
}

/** Gives a function that reports a running count when it is the first, or higher than any before. */
export function progressOf({ onProgress }: ProgressOptions, total: number | undefined): (bytes: number) => void {
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw new InvalidInputError(`onProgress must be a function, not ${quote(onProgress)}.`);
  }
  let highest = -1;
  return (bytes) => {
    if (bytes <= highest) return;
    highest = bytes;
    onProgress?.({ bytes, total });
  };
}

export async function* withProgress(
  chunks: AsyncIterable<Uint8Array>,
  report: (bytes: number) => void,
): AsyncGenerator<Uint8Array, void> {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    report(bytes);
    yield chunk;
  }
  report(bytes);
}
