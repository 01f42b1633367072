// Makes many calls at once, and prints what that took. It is run with a limit on descriptors.
import { readdirSync } from 'node:fs';
import { StorageEngine } from '../../../../src/storage/index.js';
import { bytesOf } from './bytes.js';

const MIB = 2 ** 20;
const descriptors = () => readdirSync('/dev/fd').length;
const times = (count, call) => Promise.allSettled(Array.from({ length: count }, (_, index) => call(index)));
const failures = (outcomes) =>
  outcomes.filter(({ status }) => status === 'rejected').map(({ reason }) => reason.message);
const container = StorageEngine.containerId('test');
const heldMiB = () => (globalThis.gc(), globalThis.gc(), process.memoryUsage().arrayBuffers / MIB);

// The first engine makes Node open what it keeps for good.
await (await StorageEngine.open({ path: process.argv[2] })).close();
const before = descriptors();
const engine = await StorageEngine.open({ path: process.argv[2] });
const payload = new Uint8Array(6 * MIB).fill(7);
const [large, medium] = [await engine.put(container, payload), await engine.put(container, bytesOf(1, 300_000))];
const failed = failures(await times(1000, () => engine.getBytes(medium)));

let release;
const stalled = new Promise((resolve) => (release = resolve));
let [arrived, allArrived] = [0, undefined];
async function* stalling(index) {
  yield payload.subarray(index, index + 400_000 + index);
  if (++arrived === 300) allArrived();
  await stalled;
}
const uploads = times(300, (index) => engine.put(container, stalling(index)));
await new Promise((resolve) => (allArrived = resolve));
release();
failed.push(...failures(await uploads));

const idle = heldMiB();
const downloads = [];
for (let count = 0; count < 200; count++) {
  downloads.push((await engine.get(large)).payload[Symbol.asyncIterator]());
  await downloads.at(-1).next();
}
const stalledMiB = heldMiB() - idle;
// The first has long since given its descriptor up.
let rest = 0;
for await (const chunk of { [Symbol.asyncIterator]: () => downloads[0] }) rest += chunk.length;
await engine.close();
console.log(
  JSON.stringify({
    failed: failed.slice(0, 3),
    stalledMiB,
    rest,
    leftOpen: descriptors() - before,
    count: downloads.length,
  }),
);
