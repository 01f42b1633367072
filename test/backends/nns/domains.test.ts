import { describe, expect, test } from 'vitest';
import { Actor, Nep11, Nns, asString, getContract, hash160, utf8ToBytes } from '@org/neo-sdk';
import * as sample from '../../fixtures/contracts/sample/compiled.js';
import * as shares from '../../fixtures/contracts/shares/compiled.js';
import { eventually } from '../../support/eventually.js';
import { all } from '../contracts/scene.js';
import { YEAR, email, startNnsScene } from './scene.js';

const { rpc, nns, accounts, committee, send, refusal, deploy, timeOf, raw, register } = await startNnsScene();
const [alice, bob, carol] = accounts;
const soa = [email, 1, 2, 1000, 4];
const GAS_UNIT = 100_000_000n;
const transferred = (name, from, to) => ({
  eventName: 'Transfer',
  args: { from: from?.scriptHash ?? null, to: to.scriptHash, amount: 1n, name },
});

test('a new service has one root and no domains', async () => {
  const facts = [nns.symbol(), nns.decimals(), nns.version(), nns.getPrice(), nns.totalSupply()];
  expect(await Promise.all(facts)).toEqual(['NNS', 0, 26001, 10n * GAS_UNIT, 0n]);
  expect(await all(nns.roots())).toEqual(['neofs']);
  expect(await all(nns.tokens())).toEqual(['neofs']);
  expect((await rpc.getContractState(1)).manifest.supportedstandards).toEqual(['NEP-11', 'NEP-22']);
  expect(await new Nns(rpc, nns.hash).isAvailable('neofs')).toBe(false);
});

