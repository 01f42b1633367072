import { describe, expect, test } from 'vitest';
import { GAS, NEO, asArray, asBytes, asInteger, asString, toAddress } from '@org/neo-sdk';
import { all } from '../contracts/scene.js';
import { email, startNnsScene } from './scene.js';

const { rpc, nns, accounts, send, refusal, timeOf, raw, register } = await startNnsScene();
const [alice, bob, carol] = accounts;
const { addRecord, setRecord, deleteRecords, addNeoRecord, deleteNeoRecord } = nns.calls;
const [A, CNAME, SOA, TXT, AAAA, NEO_RECORD] = [1, 5, 6, 16, 28, 100];
const name = 'site.neofs';
await send(
  alice,
  [name, 'empty.neofs', 'soa.neofs'].map((each) => register(each, alice)),
);

describe('records', () => {
  test('of every type are added and listed, with no event', async () => {
    const receipt = await send(alice, [
      addRecord(name, 'TXT', 'second in order, 中 '),
      addRecord(name, 'AAAA', '2a00:1450::8a'),
      addRecord(name, 'TXT', ''),
      addRecord(name, 'A', ' 8.8.8.8\n'),
      addRecord(name, 'CNAME', 'Empty.neofs.'),
      addRecord(`www.${name}`, 'TXT', 'below'),
    ]);
    expect(receipt.notifications).toEqual([]);
    const records = [
      { name, type: 'A', data: '8.8.8.8', id: 0 },
      { name, type: 'CNAME', data: 'empty.neofs', id: 0 },
      { name, type: 'SOA', data: `${name} ${email} ${await timeOf(receipt)} 3600 600 315360000 3600`, id: 0 },
      { name, type: 'TXT', data: 'second in order, 中 ', id: 0 },
      { name, type: 'TXT', data: '', id: 1 },
      { name, type: 'AAAA', data: '2a00:1450::8a', id: 0 },
    ];
    expect(await all(nns.getAllRecords(name))).toEqual(records);
    const fromContract = (await all(rpc.iterate(raw('getAllRecords', name)))).map(asArray);
    expect(
      fromContract.map(([owner, type, data, id]) => [asString(owner), asInteger(type), asString(data), asInteger(id)]),
    ).toEqual(
      records.map(({ type, data, id }) => [name, BigInt({ A, CNAME, SOA, TXT, AAAA }[type]), data, BigInt(id)]),
    );
    expect(await nns.getRecords(`www.${name}`, 'TXT')).toEqual(['below']);
    expect(await nns.getRecords(`none.${name}`, 'TXT')).toEqual([]);
  });

  test('are replaced by position and deleted by type, and each edit moves the serial', async () => {
    const serial = async () => Number((await nns.getRecords(name, 'SOA'))[0].split(' ')[2]);
    const replaced = await send(alice, setRecord(name, 'TXT', 1, 'new'));
    expect(await nns.getRecords(name, 'TXT')).toEqual(['second in order, 中 ', 'new']);
    expect(await serial()).toBe(await timeOf(replaced));
    const deleted = await send(alice, [deleteRecords(name, 'TXT'), deleteRecords(name, 'TXT')]);
    expect(await serial()).toBe(await timeOf(deleted));
    expect((await all(nns.getAllRecords(name))).map(({ type }) => type)).toEqual(['A', 'CNAME', 'SOA', 'AAAA']);
    expect(await nns.getRecords(`www.${name}`, 'TXT')).toEqual(['below']);
  });

  test("are written only by the domain's owner", async () => {
    const edits = [
      addRecord(`www.${name}`, 'TXT', 'x'),
      setRecord(name, 'A', 0, '1.1.1.1'),
      deleteRecords(name, 'A'),
      addNeoRecord(name, bob.address),
      deleteNeoRecord(name, bob.address),
      nns.calls.updateSOA({ name, email }),
    ];
    for (const call of edits) expect(await refusal(bob, call)).toBe('not witnessed by admin');
  });

  test('are at most 16 of a type', async () => {
    const adding = (count) => Array.from({ length: count }, (_, index) => addRecord(name, 'TXT', `${index}`));
    expect(await refusal(alice, [...adding(16), setRecord(name, 'TXT', 15, '0')])).toBeUndefined();
    expect(await refusal(alice, adding(17))).toBe('maximum number of records reached');
  });

  test.each([
    ['addRecord', [name, A, '8.8.8.8'], 'record already exists'],
    ['addRecord', [name, CNAME, 'other.neofs'], "you shouldn't have more than one CNAME record"],
    ['addRecord', [name, SOA, 'x'], 'unsupported record type'],
    ['addRecord', [name, 2, 'x'], 'unsupported record type'],
    ['addRecord', [name, NEO_RECORD, new Uint8Array(20)], 'use AddNeoRecord for Neo type'],
    ['addRecord', [name, TXT, 'x'.repeat(255)], undefined],
    ['addRecord', [name, TXT, 'é'.repeat(128)], 'invalid record data'],
    ['addRecord', [`x.${name}`, CNAME, 'Upper.neofs'], 'invalid record data'],
    ['addRecord', [`x.${name}`, CNAME, 'ab'], 'invalid record data'],
    ['addRecord', [`x.${name}`, CNAME, 'nowhere.example'], undefined],
    ['addRecord', [`X.${name}`, TXT, 'x'], 'invalid domain fragment'],
    ['addRecord', ['missing.neofs', A, 'x'], 'invalid record data'],
    ['setRecord', [name, A, 1, '1.1.1.1'], 'invalid record id'],
    ['setRecord', [name, A, 0, 'x'], 'invalid record data'],
    ['setRecord', [name, SOA, 0, 'x'], 'unsupported record type'],
    ['setRecord', [name, NEO_RECORD, 0, 'x'], 'unsupported for Neo type'],
    ['deleteRecords', [name, SOA], 'you cannot delete soa record'],
    ['deleteRecords', [name, 2], undefined],
    ['getRecords', [name, 2], undefined],
    ['getRecords', [name, NEO_RECORD], 'use GetNeoRecordsIterator for Neo type'],
    ['getRecords', [`${name}.`, TXT], 'invalid domain fragment'],
    ['resolve', [`${name}.`, TXT], undefined],
    ['resolve', [name, NEO_RECORD], 'use ResolveNeoIterator for Neo type'],
    ['addNeoRecord', [name, new Uint8Array(19)], 'invalid record data'],
    ['deleteNeoRecord', [name, new Uint8Array(19)], 'invalid address format'],
    ['updateSOA', ['a'.repeat(256), email, 1, 2, 3, 4], 'too long name'],
    ['updateSOA', [`www.${name}`, email, 1, 2, 3, 4], 'token not found'],
  ])('%s checks its arguments (%#)', async (method, args, reason) => {
    expect(await refusal(alice, raw(method, ...args))).toBe(reason);
  });

  const cases = (type, reason, list: string) => list.split(' ').map((data) => [data, reason, type]);
  const invalid = 'invalid record data';
  test.each([
    ...cases(A, undefined, '1.0.0.1 223.255.255.254 169.253.0.1 172.15.0.1 172.32.0.1 192.167.0.1 100.64.0.1'),
    ...cases(A, invalid, '0.1.1.1 10.1.1.1 127.0.0.1 224.0.0.1 169.254.0.1 172.16.0.1 172.31.0.1 192.168.0.1'),
    ...cases(A, invalid, '1.1.1.0 1.1.1.255 01.1.1.1 1.00.1.1 11.11.11 1.1.1.1.1 11..11.1 1.1.1 100.100.100.1000'),
    ...cases(A, 'not a byte', '256.1.1.1 1.-1.1.1'),
    ...cases(A, expect.stringContaining('invalid format'), 'a.b.c.d'),
    ...cases(AAAA, undefined, '2000:: 2001:200:: 2001:0800::1 2A00::FFFF 3fff::1 2003:1:2:3:4:5:6:7'),
    ...cases(AAAA, invalid, ':: ::1 1fff::1 2002::1 3ffe::1 4000::1 fe80::1 2001::1 2001:1ff::1 2001:0db8::1'),
    ...cases(AAAA, invalid, '2003:1 2003:1:2 2003::1::2 :2003::1 2003::1: 2003::12345 2003:1:2:3:4:5:6:7:8'),
    // The contract reads each group as a signed number, so 800 is below 200.
    ...cases(AAAA, invalid, '2001:800::1'),
    ...cases(AAAA, expect.stringContaining('invalid format'), '2003::g'),
  ])('the address %s gives %s', async (data, reason, type) => {
    expect(await refusal(alice, raw('addRecord', `ip.${name}`, type, data))).toEqual(reason);
  });

  test('one that is not UTF-8 does not hide the others', async () => {
    const bytes = Uint8Array.of(0x61, 0xff);
    await send(alice, [raw('addRecord', `bytes.${name}`, TXT, bytes), addRecord(`bytes.${name}`, 'TXT', 'b')]);
    expect(await nns.resolve(`bytes.${name}`, 'TXT')).toEqual(['a\ufffd', 'b']);
    expect(asBytes(asArray(await rpc.read(raw('getRecords', `bytes.${name}`, TXT)))[0])).toEqual(bytes);
  });

  test('under an unregistered parent are found only by resolve', async () => {
    await send(alice, addRecord(`a.b.${name}`, 'TXT', 'deep'));
    expect(await nns.resolve(`a.b.${name}`, 'TXT')).toEqual(['deep']);
    expect(await refusal(alice, raw('getAllRecords', `a.b.${name}`))).toBe('parent domain has expired');
    await expect(nns.getRecords(`a.b.${name}`, 'TXT')).rejects.toThrow('has expired or was never registered');
  });
});

