// Seeded histories on a strict node, held to a plain model. NEOFS_HISTORIES raises their number.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { NetworkError } from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { alice } from './network.js';
import { edited, payloadOf, streamOf } from './payloads.js';
import { PART, payloadHolders } from './split-objects.js';

const HISTORIES = Number(process.env.NEOFS_HISTORIES ?? 6);
const STEPS = 25;
const FEE = 7000n;
const CHANGING = [METHODS.putObject, METHODS.deleteObject, METHODS.putContainer].map(({ path }) => path);

// The client's pauses pass at once. Its timeouts are longer, and stay as they are.
beforeAll(() => {
  const { setTimeout: real } = globalThis;
  vi.stubGlobal('setTimeout', (run, delay, ...rest) => real(run, delay >= 35 && delay <= 2000 ? 1 : delay, ...rest));
});
afterAll(() => void vi.unstubAllGlobals());

function randomOf(seed) {
  let count = 0;
  const below = (limit) => createHash('sha256').update(`${seed} ${count++}`).digest().readUInt32LE() % limit;
  return { below, pick: (items) => items[below(items.length)] };
}

/** A strict node behind a transport that loses requests and answers, and sometimes restarts the node as it does. */
async function roughNode(random) {
  const options = { path: join(await scratchFolder(), 'node'), maxObjectSize: PART, strict: { storagePrice: 0n } };
  const rough = { node: await LocalNode.open(options), isCalm: false, losses: 0 };
  let restarting = Promise.resolve();
  function restart() {
    restarting = restarting.then(async () => {
      await rough.node.close();
      rough.node = await LocalNode.open(options);
    });
    return restarting;
  }
  const carrying = (kind) => async (path, request, settings) => {
    await restarting;
    const fate = rough.isCalm || !CHANGING.includes(path) ? 99 : random.below(40);
    if (fate < 2) throw new NetworkError('The request was lost.');
    const response = await rough.node.transport[kind](path, request, settings);
    if (fate >= 8) return response;
    rough.losses++;
    if (fate === 2) await restart();
    throw new NetworkError('The answer was lost.');
  };
  rough.transport = {
    unary: carrying('unary'),
    clientStream: carrying('clientStream'),
    async *serverStream(...args) {
      await restarting;
      yield* rough.node.transport.serverStream(...args);
    },
  };
  return rough;
}

/** What a caller does when the client gives up. */
async function insisting(call) {
  for (;;) {
    try {
      return await call();
    } catch (error) {
      if (!(error instanceof NetworkError)) throw error;
    }
  }
}

test.each(Array.from({ length: HISTORIES }, (_, seed) => seed))(
  'history %i loses no object and pays each fee once',
  async (seed) => {
    const random = randomOf(`${process.env.TEST_SEED} ${seed}`);
    const rough = await roughNode(random);
    const fs = await NeoFsClient.connect({ transport: rough.transport, signer: alice, retries: 50 });
    const startingBalance = rough.node.network.balanceOf(alice.address);
    const containers = [];
    const live = new Map();
    const deleted = new Set();
    const how = () => ({ slicing: random.pick(['client', 'client', 'node']) });

    async function store(bytes, call) {
      const address = await insisting(call).catch((error) => {
        // The very same object, whose tombstone still stands.
        if (error.code !== 'OBJECT_REMOVED' || ![...deleted].some((gone) => Buffer.compare(gone, bytes) === 0))
          throw error;
      });
      if (address !== undefined && !live.has(address.object))
        live.set(address.object, { address, bytes, lockedUntil: -1n });
    }
    const steps = {
      create: async () => void containers.push(await fs.containers.create({ policy: 'REP 1' })),
      epoch: () => rough.node.advanceEpoch(),
      put() {
        // Payloads start alike, and often are the same.
        const bytes = payloadOf(random.pick([5, 101, 200, 250, 350]));
        const [container, isStream, options] = [random.pick(containers), random.below(2), how()];
        return store(bytes, () => fs.objects.put(container, isStream ? streamOf(bytes, [64]) : bytes, options));
      },
      patch({ address, bytes }) {
        const edits = [{ offset: random.pick([bytes.length, bytes.length - 1]), data: payloadOf(1 + random.below(3)) }];
        const options = how();
        return store(edited(bytes, edits), () => fs.objects.patch(address, { edits, ...options }));
      },
      async lock(entry) {
        const expiresAt = rough.node.epoch + 1n;
        await fs.objects.lock(entry.address, { expiresAt });
        entry.lockedUntil = expiresAt;
      },
      async delete({ address, bytes, lockedUntil }) {
        if (lockedUntil >= rough.node.epoch)
          return expect(fs.objects.delete(address)).rejects.toMatchObject({ code: 'OBJECT_LOCKED' });
        await fs.objects.delete(address);
        live.delete(address.object);
        deleted.add(bytes);
      },
    };

    try {
      await steps.create();
      for (let step = 0; step < STEPS; step++) {
        const name =
          live.size === 0
            ? 'put'
            : random.pick([
                'put',
                'put',
                'put',
                'patch',
                'patch',
                'patch',
                'delete',
                'delete',
                'delete',
                'lock',
                'create',
                'epoch',
              ]);
        await steps[name](live.size === 0 ? undefined : random.pick([...live.values()]));
        if (name !== 'delete' && step < STEPS - 1) continue;
        for (const { address, bytes } of live.values()) expect(await fs.objects.getBytes(address)).toEqual(bytes);
      }
      expect(rough.losses).toBeGreaterThan(0);
      expect(new Set(await fs.containers.list())).toEqual(new Set(containers));
      expect(startingBalance - rough.node.network.balanceOf(alice.address)).toBe(FEE * BigInt(containers.length));

      // Nothing is paid for but the objects that the caller was given.
      rough.isCalm = true;
      await rough.node.advanceEpoch(2);
      for (const { address } of live.values()) await fs.objects.delete(address);
      await rough.node.advanceEpoch(7);
      for (const container of containers) expect(await payloadHolders(fs, container)).toEqual([]);
    } finally {
      await fs.close();
      await rough.node.close();
    }
  },
);
