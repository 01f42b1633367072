import { buildEacl, parseAccessRules } from '@org/neo-sdk/neofs';
import { expect, test } from 'vitest';
import { headerOf, raw } from './raw-client.js';
import { alice, bob, carol, connect, expectStatus, openNode, pattern, scene } from './scene.js';

const data = pattern(10);

test('chains are added, replaced, listed and removed, and a wrong one changes nothing', async () => {
  const { overrides } = await openNode();
  await Promise.all([
    overrides.add('__proto__', 'deny Object.Put *'),
    overrides.add('b', Buffer.from('allow Object.Get *')),
  ]);
  const rules = parseAccessRules('deny Container.* *');
  await overrides.add('__proto__', rules);
  await expect(overrides.add('b', 'deny Object.Get /typo/*')).rejects.toThrow('line 1, column 17');
  await expect(overrides.add('b', [{ ...rules[0], resources: [] }])).rejects.toThrow('no resource');
  await expect(overrides.add('b', '# nothing')).rejects.toThrow('has no rules');
  await expect(overrides.add('', rules)).rejects.toThrow("A chain's ID");
  expect(overrides.list()).toEqual([
    { id: '__proto__', rules },
    { id: 'b', rules: parseAccessRules('allow Object.Get *') },
  ]);
  expect([await overrides.remove('b'), await overrides.remove('b'), overrides.get('b')]).toEqual([
    true,
    false,
    undefined,
  ]);
  expect(overrides.get('__proto__')).toEqual({ id: '__proto__', rules });
});

test('an allow opens a private container, and a deny in any chain beats it', async () => {
  const { node, fs, container } = await scene();
  const address = await fs.objects.put(container, data);
  await node.overrides.add(
    'support',
    `allow Object.Get RequestCondition:$Actor:address=${bob.address} /${container}/*`,
  );
  expect((await raw(node, { signer: bob }).get(address)).bytes).toEqual(data);
  await expectStatus(raw(node, { signer: bob }).head(address), 2048, 'basic ACL');
  const meta = { xHeaders: [{ key: '$Actor:address', value: bob.address }] };
  await expectStatus(raw(node, { signer: carol, meta }).get(address), 2048, 'basic ACL');

  await node.overrides.add('freeze', `allow Object.* *\ndeny Object.Get /${container}/${address.object}`);
  for (const signer of [alice, bob])
    await expectStatus(raw(node, { signer }).get(address), 2048, 'rule 2 of the override "freeze"');
  await node.overrides.remove('freeze');
  expect(await fs.objects.getBytes(address)).toEqual(data);
});

test('a quota denial has its own status', async () => {
  const { node, fs, container } = await scene({ basicAcl: 'public-read-write' });
  await node.overrides.add('quota', 'deny:QuotaLimitReached Object.Put RequestCondition:$Actor:role!=owner /*');
  await expectStatus((await connect(node, bob)).objects.put(container, data), 2054);
  expect(await fs.objects.getBytes(await fs.objects.put(container, data))).toEqual(data);
});

test.each(['attribute', 'ID'])('a denial by %s holds for parts and for tombstones', async (kind) => {
  const { node, fs, container } = await scene({ maxObjectSize: 4 });
  const address = await fs.objects.put(container, data, { attributes: { Hold: 'legal' } });
  const physical = (await node.storage.list()).addresses;
  const other = await fs.objects.put(container, data);
  const scope = kind === 'ID' ? `/${container}/${address.object}` : 'ResourceCondition:Hold=legal *';
  await node.overrides.add('hold', `deny Object.Get Object.Delete ${scope}`);
  expect(physical).toHaveLength(4);
  for (const each of [address, ...physical]) await expectStatus(raw(node).get(each), 2048, 'hold');
  await expectStatus(fs.objects.delete(address), 2048, 'hold');
  const attributes = { __NEOFS__ASSOCIATE: address.object, __NEOFS__EXPIRATION_EPOCH: '9' };
  await expectStatus(
    raw(node).putSigned(headerOf(container, new Uint8Array(0), { type: 'TOMBSTONE', attributes })),
    2048,
    'hold',
  );
  expect(await fs.objects.getBytes(other)).toEqual(data);
});

test('every part of a put is judged by the attributes of the whole', async () => {
  const { node, fs, container } = await scene({ maxObjectSize: 3 });
  await node.overrides.add('labels', 'deny Object.Put ResourceCondition:Label!=ok *');
  await expectStatus(fs.objects.put(container, data), 2048, 'labels');
  const address = await fs.objects.put(container, data, { attributes: { Label: 'ok' } });
  expect(await fs.objects.getBytes(address)).toEqual(data);
});

test("container calls can be denied, but never allowed without the owner's signature", async () => {
  const { node, fs, container } = await scene({ basicAcl: 'eacl-private' });
  const guest = await connect(node, bob);
  await node.overrides.add('open', 'allow Container.* *');
  await expectStatus(guest.containers.delete(container), 2048, 'must be signed by the owner');
  await node.overrides.add('closed', `deny Container.Put RequestCondition:$Actor:address!=${alice.address} *`);
  await expectStatus(guest.containers.create({ policy: 'REP 1' }), 2048, 'closed');
  const second = await fs.containers.create({ policy: 'REP 1' });
  await node.overrides.add('frozen', `deny Container.* /${container}`);
  await expectStatus(fs.containers.get(container), 2048);
  await expectStatus(fs.containers.getEacl(container), 2048);
  await expectStatus(fs.containers.setEacl(container, buildEacl([])), 2048);
  await expectStatus(fs.containers.setAttribute(container, 'S3_TAGS', '{}'), 2048);
  await expectStatus(fs.containers.delete(container), 2048);
  await fs.containers.delete(second);
});