describe('register', () => {
  test('mints a token with an SOA record, and burns the price', async () => {
    expect(await nns.isAvailable('first.neofs')).toBe(true);
    const receipt = await send(
      alice,
      register(' First.NeoFS. ', alice, { refresh: 1, retry: 2, expire: 3000, ttl: 4 }),
    );
    const time = await timeOf(receipt);
    expect(nns.events(receipt)).toEqual([transferred('first.neofs', null, alice)]);
    expect(receipt.notifications).toHaveLength(1);
    expect(receipt.gasConsumed / GAS_UNIT).toBe(10n);
    expect(await nns.properties('first.neofs')).toEqual({ name: 'first.neofs', expiration: time + 3e6, admin: null });
    expect(await nns.getRecords('first.neofs', 'SOA')).toEqual([`first.neofs ${email} ${time} 1 2 3000 4`]);
    expect(await nns.ownerOf('first.neofs')).toBe(alice.scriptHash);
    expect(await nns.isAvailable('first.neofs')).toBe(false);
    expect(await nns.isAvailable('first.neofs', { at: receipt.blockIndex - 1 })).toBe(true);
    expect([await nns.totalSupply(), await nns.balanceOf(alice.address)]).toEqual([1n, 1n]);
    expect(await all(nns.tokensOf(alice.address))).toEqual(['first.neofs']);
  });

  test('lasts ten years unless told otherwise', async () => {
    const receipt = await send(alice, register('taken.neofs', alice));
    expect((await nns.properties('taken.neofs')).expiration).toBe((await timeOf(receipt)) + 10 * YEAR);
  });

  test('takes a lifetime past the range of exact numbers', async () => {
    await send(bob, raw('register', 'ageless.neofs', hash160(bob.address), email, 1, 2, 2n ** 60n, 4));
    expect((await nns.properties('ageless.neofs')).expiration).toBeGreaterThanOrEqual(2 ** 60 * 1000);
  });

  test('gives false for a name that is taken, which stops the transaction', async () => {
    await expect(send(bob, register('taken.neofs', bob))).rejects.toMatchObject({
      code: 'CALL_REFUSED',
      message: expect.stringContaining('"taken.neofs" is taken'),
    });
    expect(await rpc.read(register('taken.neofs', bob), { signers: [bob.address] })).toEqual({
      type: 'Boolean',
      value: false,
    });
  });

  test.each([
    ['neofs', 'TLD denied'],
    ['other', 'TLD denied'],
    ['name.other', 'TLD not found'],
    ['sub.missing.neofs', 'one of the parent domains is not registered'],
    ['sub.taken.neofs', 'not witnessed by admin'],
    ['ab', 'invalid domain name length'],
    [`${'a.'.repeat(125)}bneofs`, 'invalid domain name length'],
    ...['Upper.neofs', 'a..neofs', '.neofs', 'a.neofs.', '-a.neofs', 'a-.neofs', 'a_b.neofs', 'é.neofs', 'a b.neofs']
      .concat(`${'a'.repeat(64)}.neofs`, 'a.1root', `a.${'r'.repeat(17)}`, 'a.root-')
      .map((name) => [name, 'invalid domain fragment']),
  ])('refuses %s: %s', async (name, reason) => {
    expect(await refusal(bob, raw('register', name, hash160(bob.address), ...soa))).toBe(reason);
    if (reason.startsWith('invalid')) {
      expect(await refusal(bob, raw('isAvailable', name))).toBe(reason);
      if (!/Upper|\.$/.test(name)) expect(() => register(name, bob)).toThrow('is not a domain name');
    }
  });

  test.each(['a.neofs', '0-0.neofs', 'a--b.neofs', `${'a'.repeat(63)}.neofs`])('takes %s', async (name) => {
    expect(await refusal(bob, register(name, bob))).toBeUndefined();
  });

  test('needs a real owner, who signs', async () => {
    expect(await refusal(bob, register('free.neofs', alice))).toBe('owner witness check failed');
    expect(await refusal(bob, raw('register', 'free.neofs', null, ...soa))).toBe('invalid owner');
    expect(await refusal(bob, raw('register', 'free.neofs', new Uint8Array(19), ...soa))).toBe('invalid owner');
  });

  test("a third level needs its parent's owner too, and may have another", async () => {
    expect(await refusal(alice, register('sub.taken.neofs', bob))).toBe('owner witness check failed');
    expect(nns.events(await send([alice, bob], register('sub.taken.neofs', bob)))).toEqual([
      transferred('sub.taken.neofs', null, bob),
    ]);
    expect(await refusal(alice, nns.calls.addRecord('sub.taken.neofs', 'TXT', 'x'))).toBe('not witnessed by admin');
    expect(await nns.isAvailable('deep.missing.neofs')).toBe(true);
  });

  test("is refused where the parent's records end in the name", async () => {
    await send(alice, nns.calls.addRecord('www.shop.taken.neofs', 'TXT', 'x'));
    for (const name of ['shop.taken.neofs', 'hop.taken.neofs']) {
      expect(await nns.isAvailable(name)).toBe(false);
      expect(await refusal(alice, register(name, alice))).toBe(
        'parent domain has conflicting records: www.shop.taken.neofs',
      );
    }
    expect(await nns.isAvailable('www.taken.neofs')).toBe(true);
  });
});

