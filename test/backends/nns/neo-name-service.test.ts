import { expect, test } from 'vitest';
import { GasToken, NeoNameService } from '@org/neo-sdk';
import * as standIn from '../../fixtures/contracts/neo-names/compiled.js';
import { all, startScene } from '../contracts/scene.js';
import { YEAR } from './scene.js';

// The public contract is written in C#. This stand-in has its ABI, so it judges the calls and their results only.
const { rpc, accounts, send, deploy, timeOf } = await startScene();
const [alice, bob] = accounts;
const service = new NeoNameService(rpc, await deploy(alice, standIn));
const { calls } = service;
const name = 'shop.neo';

test("its hash is MainNet's unless given", () => {
  expect(new NeoNameService(rpc).hash).toBe('0x50ac1c37690cc2cfc594472833cf57505d5f46de');
});

test('roots, and prices by length', async () => {
  await send(alice, [calls.addRoot('neo'), calls.setPrice([2n, null, null, 70n])]);
  expect(await all(service.roots())).toEqual(['neo']);
  expect(await Promise.all([1, 3, 9].map((length) => service.getPrice(length)))).toEqual([null, 70n, 2n]);
});

test('a name that was never registered is named as such', async () => {
  const readings = [
    () => service.ownerOf(name),
    () => service.properties(name),
    () => service.resolve(`www.${name}`, 'TXT'),
    () => all(service.getAllRecords(name)),
  ];
  for (const reading of readings) await expect(reading()).rejects.toThrow('"shop.neo" is not registered');
});

test('so is one whose length is reserved, although it is not available', async () => {
  expect(await service.isAvailable('ab.neo')).toBe(false);
  await expect(service.resolve('ab.neo', 'TXT')).rejects.toMatchObject({ code: 'NAME_NOT_FOUND' });
});

test('a domain is registered, renewed, given an admin and given away', async () => {
  const receipt = await send(alice, [
    calls.register({ name, owner: alice.address }),
    calls.renew(name),
    calls.renew(name, 2),
    calls.setAdmin(name, bob.address),
  ]);
  expect(service.events(receipt).map(({ eventName }) => eventName)).toEqual(['Transfer', 'Renew', 'Renew', 'SetAdmin']);
  const expiration = (await timeOf(receipt)) + 4 * YEAR;
  expect(await service.properties(name)).toEqual({ name, expiration, admin: bob.scriptHash });
  await expect(send(bob, calls.register({ name, owner: bob.address }))).rejects.toThrow('"shop.neo" is taken');
  await send(alice, calls.transfer({ name, to: bob.address }));
  expect([await service.ownerOf(name), await all(service.tokensOf(bob.address))]).toEqual([bob.scriptHash, [name]]);
});

test('a name has one record of a type, or null', async () => {
  const record = `address=${bob.address}`;
  await send(bob, [
    calls.setRecord(name, 'TXT', 'replaced'),
    calls.setRecord(name, 'TXT', record),
    calls.setRecord(name, 'A', '8.8.8.8'),
    calls.deleteRecord(name, 'A'),
    calls.setRecord(`www.${name}`, 'CNAME', name),
  ]);
  expect([await service.getRecord(name, 'TXT'), await service.getRecord(name, 'A')]).toEqual([record, null]);
  expect(await service.resolveAddress(`www.${name}`)).toBe(bob.scriptHash);
  await expect(service.resolveAddress(`none.${name}`)).rejects.toMatchObject({ code: 'NO_ADDRESS_RECORD' });
  expect(await all(service.getAllRecords(name))).toEqual([
    { name, type: 'TXT', data: record },
    { name: `www.${name}`, type: 'CNAME', data: name },
  ]);
});

test('a CNAME that leads to no domain says where it leads', async () => {
  await send(bob, calls.setRecord(`old.${name}`, 'CNAME', 'www.gone.neo'));
  await expect(service.resolveAddress(`old.${name}`)).rejects.toMatchObject({
    code: 'NAME_NOT_FOUND',
    message: '"old.shop.neo" points to "gone.neo", which is not registered.',
  });
});

test('a recipient is a name, an address or a hash, and a transfer takes no name', async () => {
  for (const typed of [' Shop.neo ', bob.address, bob.scriptHash]) {
    expect(await service.resolveRecipient(typed)).toBe(bob.scriptHash);
  }
  await expect(service.resolveRecipient('shop')).rejects.toMatchObject({ code: 'INVALID_ADDRESS' });
  const pay = () => new GasToken(rpc).calls.transfer({ from: alice.address, to: name, amount: 1n });
  expect(pay).toThrow('"shop.neo" is a name, not an address. Look it up first, with resolveRecipient');
});

test('an update takes the two files', async () => {
  await send(alice, calls.update({ nef: standIn.nef, manifest: { ...standIn.manifest, extra: { version: 2 } } }));
  expect((await rpc.getContractState(service.hash)).manifest.extra).toEqual({ version: 2 });
});
