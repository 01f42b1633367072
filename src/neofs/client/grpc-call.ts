import * as grpc from '@grpc/grpc-js';
import { NO_BYTES, plainBytes } from '../../core/bytes.js';

const ABANDON_TIME = 1000;

/**
 * One gRPC call, a message at a time in each direction. It sits on the channel, below the library's streams: those
 * queue sixteen messages whatever their size, and cost a small get a tenth of its time.
 */
export class GrpcCall {
  /** Set when the call has ended. */
  status: grpc.StatusObject | undefined;
  readonly #call: ReturnType<grpc.ChannelInterface['createCall']>;
  #isEnded = false;
  #writing: Promise<void> | undefined;
  #abandoning: ReturnType<typeof setTimeout> | undefined;
  #deliver: ((message: Uint8Array | undefined) => void) | undefined;
  #onWritten: (() => void) | undefined;

  constructor(channel: grpc.ChannelInterface, method: string) {
    this.#call = channel.createCall(method, Infinity, undefined, null, undefined);
    this.#call.start(new grpc.Metadata(), {
      onReceiveMetadata: () => undefined,
      onReceiveMessage: (message: Buffer) => this.#deliver?.(plainBytes(message)),
      onReceiveStatus: (status) => {
        this.status = status;
        clearTimeout(this.#abandoning);
        this.#deliver?.(undefined);
        this.#onWritten?.();
      },
    });
  }

  /** The next response, or `undefined` once the call has ended. One read at a time. */
  read(): Promise<Uint8Array | undefined> {
    if (this.status !== undefined) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      this.#deliver = resolve;
      this.#call.startRead();
    });
  }

  /** Resolves when the message is on its way, or the call has ended. One write at a time. */
  write(message: Uint8Array): Promise<void> {
    if (this.status !== undefined) return Promise.resolve();
    this.#writing = new Promise((resolve) => {
      this.#onWritten = resolve;
      this.#send(message, () => resolve());
    });
    return this.#writing;
  }

  /** Tells the node that no more requests follow. */
  end(onlyRequest?: Uint8Array): void {
    if (this.status !== undefined) return;
    if (onlyRequest !== undefined) this.#send(onlyRequest);
    this.#isEnded = true;
    this.#call.halfClose();
  }

  /**
   * Node's HTTP/2 ends a stream cleanly just before it resets it, and a storage node that slices a payload itself would
   * store what came so far as a whole object. So an empty message goes first, which every node refuses. While that
   * cannot be written, neither can the clean end.
   */
  cancel(): void {
    if (this.status !== undefined || this.#abandoning !== undefined) return;
    const reset = (): void => this.#call.cancelWithStatus(grpc.status.CANCELLED, 'Cancelled by the client');
    if (this.#isEnded) {
      reset();
      return;
    }
    this.#abandoning = setTimeout(reset, ABANDON_TIME);
    void Promise.resolve(this.#writing)
      .then(() => this.write(NO_BYTES))
      .then(reset);
  }

  #send(message: Uint8Array, callback?: () => void): void {
    this.#call.sendMessageWithContext({ callback }, Buffer.from(message.buffer, message.byteOffset, message.length));
  }
}