describe('roots and the price', () => {
  test('only the committee adds a root, which is no token', async () => {
    const root = nns.calls.registerTLD({ name: 'container', email });
    expect(await refusal(alice, root)).toBe('not witnessed by committee');
    expect(await nns.isAvailable('container')).toBe(true);
    await expect(nns.isAvailable('a.container')).rejects.toMatchObject({ code: 'NAME_NOT_FOUND' });
    const supply = await nns.totalSupply();
    expect((await send(committee, root)).notifications).toEqual([]);
    expect(await all(nns.roots())).toEqual(['container', 'neofs']);
    expect([await nns.totalSupply(), await nns.isAvailable('a.container')]).toEqual([supply, true]);
    expect(await refusal(committee, root)).toBe('TLD already exists');
    expect(await refusal(committee, raw('registerTLD', 'a.neofs', ...soa))).toBe('not a TLD');
    expect(await refusal(committee, raw('registerTLD', '1st', ...soa))).toBe('invalid domain fragment');
  });

  test.each([
    ['ownerOf'],
    ['properties'],
    ['getAllRecords'],
    ['getNeoRecordsIterator'],
    ['resolveNeoIterator'],
    ['setAdmin', null],
    ['getRecords', 6],
    ['resolve', 6],
    ['deleteRecords', 16],
    ['addRecord', 16, 'x'],
    ['setRecord', 16, 0, 'x'],
    ...['hasNeoRecord', 'addNeoRecord', 'deleteNeoRecord'].map((method) => [method, new Uint8Array(20)]),
  ])('%s knows no root and no missing name', async (method, ...args) => {
    expect(await refusal(committee, raw(method, 'neofs', ...args))).toBe('token not found');
    expect(await refusal(committee, raw(method, 'missing.neofs', ...args))).toBe('token not found');
  });

  test('only the committee renews a root or edits its SOA record, and beyond ten years', async () => {
    const work = [nns.calls.renew('container', 10), nns.calls.updateSOA({ name: 'container', email })];
    for (const call of work) expect(await refusal(alice, call)).toBe('not witnessed by committee');
    const [{ args }] = nns.events(await send(committee, work));
    expect(args).toEqual({
      name: 'container',
      oldExpiration: args.newExpiration - 10 * YEAR,
      newExpiration: expect.any(Number),
    });
  });

  test('only the committee sets the price, within its range', async () => {
    const most = 10_000n * GAS_UNIT;
    expect(await refusal(alice, nns.calls.setPrice(1n))).toBe('not witnessed by committee');
    for (const price of [-1n, most + 1n])
      expect(await refusal(committee, raw('setPrice', price))).toBe('The price is out of range.');
    expect(await refusal(committee, nns.calls.setPrice(most))).toBeUndefined();
    expect(await refusal([committee, bob], [nns.calls.setPrice(0n), register('free.neofs', bob)])).toContain(
      'GAS must be positive',
    );
    await send(committee, nns.calls.setPrice(2n * GAS_UNIT));
    expect(await nns.getPrice()).toBe(2n * GAS_UNIT);
  });
});

describe('renew', () => {
  test('adds a year, or several, each at the price', async () => {
    const start = (await timeOf(await send(alice, register('renewed.neofs', alice, { expire: 1000 })))) + 1e6;
    const receipt = await send(alice, [nns.calls.renew('renewed.neofs'), nns.calls.renew('renewed.neofs', 3)]);
    expect(nns.events(receipt)).toEqual([
      { eventName: 'Renew', args: { name: 'renewed.neofs', oldExpiration: start, newExpiration: start + YEAR } },
      {
        eventName: 'Renew',
        args: { name: 'renewed.neofs', oldExpiration: start + YEAR, newExpiration: start + 4 * YEAR },
      },
    ]);
    expect(receipt.stack.map(({ value }) => Number(value))).toEqual([start + YEAR, start + 4 * YEAR]);
    expect(receipt.gasConsumed / GAS_UNIT).toBe(8n);
    expect((await nns.properties('renewed.neofs')).expiration).toBe(start + 4 * YEAR);
  });

  test.each([
    [alice, 'renewed.neofs', 5, undefined],
    [alice, 'renewed.neofs', 6, '10 years of expiration period at max is allowed'],
    [alice, 'renewed.neofs', 0, 'invalid renewal period value'],
    [alice, 'renewed.neofs', 11, 'invalid renewal period value'],
    [alice, 'a'.repeat(256), 1, 'invalid domain name format'],
    [alice, 'missing.neofs', 1, 'token not found'],
    [bob, 'renewed.neofs', 1, 'not witnessed by admin'],
  ])('has its limits (%#)', async (signer, name, years, reason) => {
    expect(await refusal(signer, raw('renew', name, years))).toBe(reason);
  });
});

