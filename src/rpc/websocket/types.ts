export interface SocketSettings {
  readonly headers: Readonly<Record<string, string>>;
  readonly maxMessageBytes: number;
}

/** How a socket ended. */
export interface SocketEnd {
  readonly tooLarge?: boolean;
  readonly detail: string;
}

export interface SocketHandlers {
  onOpen(): void;
  onMessage(data: string | Uint8Array): void;
  /** May be called more than once. */
  onEnd(end: SocketEnd): void;
}

export interface Socket {
  send(text: string): void;
  /** Frees the socket without waiting for the other side. */
  destroy(): void;
}

/** What each platform's module exports. */
export type OpenSocket = (url: string, settings: SocketSettings, handlers: SocketHandlers) => Promise<Socket>;
