import { readFile, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { formatObjectAddress } from '@org/neo-sdk/neofs';
import { openRequest } from '../../../src/neofs/model/envelope.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { eventually } from '../../support/eventually.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { alice, startNetwork } from '../neofs/network.js';
import { digestOf, payloadOf, toArray } from '../neofs/payloads.js';
import { payloadHolders } from '../neofs/split-objects.js';
import { spyOn } from '../neofs/transports.js';
import { start } from './binary.js';

const PART = 1024 * 1024;
const content = payloadOf(3.5 * PART);
let node, fs, connect, env;
beforeAll(async () => {
  ({ node, fs, connect } = await startNetwork('over gRPC', { strict: true, maxObjectSize: PART }));
  env = { NEO_SDK_NEOFS: node.url, NEO_SDK_WIF: alice.exportWif() };
});

// The order of a Ctrl-C: the producer's end of the pipe closes, and the signal comes just after.
const SIGNAL_AFTER_INPUT =
  'process.stdin.once("end", () => setTimeout(() => process.kill(process.pid, "SIGINT"), 15));';

test('a put whose pipe ends just before Ctrl-C arrives stores nothing', async () => {
  const container = await fs.containers.create({ policy: 'REP 1' });
  const { child, result } = start(['fs', 'put', container, '-'], { env, preload: SIGNAL_AFTER_INPUT });
  child.stdin.end(content);
  expect(await result).toMatchObject({ code: 130, stdout: '' });
  expect(await toArray(fs.objects.search(container, [{ key: '$Object:ROOT' }]))).toEqual([]);
  expect(await payloadHolders(fs, container)).toEqual([]);
});

/** Starts a download, and ends it with `signal` once a part of it is on the disk. */
async function interruptedGet(signal) {
  const address = await fs.objects.put(await fs.containers.create({ policy: 'REP 1' }), content);
  const folder = await scratchFolder();
  const remove = node.injectFault({ method: 'object.get', afterMessages: 2, delay: Infinity });
  const { child, result } = start(['fs', 'get', formatObjectAddress(address), '-o', join(folder, 'out')], { env });
  await eventually(async () =>
    expect((await readFile(join(folder, (await readdir(folder))[0]))).length).toBeGreaterThan(0),
  );
  child.kill(signal);
  await result;
  remove();
  return { address, folder };
}

test.each(['SIGHUP', 'SIGQUIT'])('a get that %s ends leaves no file', async (signal) => {
  expect(await readdir((await interruptedGet(signal)).folder)).toEqual([]);
});

test('a get that was killed goes on from its byte', async () => {
  const { address, folder } = await interruptedGet('SIGKILL');
  const { length } = await readFile(join(folder, (await readdir(folder))[0]));
  const { transport, sent } = spyOn(node.transport);
  await (await connect({ through: transport })).objects.getFile(address, join(folder, 'out'));
  expect(openRequest(METHODS.getObject, sent(METHODS.getObject).at(-1)).body.range.offset).toBe(BigInt(length));
  expect([await readdir(folder), digestOf(await readFile(join(folder, 'out')))]).toEqual([['out'], digestOf(content)]);
});
