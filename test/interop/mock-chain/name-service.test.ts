import { Actor, RpcClient, callScript, encodeNef, hash160, utf8ToBytes } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { afterAll, expect, test } from 'vitest';
import { encodeManifest } from '../../../src/core/contract/manifest.js';
import { hashToBytes } from '../../../src/core/hash.js';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { stringifyJson } from '../../../src/core/json/text.js';
import { eventually } from '../../support/eventually.js';
import { ONE_GAS, transfer } from '../../unit/mock-chain/scene.js';
import { assemble } from '../../unit/vm/assembly.js';
import { NeoGo } from '../nodes/neo-go.js';

const real = await NeoGo.start({ nns: true, blockTime: 20 });
const mock = await MockChain.create({ maxGasInvoke: 2000n * ONE_GAS });
afterAll(() => Promise.all([real.close(), mock.close()]));

const [alice, bob, carol] = real.accounts;
const id = (account) => hash160(account.scriptHash ?? account);
const YEAR = 365 * 24 * 3600;
const [A, CNAME, SOA, TXT, AAAA, NEO_RECORD] = [1, 5, 6, 16, 28, 100];
const soa = (expire = YEAR, email = 'ops@example.org') => [email, 3600, 600, expire, 60];

/** A contract that takes any token. */
const receiver = {
  nef: encodeNef({
    compiler: 'test',
    source: '',
    tokens: [],
    script: assemble('PUSH4 PACK', utf8ToBytes('Got'), 'SYSCALL', 0x95, 0x01, 0x6f, 0x61),
  }),
  manifest: (parameters = [...'abcd'].map((name) => ({ name, type: 'Any' }))) =>
    encodeManifest({
      name: 'Receiver',
      abi: {
        methods: [{ name: 'onNEP11Payment', offset: 0, parameters, returntype: 'Void' }],
        events: [{ name: 'Got', parameters }],
      },
    }),
};

async function sideOf(target, committee) {
  const rpc = new RpcClient(target);
  afterAll(() => rpc.close());
  const send = async (signer, work, options?) =>
    (
      await new Actor(
        rpc,
        [signer].flat().map((each) => ({ signer: each, scopes: ['Global'] })),
      ).send(work, options)
    ).wait();
  await send(
    committee,
    [alice, bob, carol].map((account) => transfer(committee, account, 10_000n * ONE_GAS)),
  );
  await send(alice, {
    contract: NATIVE_HASHES.ContractManagement,
    method: 'deploy',
    args: [receiver.nef, receiver.manifest()],
  });
  return { rpc, send, committee, state: await rpc.getContractState(1), receiver: (await rpc.getContractState(2)).hash };
}

const sides = [await sideOf(real.url, real.committee), await sideOf(mock.transport, mock.committee)];

/** The two chains' clocks differ by seconds, so a time is compared as the days from now. */
const inDays = (time) => `day ${Math.round((Number(time) - Date.now()) / 86_400_000)}`;

function plain(item) {
  if (item.type === 'Map') return item.value.map(({ key, value }) => [plain(key), plain(value)]);
  if (Array.isArray(item.value)) return { [item.type]: item.value.map(plain) };
  if (item.value instanceof Uint8Array)
    return `${item.type} ${Buffer.from(item.value)
      .toString('latin1')
      .replace(/\d{13}/, inDays)}`;
  return item.value > 10n ** 12n + 1n ? inDays(item.value) : (item.value ?? item.type);
}

/** A step is dry-run for its outcome, and then mined when it has a signer and does not fault. */
async function perform({ rpc, send, committee, state }, [signer, method, ...args]) {
  const signers = [signer ?? []].flat().map((each) => (each === 'committee' ? committee : each));
  const call = { contract: state.hash, method, args };
  const options = { signers: signers.map(({ scriptHash }) => ({ account: scriptHash, scopes: ['Global'] })) };
  const { state: outcome, stack, exception, notifications } = await rpc.invokeScript(callScript(call), options);
  if (outcome === 'FAULT') return { refused: /unhandled exception: (".*")/.exec(exception)?.[1] ?? 'beyond catching' };
  const results = [];
  if (stack[0].type !== 'InteropInterface') results.push(stack[0]);
  else for await (const item of rpc.iterate(call)) results.push(item);
  if (signer !== null) await send(signers, call, { feeMarginPercent: 10 });
  const events = notifications.map(({ eventName, state }) => [eventName, ...state.map(plain)]);
  return { results: results.map(plain), events };
}

async function expectSame(steps) {
  for (const step of steps) {
    const [theirs, ours] = await Promise.all(sides.map((side) => perform(side, step)));
    expect.soft(ours, stringifyJson(step.slice(1)).slice(0, 120)).toEqual(theirs);
  }
}

