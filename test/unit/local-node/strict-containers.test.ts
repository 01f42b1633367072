import { cp, mkdir, readFile, readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buildEacl, createSessionTokenV1, createSessionTokenV2 } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { decodeResponse } from '../../../src/neofs/model/envelope.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { METHODS, headerOf, raw } from './raw-client.js';
import { NO_HASHING, containerOf, hashContainer, rawContainers } from './raw-containers.js';
import { alice, bob, connect, expectStatus, openNode, pattern } from './scene.js';

afterEach(() => void vi.useRealTimers());

const table = buildEacl([{ deny: 'get', for: 'others' }]);
const named = (name: string, zone?: string) =>
  containerOf({ attributes: { __NEOFS__NAME: name, ...(zone && { __NEOFS__ZONE: zone }) } });
const listed = async (node) => (await connect(node, alice)).containers.list();

async function stage(options = {}) {
  const node = await openNode({ strict: true, ...options });
  return { node, containers: rawContainers(node, { minor: Number(options.apiVersion?.slice(2) ?? 25) }) };
}

test('a container costs its fee for each member of the Alphabet, every time that it is put', async () => {
  const { node, containers } = await stage({ strict: { startingBalance: 30_000n } });
  expect(await (await connect(node, alice)).network.info()).toMatchObject({
    containerFee: 1000n,
    namedContainerFee: 500n,
    storagePrice: 100_000_000n,
  });
  const container = containerOf();
  await containers.put(container);
  await containers.put(container);
  await containers.put(named('photos'));
  expect(node.network.balanceOf(alice.address)).toBe(30_000n - 7000n - 7000n - 10_500n);
  await expectStatus(containers.put(containerOf()), 1024, 'insufficient balance to create container');
});

test.each([
  ['site', 'example', 'TLD not found'],
  ['a', '1x', 'invalid domain fragment'],
  ['a', 'b.container', 'one of the parent domains is not registered'],
  ['taken', 'container', 'name is already taken'],
])('the name %s.%s is refused: %s', async (name, zone, reason) => {
  const { containers } = await stage();
  await containers.put(named('taken'));
  await expectStatus(containers.put(named(name, zone)), 1024, reason);
});

test.each([
  ['S3_TAGS', `{"${'k'.repeat(65)}":"v"}`, 'key is too big'],
  [
    'CORS',
    '[{"AllowedMethods":["GET"],"AllowedOrigins":["*"],"AllowedHeaders":[],"ExposeHeaders":[],"MaxAgeSeconds":null}]',
    'MaxAgeSeconds',
  ],
  ['S3_SETTINGS', '{"a":0.5}', 'not an integer'],
  ['S3_SETTINGS', `{"a":${'['.repeat(10)}${']'.repeat(10)}}`, 'too deep'],
  ['S3_SETTINGS', '{"a":1,"\\u0061":2}', 'duplicate'],
])('%s = %s is refused as the contract refuses it', async (key, value, reason) => {
  const { containers } = await stage();
  await expectStatus(containers.setAttribute(await containers.put(containerOf()), key, value), 1024, reason);
});

describe('a change that takes too long', () => {
  test('times out with an ID of zeros, and is made later', async () => {
    const { node, containers } = await stage();
    const release = node.network.holdChanges();
    const container = containerOf();
    const request = await raw(node).encode(METHODS.putContainer, await containers.putBody(container));
    const response = await node.transport.unary(METHODS.putContainer.path, request);
    expect(decodeResponse(METHODS.putContainer, response)).toMatchObject({
      status: { status: 3075 },
      body: { containerId: { value: new Uint8Array(32) } },
    });
    expect(await listed(node)).toEqual([]);
    await release();
    expect(await listed(node)).toEqual([hashContainer(container)]);
  });

  test('meets the contract again in its block', async () => {
    const { node, containers } = await stage({ strict: { startingBalance: 50_000n } });
    const release = node.network.holdChanges();
    const [first, second] = [named('photos'), named('photos')];
    for (const container of [first, second]) await expectStatus(containers.put(container), 3075);
    await release();
    expect([await listed(node), node.network.balanceOf(alice.address)]).toEqual([[hashContainer(first)], 39_500n]);
    expect(node.network.ignoredChanges()).toEqual([
      { method: 'container.put', container: hashContainer(second), reason: expect.stringContaining('already taken') },
    ]);
  });

  test('is acknowledged before it is made, up to API 2.20, and is made though the node closes', async () => {
    const path = await scratchFolder();
    const { node, containers } = await stage({ path, apiVersion: '2.20', strict: { changeDelay: 1_000_000 } });
    const id = await containers.put(containerOf({ attributes: NO_HASHING }));
    expect(await listed(node)).toEqual([]);
    await node.close();
    expect(await listed(await openNode({ path }))).toEqual([id]);
  });

  test('is waited for while it takes less than 15 s', async () => {
    const { node, containers } = await stage({ strict: { changeDelay: 5 } });
    expect([await containers.put(containerOf())]).toEqual(await listed(node));
    await expectStatus((await stage({ strict: { changeDelay: 15_001 } })).containers.put(containerOf()), 3075);
  });
});

