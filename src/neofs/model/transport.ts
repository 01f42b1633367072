/** What bounds one call. The caller keeps the time, and fires the signal when it is up. */
export interface TransportCallOptions {
  readonly signal?: AbortSignal | undefined;
}

/**
 * Carries encoded NeoFS messages to one node. `method` is the gRPC path, such as
 * `/neo.fs.v2.object.ObjectService/Head`. NeoFS statuses travel inside the responses. A rejection means that the call
 * itself failed: a `NetworkError`, an `UnsupportedError` for a method that the node lacks, or the signal's error.
 */
export interface NeoFsTransport {
  unary(method: string, request: Uint8Array, options?: TransportCallOptions): Promise<Uint8Array>;
  /** Leaving the loop early cancels the call. */
  serverStream(method: string, request: Uint8Array, options?: TransportCallOptions): AsyncIterable<Uint8Array>;
  /** The node may answer before `requests` ends. The rest is then left unread, and its iterator is closed. */
  clientStream(
    method: string,
    requests: AsyncIterable<Uint8Array>,
    options?: TransportCallOptions,
  ): Promise<Uint8Array>;
  close?(): Promise<void>;
}