const read = (...call) => [null, ...call];
const register = (name, owner = alice, signer = owner, expire = YEAR) => [
  signer,
  'register',
  name,
  id(owner),
  ...soa(expire),
];
const add = (name, type, data, signer = alice) => [signer, 'addRecord', name, type, data];

test('the ABI', () => {
  const [theirs, ours] = sides.map(({ state: { manifest } }) => ({
    name: manifest.name,
    standards: manifest.supportedstandards,
    events: manifest.abi.events,
    methods: manifest.abi.methods
      .filter(({ name }) => name !== '_initialize')
      .map(({ offset, ...method }) => JSON.stringify(method))
      .sort(),
  }));
  expect(ours).toEqual(theirs);
});

test('roots and prices', () =>
  expectSame([
    ...['symbol', 'decimals', 'version', 'totalSupply', 'roots', 'tokens', 'getPrice'].map((method) => read(method)),
    [alice, 'registerTLD', 'com', ...soa()],
    ...['com', 'com', 'a.com', '1st', 'ab', 'a'.repeat(17), 'a-b', 'ab-'].map((name) => [
      'committee',
      'registerTLD',
      name,
      ...soa(),
    ]),
    ...['com', 'org', 'a.org', 'a.com', 'A.com', 'a..com', '-a.com', `${'a'.repeat(64)}.com`].map((name) =>
      read('isAvailable', name),
    ),
    ...['ownerOf', 'properties', 'getAllRecords'].map((method) => read(method, 'com')),
    read('roots'),
    [alice, 'renew', 'com'],
    ['committee', 'renew', 'com', 10],
    ['committee', 'updateSOA', 'com', ...soa()],
    add('com', TXT, 'a', 'committee'),
    [alice, 'setPrice', 1],
    ...[-1n, 10n ** 12n + 1n, 0n].map((price) => ['committee', 'setPrice', price]),
    register('free.com'),
    ['committee', 'setPrice', 1000],
    read('getPrice'),
    [alice, 'update', null, null, null],
  ]));

test('registration, renewal and change of hands', () =>
  expectSame([
    ...['one.com', 'one.com', 'two.com', 'com', 'one.org', 'a.b.one.com', 'sub.one.com'].map((name) => register(name)),
    register('three.com', alice, bob),
    register('bob.one.com', bob),
    register('bob.one.com', bob, [alice, bob]),
    [alice, 'register', 'four.com', new Uint8Array(3), ...soa()],
    ...['totalSupply', 'tokens'].map((method) => read(method)),
    ...[id(alice), id(carol), null].flatMap((owner) => [read('balanceOf', owner), read('tokensOf', owner)]),
    ...['one.com', 'none.com'].flatMap((name) => [
      read('ownerOf', name),
      read('properties', name),
      read('isAvailable', name),
    ]),
    ...[[], [0], [11], [9], [2]].map((years) => [alice, 'renew', 'one.com', ...years]),
    [bob, 'renew', 'one.com'],
    ...[alice, bob, [alice, bob]].map((signer) => [signer, 'setAdmin', 'one.com', id(bob)]),
    read('properties', 'one.com'),
    [bob, 'renew', 'one.com'],
    [bob, 'updateSOA', 'one.com', ...soa(5, 'new@example.org')],
    read('getRecords', 'one.com', SOA),
    [bob, 'transfer', id(bob), 'one.com', null],
    [alice, 'transfer', null, 'one.com', null],
    ...[alice, carol].flatMap((to) => [[alice, 'transfer', id(to), 'one.com', null], read('properties', 'one.com')]),
    [carol, 'setAdmin', 'one.com', null],
    [alice, 'transfer', id(sides[0].receiver), 'two.com', ['note', 5]],
    [alice, 'transfer', id(NATIVE_HASHES.StdLib), 'sub.one.com', null],
    ...[alice, carol].map((owner) => read('tokensOf', id(owner))),
  ]));

