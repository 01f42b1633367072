import type { OpenSocket } from './types.js';

export const openSocket: OpenSocket = async (url, { headers, maxMessageBytes }, handlers) => {
  // Loaded on first use, so that importing the package stays fast.
  const { WebSocket } = await import('ws');
  const socket = new WebSocket(url, { headers, maxPayload: maxMessageBytes });
  socket.on('open', () => handlers.onOpen());
  socket.on('message', (data: Buffer) => handlers.onMessage(data));
  socket.on('error', ({ code, message }: NodeJS.ErrnoException) =>
    handlers.onEnd({ tooLarge: code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH', detail: message || String(code) }),
  );
  socket.on('close', (code) => handlers.onEnd({ detail: `closed with code ${code}` }));
  return { send: (text) => socket.send(text), destroy: () => socket.terminate() };
};
