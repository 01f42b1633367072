import { expect, onTestFinished, test, vi } from 'vitest';
import { connectTo, startNetwork } from './network.js';

const { node, container } = await startNetwork('in process');

test('a put that times out says what to do on a slow link', async () => {
  const transport = {
    unary: (...args) => node.transport.unary(...args),
    serverStream: (...args) => node.transport.serverStream(...args),
    clientStream() {
      vi.advanceTimersByTime(60_000);
      return new Promise(() => undefined);
    },
  };
  const client = await connectTo({ transport });
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  await expect(client.objects.put(container, Uint8Array.of(1))).rejects.toMatchObject({
    code: 'TIMEOUT',
    message: expect.stringMatching(/silent for 60000 ms\. .*slow link.*messageTimeout/),
  });
});
