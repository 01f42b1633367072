/** The base of every failure. Branch on `code`, which is stable; messages may be reworded. */
export class NeoError extends Error {
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
    this.code = code;
  }
}

/** Options of an error whose class has a default code that a narrower one may replace. */
export interface CodedErrorOptions extends ErrorOptions {
  readonly code?: string;
}

/** An argument is wrong. Nothing was signed, sent or stored. */
export class InvalidInputError extends NeoError {
  constructor(message: string, options?: CodedErrorOptions) {
    super(options?.code ?? 'INVALID_INPUT', message, options);
  }
}

/** Bytes, text or JSON do not follow their format. */
export class DecodeError extends NeoError {
  constructor(message: string, options?: CodedErrorOptions) {
    super(options?.code ?? 'MALFORMED_DATA', message, options);
  }
}

/** Data is well formed, but does not match its hash, signature or proof. */
export class VerificationError extends NeoError {
  constructor(message: string, options?: CodedErrorOptions) {
    super(options?.code ?? 'VERIFICATION_FAILED', message, options);
  }
}

/** The other side could not be reached, or the connection broke. */
export class NetworkError extends NeoError {
  constructor(message: string, options?: CodedErrorOptions) {
    super(options?.code ?? 'NETWORK', message, options);
  }
}

/** The time given in `timeout` passed. */
export class TimeoutError extends NeoError {
  constructor(message: string, options?: ErrorOptions) {
    super('TIMEOUT', message, options);
  }
}

/** The caller's `signal` fired. Its reason is the `cause`. */
export class AbortError extends NeoError {
  constructor(message: string, options?: ErrorOptions) {
    super('ABORTED', message, options);
  }
}

/** Something was used after its `close()`. */
export class ClosedError extends NeoError {
  constructor(message: string, options?: ErrorOptions) {
    super('CLOSED', message, options);
  }
}

/** The node, the transport or this library lacks what was asked for. */
export class UnsupportedError extends NeoError {
  constructor(message: string, options?: ErrorOptions) {
    super('UNSUPPORTED', message, options);
  }
}

const MAX_QUOTED_LENGTH = 100;

/** A WIF, a NEP-2 key or a bare 32-byte hex string, which is most often a key pasted in the wrong place. */
const KEY_LIKE = /(?<![\dA-Za-z])(?:[5KL][1-9A-Za-z]{50,51}|6P[1-9A-Za-z]{56}|[\dA-Fa-f]{64})(?![\dA-Za-z])/g;

export const looksLikeKey = (text: string): boolean => text !== '' && text.trim().replace(KEY_LIKE, '') === '';

/** Shows a value in a message: short, with control characters escaped and keys hidden. Never pass it a password. */
export function quote(value: unknown): string {
  if (typeof value === 'string') {
    const text = value.slice(0, 2 * MAX_QUOTED_LENGTH).replace(KEY_LIKE, '<what looks like a key>');
    const shown = JSON.stringify(text.slice(0, MAX_QUOTED_LENGTH)).replace(
      /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
    return value.length > MAX_QUOTED_LENGTH ? `${shown}...` : shown;
  }
  if (ArrayBuffer.isView(value)) return `${value.byteLength} bytes`;
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'object' && value !== null) return 'an object';
  if (typeof value === 'function') return 'a function';
  return String(value).slice(0, MAX_QUOTED_LENGTH);
}

export function messageOf(error: unknown): string {
  // Not `instanceof Error`: under Jest, Node's own errors come from another realm.
  const message = (error as Partial<Error> | null | undefined)?.message;
  return typeof message === 'string' ? message : String(error);
}

/** The operating system's code for a failure, such as `ENOENT`, however deeply it is wrapped. */
export function systemCodeOf(error: unknown): string | undefined {
  if (error instanceof NeoError) return systemCodeOf(error.cause);
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
