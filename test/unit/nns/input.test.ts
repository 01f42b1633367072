import { expect, test } from 'vitest';
import { GAS, NeoNameService, Nns, RpcClient, RpcError, addressFromRecord, toAddress } from '@org/neo-sdk';
import { contractStateJson } from '../../../src/core/contract/state.js';
import { decodeNef } from '../../../src/core/contract/nef.js';
import * as standIn from '../../fixtures/contracts/neo-names/compiled.js';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';

const rpc = new RpcClient({ request: () => expect.unreachable('bad input must not reach the node') });
const { calls } = new Nns(rpc, GAS);
const domain = { name: 'a.neofs', owner: GAS, email: 'a@b' };
const wif = key(1).exportWif();

test.each([
  GAS.slice(2),
  GAS.slice(2).toUpperCase(),
  toAddress(GAS),
  `address=${toAddress(GAS)}`,
  ` address=${toAddress(GAS)}\r\n`,
])('the record %j names GAS', (record) => expect(addressFromRecord(record)).toBe(GAS));

test.each([
  '',
  'hello',
  'address=',
  GAS.slice(3),
  `${toAddress(GAS).slice(0, -1)}1`,
  'address=AKkkumHbBipZ46UMZJoFynJMXzSRnBvKcs',
])('the record %j names nobody', (record) => expect(addressFromRecord(record)).toBeNull());

test.each([
  [() => calls.renew('\u212aey.neofs'), 'only a-z'],
  [() => calls.renew(wif), 'This text of 52 characters'],
  [() => calls.renew(undefined), 'A name must be a string'],
  [() => calls.renew('a.neofs', 11), 'from 1 to 10'],
  [() => calls.register({ ...domain, name: 'neofs' }), 'is a root'],
  [() => calls.register({ ...domain, email: undefined }), 'The email must be a string'],
  [() => calls.register({ ...domain, expire: -1 }), 'expire must be a whole number'],
  [() => calls.register({ ...domain, owner: 'alice' }), 'The address (5 characters'],
  [() => calls.addRecord('a.neofs', 'txt', 'x'), 'one of A, CNAME, TXT, AAAA, not "txt"'],
  [() => calls.addRecord('a.neofs', 'SOA', 'x'), 'not "SOA"'],
  [() => calls.addRecord('a.neofs', 'TXT', 'é'.repeat(128)), 'at most 255 bytes, and this one has 256'],
  [() => calls.addRecord('a.neofs', 'TXT', 5), 'must be a string'],
  [() => calls.addRecord('a.neofs', 'CNAME', 'a b'), 'is not a domain name'],
  [() => calls.setRecord('a.neofs', 'TXT', 16, 'x'), 'from 0 to 15'],
  [() => calls.setAdmin('a.neofs'), 'An account or contract must be'],
  [() => new NeoNameService(rpc).calls.setPrice([-1n]), 'cannot be negative'],
])('bad input is refused with its cause (%#)', (attempt, cause) => {
  expect(attempt).toThrow(
    expect.objectContaining({ code: expect.any(String), message: expect.stringContaining(cause) }),
  );
  expect(attempt).not.toThrow(wif.slice(0, 20));
});

test('a chain whose contract 1 is missing, or is the other name service, is not taken for an FS chain', async () => {
  const state = { id: 1, hash: GAS, nef: decodeNef(standIn.nef), manifest: standIn.manifest, updateCounter: 0 };
  const replies = [
    () => Promise.reject(new RpcError(-102, 'Unknown contract')),
    async () => contractStateJson.write(state),
  ];
  for (const request of replies) {
    await expect(Nns.infer(new RpcClient({ request }))).rejects.toMatchObject({ code: 'NO_NAME_SERVICE' });
  }
});

fuzz('domain names', ['www.example.neofs'], (input) => calls.renew(Buffer.from(input).toString()));
fuzz('address records', [`address=${toAddress(GAS)}`, GAS.slice(2)], (input) =>
  addressFromRecord(Buffer.from(input).toString()),
);
