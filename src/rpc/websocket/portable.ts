import type { OpenSocket } from './types.js';

/** The part of the web's WebSocket that is used here. */
declare const WebSocket: new (url: string) => {
  binaryType: string;
  onopen: () => void;
  onmessage: (event: { data: string | ArrayBuffer }) => void;
  onerror: () => void;
  onclose: (event: { code: number }) => void;
  send(text: string): void;
  close(): void;
};

// A browser lets a page set no headers, and tells it nothing of why a connection failed.
export const openSocket: OpenSocket = async (url, { maxMessageBytes }, handlers) => {
  const socket = new WebSocket(url);
  socket.binaryType = 'arraybuffer';
  socket.onopen = () => handlers.onOpen();
  socket.onmessage = ({ data }) => {
    const message = typeof data === 'string' ? data : new Uint8Array(data);
    if (message.length > maxMessageBytes) handlers.onEnd({ tooLarge: true, detail: 'too large' });
    else handlers.onMessage(message);
  };
  socket.onerror = () => handlers.onEnd({ detail: 'the connection failed' });
  socket.onclose = ({ code }) => handlers.onEnd({ detail: `closed with code ${code}` });
  return { send: (text) => socket.send(text), destroy: () => socket.close() };
};