test('records', () =>
  expectSame([
    register('site.com'),
    ...['a', 'a', '', 'x'.repeat(255), 'x'.repeat(256), Uint8Array.of(0xff)].map((data) => add('site.com', TXT, data)),
    add('site.com', TXT, 'b', bob),
    add('none.com', TXT, 'b'),
    ...[SOA, NEO_RECORD, 7].map((type) => add('site.com', type, 'a')),
    ...[
      '8.8.8.8',
      '10.0.0.1',
      '127.0.0.1',
      '172.16.0.1',
      '172.32.0.1',
      '192.168.1.1',
      '169.254.1.1',
      '224.1.1.1',
      '8.8.8.0',
      '8.8.8.255',
      '08.8.8.8',
      '8.8.8',
      '8.8.8.256',
      '8..8.88',
    ].map((data) => add('site.com', A, data)),
    ...[
      '2001:4860::8888',
      '2001:db8::1',
      '2001:800::1',
      '2001:0800::1',
      '2001:1ff::1',
      '2002::1',
      '3ffe::1',
      '4000::1',
      '::1',
      '2A00::',
      '2a00:1:2:3:4:5:6:7',
      '2a00:1:2:3:4:5:6',
      '2a00::1::2',
      '2a00:1:2:3:4:5:6::',
      '2a00:12345::1',
    ].map((data) => add('site.com', AAAA, data)),
    ...[0, 1, 9, -1].map((index) => [alice, 'setRecord', 'site.com', TXT, index, 'set']),
    ...[TXT, A, CNAME, NEO_RECORD, 7].flatMap((type) => [
      read('getRecords', 'site.com', type),
      read('resolve', 'site.com.', type),
    ]),
    read('getAllRecords', 'site.com'),
    ...[SOA, A, 7].map((type) => [alice, 'deleteRecords', 'site.com', type]),
    read('getRecords', 'site.com', A),
    ...Array.from({ length: 17 }, (_, index) => add('full.site.com', TXT, String(index))),
    add('a.b.site.com', TXT, 'deep'),
    ...['full.site.com', 'a.b.site.com'].flatMap((name) => [
      read('getRecords', name, TXT),
      read('resolve', name, TXT),
      read('getAllRecords', name),
    ]),
    ...['b.site.com', 'll.site.com', 'full.site.com'].flatMap((name) => [read('isAvailable', name), register(name)]),
    read('resolve', 'full.site.com', TXT),
    [alice, 'register', 'spaced.com', id(alice), ...soa(YEAR, 'a b')],
    add('spaced.com', TXT, 'a'),
  ]));

test('aliases and Neo records', () =>
  expectSame([
    register('link.com'),
    ...[1, 2, 3].flatMap((step) => [
      add(`${step}.link.com`, CNAME, `${step + 1}.link.com`),
      add(`${step + 1}.link.com`, TXT, `at ${step + 1}`),
    ]),
    add('1.link.com', CNAME, 'site.com'),
    add('5.link.com', CNAME, 'not a name'),
    add('5.link.com', CNAME, 'none.com'),
    ...[1, 2, 3, 5].flatMap((step) => [TXT, CNAME].map((type) => read('resolve', `${step}.link.com`, type))),
    ...[id(bob), id(carol), id(bob), new Uint8Array(5)].map((account) => [
      alice,
      'addNeoRecord',
      '3.link.com',
      account,
    ]),
    [bob, 'addNeoRecord', '3.link.com', id(bob)],
    ...[1, 2, 3].flatMap((step) =>
      ['getNeoRecordsIterator', 'resolveNeoIterator'].map((method) => read(method, `${step}.link.com`)),
    ),
    read('resolve', '3.link.com', TXT),
    read('isAvailable', 'new.link.com'),
    ...[id(bob), id(alice), new Uint8Array(5)].map((account) => [alice, 'deleteNeoRecord', '3.link.com', account]),
    ...[id(bob), id(carol), hashToBytes(carol.scriptHash).slice(1)].map((account) =>
      read('hasNeoRecord', '3.link.com', account),
    ),
    [alice, 'deleteRecords', '3.link.com', NEO_RECORD],
    read('getNeoRecordsIterator', '3.link.com'),
  ]));

test('expiry', async () => {
  for (const { send, state } of sides) {
    const steps = [register('brief.com', alice, alice, 1), register('sub.brief.com'), add('brief.com', TXT, 'kept')];
    await send(
      alice,
      steps.map(([, method, ...args]) => ({ contract: state.hash, method, args })),
      { feeMarginPercent: 10 },
    );
  }
  await mock.advanceTime(1000);
  await eventually(async () => expect(await perform(sides[0], read('ownerOf', 'brief.com'))).toHaveProperty('refused'));
  await expectSame([
    ...['brief.com', 'sub.brief.com'].flatMap((name) => [
      read('ownerOf', name),
      read('isAvailable', name),
      read('resolve', name, TXT),
      [alice, 'renew', name],
      add(name, TXT, 'a'),
      [alice, 'transfer', id(carol), name, null],
    ]),
    read('balanceOf', id(alice)),
    register('brief.com', bob),
    ...[
      read('totalSupply'),
      read('balanceOf', id(alice)),
      read('resolve', 'brief.com', TXT),
      read('ownerOf', 'sub.brief.com'),
    ],
  ]);
});