test('what the inner ring refuses only times out', async () => {
  const warn = vi.fn();
  const { node, containers } = await stage({ storage: { logger: { info() {}, warn, error() {} } } });
  const stranger = rawContainers(node, { signer: bob });
  const [id, final] = [
    await containers.put(containerOf()),
    await containers.put(containerOf({ basicAcl: 0x1fbfbfff })),
  ];
  const cases = [
    [() => stranger.put(containerOf()), 'must be signed by the owner'],
    [() => stranger.delete(id), 'must be signed by the owner'],
    [() => stranger.setEacl(id, table), 'must be signed by the owner'],
    [() => stranger.setAttribute(id, 'S3_TAGS', '{}'), 'must be signed by the owner'],
    [() => containers.setEacl(final, table), 'final'],
    [
      () => containers.setEacl(id, { records: [{ ...table.records[0], targets: [{ role: 'system', subjects: [] }] }] }),
      'system',
    ],
    [() => containers.put(containerOf({ attributes: NO_HASHING })), 'is not allowed'],
    [() => containers.put(containerOf({ policy: 'REP 1 EC 2/1' })), 'mixes'],
    [() => containers.put(containerOf({ basicAcl: 0 })), 'another ID'],
    [() => containers.delete(hashContainer(containerOf())), 'there is no container'],
  ] as const;
  for (const [change, reason] of cases) {
    await expectStatus(change(), 3075);
    expect(node.network.ignoredChanges().at(-1).reason).toContain(reason);
    expect(warn).toHaveBeenLastCalledWith(expect.stringContaining(reason));
  }
  expect((await listed(node)).sort()).toEqual([id, final].sort());
});

describe('homomorphic hashing', () => {
  test.each([
    ['2.22', false, NO_HASHING, {}],
    ['2.22', true, {}, NO_HASHING],
    ['2.23', false, {}, NO_HASHING],
  ])(
    'on API %s with hashing %s, a container must say the same',
    async (apiVersion, homomorphicHashing, right, wrong) => {
      const { containers } = await stage({ apiVersion, strict: { homomorphicHashing } });
      await containers.put(containerOf({ attributes: right }));
      await expectStatus(containers.put(containerOf({ attributes: wrong })), 3075);
    },
  );

  test('a default node takes the attribute wherever it announces the setting', async () => {
    for (const [apiVersion, isAnnounced] of [
      ['2.22', true],
      ['2.23', false],
    ] as const) {
      const { node, containers } = await stage({ apiVersion, strict: false });
      const { settings } = await (await connect(node, alice)).network.info();
      expect(settings.has('HomomorphicHashingDisabled')).toBe(isAnnounced);
      await containers.put(containerOf());
      const put = containers.put(containerOf({ attributes: NO_HASHING }));
      await (isAnnounced ? put : expectStatus(put, 1028));
    }
  });
});

describe('sessions', () => {
  const sessionFor = (contexts, lifetime = {}) => {
    const expiresAt = new Date(Date.now() + 60_000);
    return createSessionTokenV2(alice, { subjects: [bob.address], contexts, lifetime: { expiresAt, ...lifetime } });
  };

  test.each([
    ['2.23', true],
    ['2.24', false],
  ])('on API %s, one for a single container sets an eACL after an attribute: %s', async (apiVersion, works) => {
    const { node, containers } = await stage({ apiVersion });
    const id = await containers.put(containerOf());
    const session = await sessionFor([{ container: id, verbs: ['container.setEacl'] }]);
    const holder = rawContainers(node, { signer: bob, session, minor: 23 });
    await holder.setEacl(id, table);
    await containers.setAttribute(id, 'S3_TAGS', '{}');
    await (works ? holder.setEacl(id, table) : expectStatus(holder.setEacl(id, table), 3075));
  });

  test("one of version 2 is judged by the last block's time", async () => {
    vi.useFakeTimers({ toFake: ['Date'], now: 2_000_000_000_000 });
    const { node, containers } = await stage();
    const id = await containers.put(containerOf());
    const session = await sessionFor([{ verbs: ['object.put'] }], { notBefore: 2_000_000_000n });
    const put = () => raw(node, { signer: bob, session }).putSigned(headerOf(id, pattern(1)), pattern(1), alice);
    await expectStatus(put(), 1028, 'not valid yet');
    vi.setSystemTime(2_000_000_001_000);
    await put();
  });

  test.each([true, false])('one that has expired changes no container, with strict: %s', async (strict) => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const { node, containers } = await stage({ strict });
    const id = await containers.put(containerOf());
    const verb = 'container.setEacl';
    const sessions = [
      await createSessionTokenV1(alice, { sessionKey: bob.publicKey, verb, container: id, lifetime: { expiresAt: 1 } }),
      await sessionFor([{ container: id, verbs: [verb] }]),
    ];
    const holders = sessions.map((session) => rawContainers(node, { signer: bob, session }));
    for (const holder of holders) await holder.setEacl(id, table);
    await node.advanceEpoch();
    vi.setSystemTime(Date.now() + 62_000);
    for (const holder of holders) await expectStatus(holder.setEacl(id, table), 4097);
  });

  test('fields that a version does not know spoil the signature', async () => {
    const session = await sessionFor([{ verbs: ['container.put'] }]);
    const commented = { ...table, records: [{ ...table.records[0], comment: 'why' }] };
    const initial = {
      ...containerOf().policy,
      replicas: [{ count: 2 }],
      initial: { replicaLimits: [1], maxReplicas: 0, preferLocal: false },
    };
    const cases = [
      [25, (node, minor) => rawContainers(node, { minor }).put(containerOf(), commented)],
      [24, (node, minor) => rawContainers(node, { minor }).put(containerOf(), table)],
      [
        22,
        (node, minor) => rawContainers(node, { minor }).put(containerOf({ attributes: NO_HASHING, policy: initial })),
      ],
      [
        21,
        (node, minor) =>
          rawContainers(node, { minor, signer: bob, session }).put(containerOf({ attributes: NO_HASHING })),
      ],
      [
        20,
        (node, minor) => rawContainers(node, { minor }).put(containerOf({ attributes: NO_HASHING, policy: 'EC 2/1' })),
      ],
    ] as const;
    for (const [since, send] of cases) {
      await send(await openNode({ strict: true, apiVersion: `2.${since}` }), since);
      await expectStatus(send(await openNode({ strict: true, apiVersion: `2.${since - 1}` }), since - 1), 1026);
    }
  });
});

