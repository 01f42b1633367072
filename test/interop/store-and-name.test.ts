import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { LocalNode } from '@org/neo-sdk/storage';
import { expectedDigest, startExample } from '../support/example.js';
import { NeoGo } from './nodes/neo-go.js';

test('the main example runs by URL on neo-go with the real name service, for a file that splits', async () => {
  const chain = await NeoGo.start({ nns: true });
  onTestFinished(() => chain.close());
  const node = await LocalNode.open({ maxObjectSize: 64 * 1024 });
  onTestFinished(() => node.close());
  const content = randomBytes(300_000);
  const file = join(chain.folder, 'input.bin');
  await writeFile(file, content);

  const { code, stdout, stderr } = await startExample([file, '--rpc', chain.url, '--neofs', await node.listen()], {
    env: { NEO_SDK_WIF: chain.accounts[0].exportWif() },
  });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toContain(expectedDigest(content));
  const [execution] = (await chain.call('getapplicationlog', /transaction (0x\w+)/.exec(stdout)[1])).executions;
  expect(execution.vmstate).toBe('HALT');
  const printed = [...stdout.matchAll(/invocation (0x\w+)\.(\w+)/g)].map(([, hash, method]) => ({ hash, method }));
  expect(execution.invocations).toMatchObject(printed);
});
