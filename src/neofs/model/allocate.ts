import { NO_BYTES, plainBytes } from '../../core/bytes.js';

/** Memory that the caller fills. Node can hand it out without writing zeros first. */
export function allocate(size: number): Uint8Array {
  return typeof Buffer === 'undefined' ? new Uint8Array(size) : plainBytes(Buffer.allocUnsafe(size));
}

/** Makes an `allocate` that hands out the same memory again, so each result is valid only until the next call. */
export function reusingAllocator(): (size: number) => Uint8Array {
  let memory = NO_BYTES;
  return (size) => {
    if (memory.length < size) memory = allocate(size);
    return memory.subarray(0, size);
  };
}

/** As `concatBytes`, and faster on Node. The result may be a view of a larger buffer. */
export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = allocate(parts.reduce((total, part) => total + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}
