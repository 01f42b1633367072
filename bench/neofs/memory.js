// One transfer of 2 GiB in a fresh process. It prints the result and its peak resident memory in MiB.
import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { Account } from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';

const MIB = 1024 * 1024;
const [work, endpoint, container, object] = process.argv.slice(2);
const fs = await NeoFsClient.connect({ endpoints: [endpoint], signer: Account.fromWif(process.env.BENCH_WIF) });
const hash = createHash('sha256');

/** A new buffer for each chunk, as a file stream gives. */
function* source() {
  const block = randomBytes(MIB);
  for (let index = 0; index < 2048; index++) {
    block.writeUInt32BE(index);
    hash.update(block);
    yield Buffer.from(block);
  }
}

/** On Linux, maxRSS starts from what the parent process held. */
function peakKiB() {
  if (!existsSync('/proc/self/status')) return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
}

const works = {
  put: () => fs.objects.put(container, source()),
  async get() {
    for await (const chunk of (await fs.objects.get({ container, object })).payload) hash.update(chunk);
  },
  patch: () => fs.objects.patch({ container, object }, { edits: [{ offset: 1024 * MIB, data: randomBytes(1024) }] }),
};
const address = await works[work]();
await fs.close();
console.log(JSON.stringify({ address, digest: hash.digest('hex'), peak: peakKiB() / 1024 }));
