// A mixed load on `neo-sdk dev`, with cancellations and dropped connections. It reads /proc, so it runs on Linux.
import assert from 'node:assert/strict';
import { createHash, randomBytes, randomInt } from 'node:crypto';
import { readFileSync, readdirSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Account, Actor, GAS, NeoError, Nep17, RpcClient } from '../dist/index.js';
import { NeoFsClient } from '../dist/neofs.js';
import { freePort } from '../test/support/free-port.js';
import { projectRoot, temporaryFolder, startDev } from '../test/support/run.js';
import { median } from './measure.js';

const minutes = Number(process.argv[2] ?? 10);
const folder = await temporaryFolder();
const dev = await startDev(join(projectRoot, 'dist/cli.js'), ['--data', folder.path]);
const descriptors = () => readdirSync(`/proc/${dev.pid}/fd`).length;
// Anonymous memory only: the pages of the index file that are mapped in belong to the system's cache.
const mebibytes = () => Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${dev.pid}/status`, 'utf8'))[1]) / 1024;
const digest = (bytes: Uint8Array) => createHash('sha256').update(bytes).digest('hex');

/** A proxy in front of `url` that cuts each connection within three seconds. */
async function unreliable(url: string) {
  const target = new URL(url);
  const server = createServer((client) => {
    const upstream = connect(Number(target.port), '127.0.0.1');
    const cut = () => void [client, upstream].map((socket) => socket.destroy());
    for (const socket of [client, upstream]) socket.on('error', cut).on('close', cut);
    client.pipe(upstream).pipe(client);
    setTimeout(cut, randomInt(100, 3000)).unref();
  });
  const port = await freePort();
  server.listen(port, '127.0.0.1').unref();
  return `${target.protocol}//127.0.0.1:${port}`;
}

const idleDescriptors = descriptors();
const [alice, bob] = dev.accounts.map(({ wif }) => Account.fromWif(wif));
const steady = await NeoFsClient.connect({ endpoints: [dev.neofs], signer: alice });
const shaky = await NeoFsClient.connect({ endpoints: [await unreliable(dev.neofs)], signer: alice });
const rpc = new RpcClient(await unreliable(dev.rpc));
const gas = new Nep17(rpc, GAS);
const container = await steady.containers.create({ policy: 'REP 1' });
const stored = [];
const anyStored = () => stored[randomInt(stored.length)];

async function put(fs: NeoFsClient, signal?: AbortSignal) {
  const payload = randomBytes(randomInt(20) === 0 ? randomInt(3 << 20) : randomInt(8192));
  const address = await fs.objects.put(container, payload, { signal, attributes: { Shelf: String(randomInt(50)) } });
  stored.push({ address, digest: digest(payload) });
}

async function leaveEarly(items: AsyncIterable<unknown>) {
  for await (const item of items) return item;
}

const operations = {
  put,
  async get(fs, signal) {
    const object = anyStored();
    assert.equal(digest(await fs.objects.getBytes(object.address, { signal })), object.digest);
  },
  leaveGet: async (fs, signal) => leaveEarly((await fs.objects.get(anyStored().address, { signal })).payload),
  search: (fs, signal) => fs.objects.searchPage(container, [{ key: 'Shelf', equals: '7' }], { signal, pageSize: 20 }),
  async patchAndDelete(fs, signal) {
    const edits = [{ offset: 0, length: 0, data: randomBytes(8) }];
    await fs.objects.delete(await fs.objects.patch(anyStored().address, { edits, signal }), { signal });
  },
  balance: (_, signal) => gas.balanceOf(bob.address, { signal }),
  watch: (_, signal) => leaveEarly(rpc.watchBlocks({ from: 0, signal })),
  async transfer(_, signal) {
    // The chain keeps every block in memory, so it grows with them by design. A few keep that apart from leaks.
    if (randomInt(20) > 0) return;
    const call = gas.calls.transfer({ from: alice.address, to: bob.address, amount: 1n });
    await (await new Actor(rpc, alice).send(call, { signal })).wait({ signal, timeout: 5000 });
  },
};

const EXPECTED = ['ABORTED', 'NETWORK', 'CONNECTION_LOST', 'SEND_UNCONFIRMED', 'TIMEOUT'];
const counts = {};
const end = Date.now() + minutes * 60_000;

async function work() {
  const kinds = Object.values(operations);
  while (Date.now() < end) {
    const signal = randomInt(4) === 0 ? AbortSignal.timeout(randomInt(15)) : undefined;
    const outcome = await kinds[randomInt(kinds.length)](randomInt(2) ? steady : shaky, signal).then(
      () => 'done',
      (error) => (error instanceof NeoError && EXPECTED.includes(error.code) ? error.code : Promise.reject(error)),
    );
    counts[outcome] = (counts[outcome] ?? 0) + 1;
  }
}

try {
  await put(steady);
  const samples = [];
  const sampler = setInterval(() => samples.push(mebibytes()), 1000).unref();
  await Promise.all(Array.from({ length: 8 }, work));
  clearInterval(sampler);
  for (const object of stored) assert.equal(digest(await steady.objects.getBytes(object.address)), object.digest);
  await Promise.all([steady, shaky, rpc].map((client) => client.close()));
  await sleep(10_000);
  const fifths = [0, 1, 2, 3, 4].map((part) =>
    median(samples.slice((samples.length * part) / 5, (samples.length * (part + 1)) / 5)),
  );
  console.log('Operations:', counts);
  console.log(`Acknowledged objects, all read back: ${stored.length}`);
  console.log(`Median memory in each fifth of the run: ${fifths.map(Math.round).join(', ')} MiB`);
  console.log(`Descriptors: ${idleDescriptors} before, ${descriptors()} after`);
} finally {
  console.log('The server ended with', await dev.stop());
  await folder.remove();
}