describe('updateSOA', () => {
  test('replaces the record and leaves the expiration', async () => {
    const { expiration } = await nns.properties('soa.neofs');
    const receipt = await send(
      alice,
      nns.calls.updateSOA({ name: 'soa.neofs', email: 'a@b', refresh: 5, retry: 6, expire: 7, ttl: 8 }),
    );
    expect(receipt.notifications).toEqual([]);
    expect(await nns.resolve('soa.neofs', 'SOA')).toEqual([`soa.neofs a@b ${await timeOf(receipt)} 5 6 7 8`]);
    expect((await nns.properties('soa.neofs')).expiration).toBe(expiration);
  });

  test.each(['two words', ''])('with the email "%s" would stop every edit, so the wrapper refuses it', async (text) => {
    const work = [raw('updateSOA', 'soa.neofs', text, 1, 2, 3, 4), addRecord('soa.neofs', 'TXT', 'x')];
    expect(await refusal(alice, work)).toBe('invalid soa record');
    expect(() => nns.calls.updateSOA({ name: 'soa.neofs', email: text })).toThrow('one word');
    expect(() => register('new.neofs', alice, { email: text })).toThrow('one word');
  });
});

describe('CNAME', () => {
  const hop = (index: number) => `hop${index}.${name}`;

  test('is followed two steps, gathering records on the way', async () => {
    await send(alice, [
      ...[0, 1, 2, 3].map((index) => addRecord(hop(index), 'TXT', `at ${index}`)),
      ...[0, 1, 2].map((index) => addRecord(hop(index), 'CNAME', hop(index + 1))),
      addRecord(`lost.${name}`, 'CNAME', 'missing.neofs'),
      addRecord(`loop.${name}`, 'CNAME', `loop.${name}`),
    ]);
    expect(await nns.resolve(hop(1), 'TXT')).toEqual(['at 1', 'at 2', 'at 3']);
    expect(await nns.resolve(hop(0), 'CNAME')).toEqual([hop(1)]);
    expect(await nns.getRecords(hop(1), 'TXT')).toEqual(['at 1']);
    expect(await nns.resolve(hop(1), 'A')).toEqual([]);
    for (const start of [hop(0), `loop.${name}`])
      await expect(nns.resolve(start, 'TXT')).rejects.toThrow('invalid redirect');
    await expect(nns.resolve(`lost.${name}`, 'TXT')).rejects.toMatchObject({ code: 'NAME_NOT_FOUND' });
  });

  test('leads to the Neo records of the last name reached', async () => {
    await send(alice, [addNeoRecord(hop(2), bob.address), addNeoRecord(hop(3), carol.address)]);
    expect(await all(nns.resolveNeoRecords(hop(0)))).toEqual([bob.scriptHash]);
    expect(await all(nns.resolveNeoRecords(hop(1)))).toEqual([carol.scriptHash]);
    expect(await all(nns.getNeoRecords(hop(1)))).toEqual([]);
    expect(await nns.hasNeoRecord(hop(1), carol.address)).toBe(false);
    await expect(all(nns.resolveNeoRecords(`lost.${name}`))).rejects.toMatchObject({ code: 'NAME_NOT_FOUND' });
  });

  test("the contract's resolve faults on a name with a Neo record, and the wrapper reads around it", async () => {
    expect(await refusal(alice, raw('resolve', hop(3), TXT))).toContain('EOF');
    expect(await nns.resolve(hop(1), 'TXT')).toEqual(['at 1', 'at 2', 'at 3']);
    expect(await nns.resolve(hop(2), 'CNAME')).toEqual([hop(3)]);
    expect(await all(nns.getAllRecords(hop(3)))).toEqual([{ name: hop(3), type: 'TXT', data: 'at 3', id: 0 }]);
  });
});