describe('on disk', () => {
  const ledgerOf = (path: string) => join(path, 'node', 'network.json');

  test('a container whose fee was taken just before a kill is made, once', async () => {
    const path = await scratchFolder();
    const { node, containers } = await stage({ path, strict: { startingBalance: 10_000n } });
    const id = await containers.put(containerOf());
    await node.close();
    await rm(join(path, 'node', 'containers'), { recursive: true });
    const reopened = await stage({ path });
    expect([await listed(reopened.node), reopened.node.network.balanceOf(alice.address)]).toEqual([[id], 3000n]);
    await reopened.containers.delete(id);
    await reopened.node.close();
    expect(await listed((await stage({ path })).node)).toEqual([]);
  });

  test('a container that cannot be written is not paid for', async () => {
    const path = await scratchFolder();
    const { node, containers } = await stage({ path, strict: { startingBalance: 10_000n } });
    await rm(join(path, 'node', 'containers'), { recursive: true });
    await expectStatus(containers.put(containerOf()), 1024, 'Cannot write');
    expect(node.network.balanceOf(alice.address)).toBe(10_000n);
  });

  test('a folder of format 1 opens strictly, and with the first ledger format', async () => {
    const path = await scratchFolder();
    await cp(new URL('format-1', import.meta.url), join(path, 'node'), { recursive: true });
    const id = 'DQi1dXxAsX625EGfXXUFTt1B6RRBFzM3qZM1DpxXhicM';
    const bare = await openNode({ path, strict: true });
    expect(await listed(bare)).toEqual([id]);
    await bare.close();

    await cp(new URL('ledger-1.json', import.meta.url), ledgerOf(path));
    const { node, containers } = await stage({ path });
    // The ledger is ahead of the engine, as after a kill between the two.
    expect([node.epoch, node.network.balanceOf(alice.address), node.network.unpaidSince(id)]).toEqual([
      7n,
      123_456n,
      6n,
    ]);
    const child = await containers.put(named('a', 'gone.container'));
    await expectStatus(raw(node).putSigned(headerOf(child, pattern(11)), pattern(11)), 2054);
  });

  test('a ledger of a newer format is refused untouched, and a damaged one is named', async () => {
    const path = await scratchFolder();
    await mkdir(join(path, 'node'));
    const whole = await readFile(new URL('ledger-1.json', import.meta.url), 'utf8');
    const damaged = ['', '{}', whole.slice(0, -5), whole.replace('"123456"', '"-1"')];
    for (const [text, code] of [['{"format":2}', 'STORE_TOO_NEW'], ...damaged.map((each) => [each, 'STATE_CORRUPT'])]) {
      await writeFile(ledgerOf(path), text);
      await expect(LocalNode.open({ path, strict: true })).rejects.toMatchObject({
        code,
        message: expect.stringContaining('network.json'),
      });
      expect(await readdir(path)).toEqual(['node']);
    }
  });
});

test.each([
  ['yes'],
  [{ fee: 1n }],
  [{ containerFee: -1n }],
  [{ nodes: [] }],
  [{ zones: ['1x'] }],
  [{ homomorphicHashing: true }],
])('bad strict options are refused, case %#', (strict) =>
  expect(LocalNode.open({ strict } as never)).rejects.toMatchObject({ code: 'INVALID_INPUT' }),
);

test('a default node has no network to control', async () => {
  const node = await openNode();
  expect(() => node.network).toThrow('strict: true');
});
