import { afterAll, beforeAll, expect, test } from 'vitest';
import { multisigSigner } from '@org/neo-sdk';
import * as neofs from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { BARE_METHODS, METHODS } from '../../../src/neofs/model/methods.js';
import { key } from '../../support/keys.js';
import { spyOn } from '../../unit/neofs/transports.js';
import { payloadOf, streamOf, toArray } from '../../unit/neofs/payloads.js';
import { NeoGo } from '../nodes/neo-go.js';
import { startGoSdk } from './go-sdk.js';

const [alice, bob, carol] = [1, 2, 3].map(key);

let go, chain;
beforeAll(async () => void ([go, chain] = await Promise.all([startGoSdk(), NeoGo.start({ fund: false })])));
afterAll(() => Promise.all([go.close(), chain.close()]));

/** Every call of the client, with every kind of token. */
async function useEverything(transport, signer) {
  const connect = (options) => neofs.NeoFsClient.connect({ transport, signer, ...options });
  const fs = await connect({ sessionVersion: 2 });
  await Promise.all([fs.network.info(), fs.network.nodeInfo(), fs.network.map(), fs.network.balance()]);
  const container = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-public-read', name: 'photos' });
  await fs.containers.list();
  await fs.containers.setEacl(container, neofs.buildEacl([{ deny: 'get', for: 'others' }]));
  await fs.containers.setAttribute(container, 'S3_TAGS', '{"a":"b"}');

  const address = await fs.objects.put(container, payloadOf(2500), { attributes: { Size: '2500', Name: '名' } });
  await fs.objects.put(container, streamOf(payloadOf(1500)), { slicing: 'node' });
  const older = await connect({ sessionVersion: 1 });
  await older.objects.put(container, new Uint8Array(0), { slicing: 'node', expiresAt: 9 });
  await fs.objects.getBytes(address, { xHeaders: { Trace: '1' } });
  await toArray(fs.objects.range(address, { offset: 900, length: 200, verify: true }));
  const patched = await fs.objects.patch(address, { edits: [{ offset: 5, length: 1, data: payloadOf(3) }] });
  const filters = [{ key: 'Size', gte: 1, lt: 2n ** 200n }, { key: 'X', absent: true }, { key: '$Object:ROOT' }];
  await toArray(fs.objects.search(container, filters, { attributes: ['Name'], pageSize: 1 }));
  await fs.objects.lock(address, { expiresAt: 5 });

  const guest = await connect({ signer: carol });
  const lifetime = { expiresAt: 100 };
  const eacl = neofs.buildEacl([{ allow: 'get', for: 'others' }]);
  await guest.objects.getBytes(address, { bearerToken: await neofs.createBearerToken(signer, { eacl, lifetime }) });
  const v1 = (verb) => neofs.createSessionTokenV1(signer, { sessionKey: carol.publicKey, verb, container, lifetime });
  await guest.objects.put(container, payloadOf(1001), { session: await v1('object.put') });
  await toArray(guest.objects.range(address, { offset: 1, length: 1, session: await v1('object.range') }));
  await guest.containers.removeAttribute(container, 'S3_TAGS', { session: await v1('container.removeAttribute') });
  const session = await neofs.createSessionTokenV2(signer, {
    subjects: [carol.address],
    contexts: [{ verbs: ['object.delete', 'container.setAttribute', 'container.delete'] }],
    lifetime: { expiresAt: new Date(Date.now() + 3_600_000) },
  });
  await guest.objects.delete(await fs.objects.put(container, payloadOf(1)), { session });
  await fs.objects.delete(patched);
  await guest.containers.setAttribute(container, 'S3_TAGS', '{}', { session });
  await fs.containers.delete(container);
  await Promise.all([fs, older, guest].map((client) => client.close()));
}

const team = multisigSigner(2, [alice.publicKey, bob.publicKey], [alice, bob]);

test.each([
  ['a plain signer', '2.25', () => alice],
  ['a plain signer', '2.22', () => alice],
  ['SHA-512', '2.25', () => neofs.schemeSigner(alice, 'ECDSA_SHA512')],
  ['WalletConnect', '2.24', () => neofs.schemeSigner(alice, 'ECDSA_RFC6979_SHA256_WALLET_CONNECT')],
  ['N3 with one key', '2.24', () => neofs.n3Signer(alice, chain.magic)],
  ['N3 with two keys', '2.25', () => neofs.n3Signer(team, chain.magic)],
])('every request signed by %s for API %s passes the Go SDK', async (name, apiVersion, signerOf) => {
  const node = await LocalNode.open({ maxObjectSize: 1000, apiVersion, magic: chain.magic });
  const { transport, requests } = spyOn(node.transport);
  try {
    await useEverything(transport, signerOf());
  } finally {
    await node.close();
  }
  const everyMethod = Object.values({ ...METHODS, ...BARE_METHODS }).map(({ path }) => path);
  expect(new Set(requests.map(({ method }) => method))).toEqual(new Set(everyMethod));

  const witnesses = new Map();
  for (const { method, bytes } of requests) {
    for (const carrier of await go.run('checkRequest', { method, data: bytes })) {
      witnesses.set(carrier.hash + carrier.script, carrier);
    }
  }
  expect(witnesses.size > 0).toBe(name.startsWith('N3'));
  for (const carrier of witnesses.values()) {
    expect((await chain.call('invokecontainedscript', carrier)).stack).toEqual([{ type: 'Boolean', value: true }]);
  }

  // What the gRPC transport sends to make a node drop an abandoned put.
  const empty = { method: METHODS.putObject.path, data: new Uint8Array(0) };
  await expect(go.run('checkRequest', empty)).rejects.toThrow('missing verification header');
  const { method, bytes } = requests.find((request) => request.method === METHODS.getObject.path);
  const damaged = bytes.map((byte, index) => (index === 20 ? byte ^ 1 : byte));
  await expect(go.run('checkRequest', { method, data: damaged })).rejects.toThrow('invalid body signature');
});
