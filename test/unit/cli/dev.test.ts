import { readdir } from 'node:fs/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Account, Actor, GAS, Nep17, RpcClient } from '@org/neo-sdk';
import { eventually } from '../../support/eventually.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { failure, output, start, startDev } from './binary.js';

test('dev announces itself in its first line, serves both nodes, and keeps objects across a restart', async () => {
  const data = await scratchFolder();
  const first = await startDev('--data', data);
  onTestFinished(() => first.stop());
  const [alice, bob] = first.accounts;
  const rpc = new RpcClient(first.rpc);
  onTestFinished(() => rpc.close());
  expect((await rpc.getVersion()).protocol.network).toBe(first.magic);
  const transfer = new Nep17(rpc, GAS).calls.transfer({ from: alice.address, to: bob.address, amount: 1n });
  expect((await (await new Actor(rpc, Account.fromWif(alice.wif)).send(transfer)).wait()).state).toBe('HALT');

  const env = { NEO_SDK_NEOFS: first.neofs, NEO_SDK_WIF: alice.wif };
  const container = await output(['fs', 'container', 'create', '--policy', 'REP 1'], { env });
  const address = await output(['fs', 'put', container, '-'], { env, input: 'kept' });
  const { code, stdout, stderr } = await first.stop('SIGINT');
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(JSON.parse(stdout.split('\n')[0])).toEqual({
    rpc: expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+$/),
    neofs: expect.stringMatching(/^grpc:\/\/127\.0\.0\.1:\d+$/),
    magic: first.magic,
    accounts: first.accounts.map(({ wif }) => ({ address: Account.fromWif(wif).address, wif })),
  });

  const second = await startDev('--data', data, '--block-interval', '50ms');
  onTestFinished(() => second.stop());
  const again = { NEO_SDK_NEOFS: second.neofs, NEO_SDK_WIF: second.accounts[0].wif };
  expect(await output(['fs', 'get', address, '-o', '-'], { env: again })).toBe('kept');
  const heightNow = async () => Number(await output(['query', 'height', '--rpc', second.rpc]));
  const height = await heightNow();
  await eventually(async () => expect(await heightNow()).toBeGreaterThan(height));
});

test('a port or a folder that is taken is one line, and nothing is left behind', async () => {
  const [data, temporary] = [await scratchFolder(), await scratchFolder()];
  const { rpc, neofs, stop } = await startDev('--data', data);
  onTestFinished(() => stop());
  const [rpcPort, fsPort] = [rpc, neofs].map((url) => new URL(url).port);
  const env = { TMPDIR: temporary };
  expect(await failure(['dev', '--rpc-port', rpcPort, '--fs-port', '0'], { env })).toContain(rpcPort);
  expect(await failure(['dev', '--rpc-port', '0', '--fs-port', fsPort], { env })).toContain(fsPort);
  expect(await failure(['dev', '--rpc-port', '0', '--fs-port', '0', '--data', data])).toContain(data);
  expect(await readdir(temporary)).toEqual([]);
});

test('without --json it prints the same for people', async () => {
  const { child, result } = start(['dev', '--rpc-port', '0', '--fs-port', '0']);
  child.stdout.once('data', () => child.kill('SIGTERM'));
  const stdout = expect.stringMatching(/^RPC +http:.*\nNeoFS +grpc:.*\nN\w{33} {2}[KL]\w{51}\n/s);
  expect(await result).toMatchObject({ code: 0, stdout });
});
