import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { asArray, asBytes, bytesToHex, utf8ToBytes } from '@org/neo-sdk';
import { key } from '../../support/keys.js';
import { startNnsScene } from './scene.js';

const { rpc, nns, accounts, send, raw, register } = await startNnsScene();
const [owner] = accounts;
const { addRecord } = nns.calls;
const [first, second, third] = [101, 102, 103].map(key);
const nodeOf = ({ publicKey }, attributes) => ({ publicKey, attributes: new Map(Object.entries(attributes)) });
const { blockIndex } = await send(owner, [
  register('org.neofs', owner),
  register('private-node-attributes.neofs', owner),
]);

describe('verified node domains', () => {
  const lists = nns.verifiedDomains;
  const domain = 'nodes.org.neofs';
  const verdictOf = (account, VerifiedNodesDomain) => lists.check(nodeOf(account, { VerifiedNodesDomain }));

  test('tell a missing domain from an empty list', async () => {
    expect([await lists.list('missing.neofs'), await lists.list(domain)]).toEqual([null, []]);
    expect(await verdictOf(first, domain)).toBe('not-listed');
    for (const claim of ['missing.neofs', 'a.b', 'neofs', 'Nodes.org.neofs', ` ${domain}`]) {
      expect(await verdictOf(first, claim)).toBe('no-such-domain');
    }
    expect(await lists.check(nodeOf(first, {}))).toBe('no-domain-named');
  });

  test('list a node only by its exact record, whatever else the domain holds', async () => {
    await send(owner, [
      addRecord(domain, 'A', '8.8.8.8'),
      addRecord(domain, 'TXT', second.address),
      addRecord(domain, 'TXT', `address=${second.scriptHash}`),
      raw('addRecord', domain, 16, Uint8Array.of(0xff)),
      ...(await lists.add(domain, [first.publicKey, third.address, first.scriptHash])),
    ]);
    expect(await nns.resolve(domain, 'TXT')).toContain(`address=${first.address}`);
    expect(await lists.list(domain)).toEqual([first.address, third.address]);
    expect([await verdictOf(first, `${domain}.`), await verdictOf(second, domain)]).toEqual(['listed', 'not-listed']);
  });

  test("are edited with the fewest calls, and keep the domain's other records byte for byte", async () => {
    expect(await lists.set(domain, [third.publicKey, first.address])).toEqual([]);
    expect(await lists.remove(domain, [second.address])).toEqual([]);
    expect(await lists.add(domain, [first.address, second.address])).toHaveLength(1);
    await send(owner, await lists.remove(domain, [first.publicKey]));
    expect(await lists.list(domain)).toEqual([third.address]);
    await send(owner, await lists.set(domain, [second.publicKey]));
    expect(asArray(await rpc.read(raw('getRecords', domain, 16))).map(asBytes)).toEqual([
      utf8ToBytes(second.address),
      utf8ToBytes(`address=${second.scriptHash}`),
      Uint8Array.of(0xff),
      utf8ToBytes(`address=${second.address}`),
    ]);
    const tooMany = Array.from({ length: 13 }, (_, index) => key(200 + index).publicKey);
    await expect(lists.add(domain, tooMany)).rejects.toThrow('would have 17 TXT records');
  });

  test('follow a CNAME, and refuse to edit the name that has it', async () => {
    await send(owner, addRecord('alias.org.neofs', 'CNAME', domain));
    expect(await verdictOf(second, 'alias.org.neofs')).toBe('listed');
    await expect(lists.remove('alias.org.neofs', [second.address])).rejects.toThrow('has a CNAME record');
  });

  test('pass over Neo records', async () => {
    await send(owner, nns.calls.addNeoRecord(domain, first.address));
    expect([await verdictOf(first, domain), await verdictOf(second, domain)]).toEqual(['not-listed', 'listed']);
  });

  test('can be filled in the transaction that registers them', async () => {
    await send(owner, [register('new.neofs', owner), ...(await lists.set('a.b.new.neofs', [first.publicKey]))]);
    expect(await verdictOf(first, 'a.b.new.neofs')).toBe('listed');
  });
});

describe('private attributes', () => {
  const lists = nns.privateAttributes;
  const md5 = (text: string) => createHash('md5').update(text).digest('hex');
  const domain = `${md5('Zürich')}.${md5('Location')}.private-node-attributes.neofs`;
  const attributes = { Price: '1', Location: 'Zürich' };

  test('are unrestricted while their domain is missing or empty', async () => {
    expect(await lists.domainOf('Location', 'Zürich')).toBe(domain);
    expect(await lists.list('Location', 'Zürich', { at: blockIndex - 1 })).toBeNull();
    expect(await lists.list('Location', 'Zürich')).toBeNull();
    expect(await lists.denied(nodeOf(first, attributes))).toEqual([]);
  });

  test('are for the listed keys alone', async () => {
    await send(owner, await lists.set('Location', 'Zürich', [first.publicKey]));
    expect(await nns.resolve(domain, 'TXT')).toEqual([bytesToHex(first.publicKey)]);
    await send(owner, addRecord(domain, 'TXT', bytesToHex(third.publicKey).toUpperCase()));
    expect(await lists.list('Location', 'Zürich')).toEqual([first.publicKey, third.publicKey]);
    expect(await lists.denied(nodeOf(third, attributes))).toEqual([]);
    expect(await lists.denied(nodeOf(second, attributes))).toEqual(['Location']);
    expect(await lists.denied(nodeOf(second, { Location: 'Bern' }))).toEqual([]);
  });

  test('open again when the list is emptied, but not when it holds only a mistyped key', async () => {
    await send(owner, await lists.set('Location', 'Zürich', []));
    expect(await lists.denied(nodeOf(second, attributes))).toEqual([]);
    await send(owner, addRecord(domain, 'TXT', bytesToHex(second.publicKey).slice(1)));
    expect(await lists.denied(nodeOf(second, attributes))).toEqual(['Location']);
  });

  test('are not taken for unrestricted when the contract cannot read their list', async () => {
    await send(owner, nns.calls.addNeoRecord(domain, first.address));
    await expect(lists.denied(nodeOf(second, attributes))).rejects.toMatchObject({ code: 'EXECUTION_FAULT' });
  });
});
