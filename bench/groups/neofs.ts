import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Account } from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';
import { startGoSdk } from '../../test/interop/neofs/go-sdk.js';
import { type Row, interleaved, milliseconds } from '../measure.js';
import { startBareServer } from '../neofs/bare-grpc.js';

const MIB = 1024 * 1024;
const LARGE = 256 * MIB;
const ON = 'on our LocalNode in another process';
// The scheme that our client uses, and the faster one for the Go SDK too.
const SHA256_SCHEME = 1;
const SHAPES = [
  { name: '256 MiB', length: LARGE, count: 1, workers: 1, unit: 'MiB/s', amount: 256 },
  { name: '4 KiB objects, 32 at a time,', length: 4096, count: 2000, workers: 32, unit: '/s', amount: 2000 },
];

const signer = Account.generate();
const script = (name: string) => fileURLToPath(new URL(`../neofs/${name}.js`, import.meta.url));

/** Each part of the benchmark has a new node, so that the disk holds only that part's data. */
async function* withNode(measure): AsyncIterable<Row> {
  const child = spawn(process.execPath, [script('node')], { stdio: ['pipe', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  try {
    const { value: endpoint } = await createInterface({ input: child.stdout })[Symbol.asyncIterator]().next();
    const fs = await NeoFsClient.connect({ endpoints: [endpoint], signer });
    try {
      yield* measure({ fs, endpoint, container: await fs.containers.create({ policy: 'REP 1' }) });
    } finally {
      await fs.close();
    }
  } finally {
    child.stdin.end();
    await exited;
  }
}

async function inParallel(count: number, workers: number, work: (index: number) => Promise<unknown>) {
  let next = 0;
  async function worker() {
    while (next < count) await work(next++);
  }
  await Promise.all(Array.from({ length: workers }, worker));
}

async function* besideGo({ fs, endpoint, container }, { name, unit, amount, ...shape }): AsyncIterable<Row> {
  const { length, count, workers } = shape;
  const go = await startGoSdk();
  const runGo = (op: string, args = {}) =>
    go.run(op, { ...shape, scheme: SHA256_SCHEME, endpoint, container, key: signer.exportPrivateKey(), ...args });
  const rate = (elapsed: number) => (amount * 1000) / elapsed;
  const row = { beside: 'neofs-sdk-go', unit, target: { atLeast: 1 } };
  const ours = [];
  let theirs;
  try {
    const puts = await interleaved(
      async () => {
        const payloads = randomBytes(count * length);
        const put = async (index) =>
          (ours[index] = await fs.objects.put(container, payloads.subarray(index * length, (index + 1) * length)));
        return rate(await milliseconds(() => inParallel(count, workers, put))());
      },
      async () => rate((theirs = await runGo('timePuts')).milliseconds),
      5,
    );
    assert.equal((await fs.objects.getBytes({ container, object: theirs.ids[0] })).length, length);
    yield { work: `Put ${name} ${ON}`, ...row, ...puts };

    const gets = await interleaved(
      async () => {
        let bytes = 0;
        async function get(index) {
          for await (const chunk of (await fs.objects.get(ours[index])).payload) bytes += chunk.length;
        }
        const elapsed = await milliseconds(() => inParallel(count, workers, get))();
        assert.equal(bytes, count * length);
        return rate(elapsed);
      },
      async () => {
        const result = await runGo('timeGets');
        assert.equal(result.bytes, count * length);
        return rate(result.milliseconds);
      },
      5,
    );
    yield { work: `Get ${name} ${ON}`, ...row, ...gets };
  } finally {
    await go.close();
  }
}

async function* besideBareGrpc({ fs, container }): AsyncIterable<Row> {
  const bare = await startBareServer();
  const rate = (send) => async () => {
    const payload = randomBytes(LARGE);
    return (256 * 1000) / (await milliseconds(() => send(payload))());
  };
  try {
    const sample = randomBytes(5 * MIB);
    const { payloadHash } = await fs.objects.head(await fs.objects.put(container, sample));
    assert.deepEqual(Buffer.from(payloadHash), await bare.put(sample));
    yield {
      work: `Put 256 MiB ${ON}`,
      beside: 'bare gRPC that hashes and syncs the same bytes',
      unit: 'MiB/s',
      target: { atLeast: 0.6 },
      ...(await interleaved(
        rate((payload) => fs.objects.put(container, payload)),
        rate(bare.put),
        5,
      )),
    };
  } finally {
    await bare.close();
  }
}

async function* patching({ fs, container }): AsyncIterable<Row> {
  const address = await fs.objects.put(container, randomBytes(LARGE));
  // New data near the start each time, so that no part is one that the node already has.
  const offset = 4096;
  async function getThenPut(bytes: Uint8Array) {
    const payload = await fs.objects.getBytes(address);
    payload.set(bytes, offset);
    return fs.objects.put(container, payload);
  }
  const patch = (bytes: Uint8Array) => fs.objects.patch(address, { edits: [{ offset, length: 1024, data: bytes }] });
  const same = randomBytes(1024);
  const hashOf = async (made) => (await fs.objects.head(await made)).payloadHash;
  assert.deepEqual(await hashOf(patch(same)), await hashOf(getThenPut(same)));
  yield {
    work: `Patch 1 KiB of a 256 MiB object ${ON}`,
    beside: 'our own get, then put',
    unit: 'ms',
    target: { atMost: 1 },
    ...(await interleaved(
      milliseconds(() => patch(randomBytes(1024))),
      milliseconds(() => getThenPut(randomBytes(1024))),
      3,
    )),
  };
}

async function* memory({ fs, endpoint, container }): AsyncIterable<Row> {
  async function run(work: string, object = '') {
    const env = { ...process.env, BENCH_WIF: signer.exportWif() };
    const args = [script('memory'), work, endpoint, container, object];
    return { work, ...JSON.parse((await promisify(execFile)(process.execPath, args, { env })).stdout) };
  }
  const put = await run('put');
  const get = await run('get', put.address.object);
  assert.equal(get.digest, put.digest);
  const patch = await run('patch', put.address.object);
  assert.equal((await fs.objects.head(patch.address)).size, 2048 * MIB + 1024);
  for (const { work, peak } of [put, get, patch]) {
    const title = `Peak resident memory of a 2 GiB ${work} ${ON}`;
    yield { work: title, beside: 'the limit', unit: 'MiB', ours: peak, theirs: 256, target: { atMost: 1 } };
  }
}

export default async function* (): AsyncIterable<Row> {
  for (const shape of SHAPES) yield* withNode((network) => besideGo(network, shape));
  yield* withNode(besideBareGrpc);
  yield* withNode(patching);
  yield* withNode(memory);
}