test('Neo records are a set of any size', async () => {
  const team = `team.${name}`;
  const members = Array.from({ length: 120 }, (_, index) => `0x${(index + 1).toString(16).padStart(40, '0')}`);
  const receipt = await send(
    alice,
    [...members, members[0]].map((member) => addNeoRecord(team, member)),
  );
  expect(receipt.notifications).toEqual([]);
  expect(await all(nns.getNeoRecords(team))).toEqual(members);
  await send(alice, [deleteNeoRecord(team, members[0]), deleteNeoRecord(team, bob.address)]);
  expect([await nns.hasNeoRecord(team, members[0]), await nns.hasNeoRecord(team, members[1])]).toEqual([false, true]);
  await send(alice, deleteRecords(team, 'Neo'));
  expect(await all(nns.getNeoRecords(team))).toEqual([]);
});

test('a NeoFS contract is found under all three spellings of its hash', async () => {
  const spellings = { netmap: GAS.slice(2), balance: toAddress(NEO), container: `address=${toAddress(nns.hash)}` };
  await send(
    alice,
    Object.entries(spellings).flatMap(([contract, record]) => [
      register(`${contract}.neofs`, alice),
      addRecord(`${contract}.neofs`, 'TXT', 'address=none'),
      addRecord(`${contract}.neofs`, 'TXT', record),
    ]),
  );
  const hashes = await Promise.all(Object.keys(spellings).map((contract) => nns.resolveFsContract(contract)));
  expect(hashes).toEqual([GAS, NEO, nns.hash]);
  await expect(nns.resolveFsContract('empty')).rejects.toMatchObject({ code: 'NO_ADDRESS_RECORD' });
  await expect(nns.resolveFsContract('proxy')).rejects.toMatchObject({ code: 'NAME_NOT_FOUND' });
});