describe('admins and transfers', () => {
  const name = 'moved.neofs';
  const adminSet = (oldAdmin, newAdmin) => [{ eventName: 'SetAdmin', args: { name, oldAdmin, newAdmin } }];

  test('an admin is set by both sides, and may edit but not give away', async () => {
    await send(alice, register(name, alice, { expire: 5000 }));
    const setAdmin = nns.calls.setAdmin(name, bob.address);
    expect(await refusal(alice, setAdmin)).toBe('not witnessed by admin');
    expect(await refusal(bob, setAdmin)).toBe('owner witness check failed');
    expect(await refusal(alice, raw('setAdmin', 'a'.repeat(256), null))).toBe('too long name');
    expect(nns.events(await send([alice, bob], setAdmin))).toEqual(adminSet(null, bob.scriptHash));
    expect((await nns.properties(name)).admin).toBe(bob.scriptHash);

    const edits = [nns.calls.addRecord(name, 'TXT', 'x'), nns.calls.renew(name), nns.calls.updateSOA({ name, email })];
    expect(await refusal(bob, [...edits, register(`sub.${name}`, bob)])).toBeUndefined();
    expect(await refusal(bob, nns.calls.setAdmin(name, null))).toBe('owner witness check failed');
    await expect(send(bob, nns.calls.transfer({ name, to: bob.address }))).rejects.toMatchObject({
      code: 'CALL_REFUSED',
    });
    const removal = await new Actor(rpc, alice).simulate(nns.calls.setAdmin(name, null));
    expect(nns.events(removal)).toEqual(adminSet(bob.scriptHash, null));
  });

  test('a transfer to its own owner changes nothing, and still tells', async () => {
    const receipt = await send(alice, nns.calls.transfer({ name, to: alice.address }));
    expect(nns.events(receipt)).toEqual([transferred(name, alice, alice)]);
    expect((await nns.properties(name)).admin).toBe(bob.scriptHash);
  });

  test('a transfer takes the admin away and keeps the records', async () => {
    const before = await nns.balanceOf(alice.address);
    const receipt = await send(alice, [
      nns.calls.addRecord(name, 'TXT', 'kept'),
      nns.calls.transfer({ name, to: carol.address }),
    ]);
    expect(nns.events(receipt)).toEqual([transferred(name, alice, carol)]);
    expect([await nns.ownerOf(name), (await nns.properties(name)).admin]).toEqual([carol.scriptHash, null]);
    expect([await nns.balanceOf(alice.address), await nns.balanceOf(carol.address)]).toEqual([before - 1n, 1n]);
    expect(await all(nns.tokensOf(alice.address))).not.toContain(name);
    expect(await nns.resolve(name, 'TXT')).toEqual(['kept']);
  });

  test('the service is a NEP-11 token like any other', async () => {
    const [token, tokenId] = [new Nep11(rpc, nns.hash), utf8ToBytes(name)];
    expect(await all(token.tokensOf(carol.address))).toEqual([tokenId]);
    expect(await all(token.tokens())).toContainEqual(tokenId);
    const properties = await token.properties(tokenId);
    expect([...properties.keys(), asString(properties.get('name'))]).toEqual(['name', 'expiration', 'admin', name]);
    const receipt = await send(carol, token.calls.transfer({ to: bob.address, tokenId }));
    expect(token.events(receipt)).toEqual([
      { eventName: 'Transfer', args: { from: carol.scriptHash, to: bob.scriptHash, amount: 1n, tokenId } },
    ]);
    expect([await token.ownerOf(tokenId), await token.balanceOf(carol.address)]).toEqual([bob.scriptHash, 0n]);
  });

  test('a contract that receives a domain is told, and may refuse', async () => {
    const receiver = getContract({ rpc, hash: await deploy(alice, sample), abi: sample.manifest });
    expect(await refusal(bob, nns.calls.transfer({ name, to: receiver.hash, data: 'refuse' }))).toBe('payment refused');
    expect(await refusal(bob, nns.calls.transfer({ name, to: nns.hash }))).toContain('onNEP11Payment');
    const receipt = await send(bob, nns.calls.transfer({ name, to: receiver.hash, data: 7n }));
    expect(receipt.notifications.map(({ eventName }) => eventName)).toEqual(['Transfer', 'Paid']);
    expect(receiver.events(receipt)[0].args).toEqual({
      from: bob.scriptHash,
      tokenId: utf8ToBytes(name),
      data: { type: 'Integer', value: 7n },
    });
  });

  test.each([
    ['transfer', [null, name, null], 'invalid receiver'],
    ['transfer', [new Uint8Array(21), name, null], 'invalid receiver'],
    ['transfer', [new Uint8Array(20), 'neofs', null], 'token not found'],
    ['transfer', [new Uint8Array(20), 'missing.neofs', null], 'token not found'],
    ['balanceOf', [null], 'invalid owner'],
    ['tokensOf', [new Uint8Array(19)], 'invalid owner'],
  ])('%s checks its arguments (%#)', async (method, args, reason) => {
    expect(await refusal(alice, raw(method, ...args))).toBe(reason);
  });
});

describe('expiry', () => {
  const name = 'brief.neofs';

  test('an expired domain answers nothing, nor do the domains under it', async () => {
    const work = [
      register(name, carol, { expire: 1 }),
      nns.calls.addRecord(name, 'TXT', 'old'),
      register(`sub.${name}`, carol),
    ];
    await send(carol, [...work, nns.calls.setAdmin(name, carol.address)]);
    await eventually(async () => expect(await nns.isAvailable(name)).toBe(true));
    for (const reading of [() => nns.ownerOf(name), () => nns.properties(name), () => nns.resolve(name, 'TXT')]) {
      await expect(reading()).rejects.toMatchObject({ code: 'NAME_EXPIRED' });
    }
    const edits = [
      nns.calls.renew(name),
      nns.calls.setAdmin(name, null),
      nns.calls.updateSOA({ name, email }),
      nns.calls.transfer({ name, to: bob.address }),
      nns.calls.addRecord(name, 'TXT', 'x'),
      nns.calls.deleteRecords(name, 'TXT'),
    ];
    for (const call of edits) expect(await refusal(carol, call)).toBe('name has expired');
    expect(await refusal(carol, raw('ownerOf', `sub.${name}`))).toBe('parent domain has expired');
    expect(await refusal(carol, raw('resolve', `www.${name}`, 16))).toBe('token not found');
    expect(await refusal(carol, register(`new.${name}`, carol))).toBe('one of the parent domains is not registered');
    expect(await refusal(carol, nns.calls.transfer({ name: `sub.${name}`, to: bob.address }))).toBeUndefined();
    expect(await all(nns.tokensOf(carol.address))).toContain(name);
  });

  test('anyone may register it again, and finds its old records', async () => {
    const [supply, balance] = [await nns.totalSupply(), await nns.balanceOf(carol.address)];
    expect(nns.events(await send(bob, register(name, bob)))).toEqual([transferred(name, carol, bob)]);
    expect([await nns.totalSupply(), await nns.balanceOf(carol.address)]).toEqual([supply, balance - 1n]);
    expect((await nns.properties(name)).admin).toBeNull();
    expect(await nns.resolve(name, 'TXT')).toEqual(['old']);
    expect(await nns.ownerOf(`sub.${name}`)).toBe(carol.scriptHash);
  });

  test('an expired root takes no domains until the committee registers it again', async () => {
    await send(committee, nns.calls.registerTLD({ name: 'gone', email, expire: 0 }));
    expect(await refusal(bob, register('a.gone', bob))).toBe('one of the parent domains is not registered');
    expect(
      await refusal([committee, bob], [nns.calls.registerTLD({ name: 'gone', email }), register('a.gone', bob)]),
    ).toBeUndefined();
  });
});

test('only the committee updates the contract, and only to a later version', async () => {
  const { nef, manifest } = await rpc.getContractState(nns.hash);
  const successor = { nef: shares.nef, manifest: { ...shares.manifest, name: manifest.name } };
  expect(await refusal(alice, nns.calls.update({ nef }))).toBe('not witnessed by committee');
  expect(await refusal(committee, nns.calls.update({ nef, manifest }))).toBe(
    'contract is already of the latest version: 26001',
  );
  const { state, notifications } = await new Actor(rpc, committee).simulate(nns.calls.update(successor));
  expect([state, notifications.map(({ eventName }) => eventName)]).toEqual(['HALT', ['Update']]);
});
