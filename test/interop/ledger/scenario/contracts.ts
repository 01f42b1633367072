import { NATIVE_HASHES } from '../../../../src/core/contract/native-hashes.js';
import { hashToBytes } from '../../../../src/core/hash.js';
import { bytesToBase64, bytesToHex, decodeNef, encodeNef, utf8ToBytes } from '../../../../src/core/index.js';
import { ONE_GAS, alice, bob, carol, dave, id } from '../../../unit/ledger/network.js';
import {
  at,
  attempt,
  call,
  callWithFlags,
  code,
  drain,
  gas,
  management,
  neo,
  op,
  pack,
  policy,
  std,
  syscall,
} from '../../../unit/ledger/scripts.js';
import type { RealChain } from '../real-chain.js';
import { realNns } from '../../nodes/neo-go.js';
import { type Variant, asCommittee, variant, zeros } from './cast.js';

/** A probe in dave's group. */
export async function grouped(probe: Variant) {
  const signature = bytesToBase64(await dave.sign(hashToBytes(variant(probe, { name: 'Grouped' }).hash)));
  return variant(probe, { name: 'Grouped', groups: [{ pubkey: bytesToHex(dave.publicKey), signature }] });
}

function invalidManifests(probe: Variant) {
  const [method] = probe.manifest.abi.methods;
  const parameter = { name: 'a', type: 'Any' };
  const withMethods = (...methods) => ({ abi: { methods, events: [] } });
  const withEvents = (...events) => ({ abi: { methods: [method], events } });
  const group = { pubkey: bytesToHex(dave.publicKey), signature: bytesToBase64(zeros(64)) };
  return [
    { name: '' },
    ...[[''], ['A', 'A']].map((supportedstandards) => ({ supportedstandards })),
    withMethods(),
    withMethods(method, method),
    ...[{ name: '' }, { offset: -1 }, { offset: 60_000 }, { offset: 1 }, { offset: 0.5 }, { returntype: 'Float' }].map(
      (change) => withMethods({ ...method, ...change }),
    ),
    ...[[parameter, parameter], [{ name: 'a', type: 'Void' }], [{}]].map((parameters) =>
      withMethods({ ...method, parameters }),
    ),
    withEvents({ name: 'A' }, { name: 'A' }),
    withEvents({}),
    ...[undefined, null, { storage: true }].map((features) => ({ features })),
    ...[undefined, [group], [{ ...group, signature: '' }]].map((groups) => ({ groups })),
    ...[undefined, ['*', '*'], ['0x12'], 5].map((trusts) => ({ trusts })),
    ...[[{ methods: [''] }], [{ methods: ['a', 'a'] }], [{}, { contract: '*' }]].map((permissions) => ({
      permissions,
    })),
  ].map((fields) => variant(probe, { name: 'Invalid', ...fields }).deploy);
}

export async function deployments(chain: RealChain, probe: Variant, token: Variant) {
  const lenient = String.raw`{ "NAME": "Lenient é", "features": { }, "groups": [], "trusts": ["${probe.hash.slice(2).toUpperCase()}", "*"],
    "abi": { "methods": [{ "name": "a", "parameters": [{ "name": "b", "type": "int" }] }] }, "permissions": [{ "methods": null }],
    "extra": { "2": 1.50, "1": ["<é😀\ud800\"'+/\n\u007f", 1e400, null], "1": {} } }`;
  await chain.halts(code(probe.deploy, token.deploy));
  await chain.eachHalts([
    (await grouped(probe)).deploy,
    management.deploy(probe.nef, lenient),
    management.deploy(Uint8Array.of(...probe.nef, 0), variant(probe, { name: 'Trailing', trusts: '*' }).manifestBytes, [
      1,
      'two',
    ]),
    code(management.getContract(id(probe.hash)), management.getContract(id(alice)), management.getContractById(77)),
    code(management.isContract(id(probe.hash)), management.isContract(id(alice)), management.getMinimumDeploymentFee()),
    code(
      ...[1, 2, -1].map((count) => management.hasMethod(id(probe.hash), 'get', count)),
      management.hasMethod(id(alice), 'a', 0),
    ),
    ...Object.keys(NATIVE_HASHES).map((_, index) => management.getContractById(-1 - index)),
  ]);
  const withScript = (...script: number[]) =>
    management.deploy(encodeNef({ ...decodeNef(probe.nef), script: Uint8Array.from(script) }), lenient);
  const fresh = variant(probe, { name: 'Fresh' }).manifestBytes;
  await chain.eachFaults([
    probe.deploy,
    ...invalidManifests(probe),
    ...[null, '', probe.nef.with(100, 0xee), probe.nef.slice(0, 90), zeros(90)].map((nef) =>
      management.deploy(nef, fresh),
    ),
    ...[null, '', '{', Uint8Array.of(0xff), code(65536, op('NEWBUFFER'))].map((manifest) =>
      management.deploy(probe.nef, manifest),
    ),
    ...[[0xff], [0x22, 1], [0x22, 9], [0x0c, 5], [0xdb, 0], [0xd9, 1]].map((script) => withScript(...script)),
    // A node takes no byte-order mark and no UTF-16.
    management.deploy(probe.nef, Uint8Array.of(0xef, 0xbb, 0xbf, ...fresh)),
    management.deploy(probe.nef, new Uint8Array(Buffer.from(Buffer.from(fresh).toString(), 'utf16le'))),
    management.deploy(probe.nef, fresh, 'refuse'),
    attempt(management.deploy(probe.nef, fresh, 'refuse')),
    management.getContractById(2 ** 31),
    management.update(probe.nef, null),
    management.destroy(),
    management.setMinimumDeploymentFee(1),
  ]);
  await chain.halts(
    code(management.setMinimumDeploymentFee(ONE_GAS), drain(management.getContractHashes())),
    asCommittee,
  );
}

export async function storage(chain: RealChain, { call: probe, hash }: Variant) {
  const pair = (first, second) => std.serialize([first, second]);
  await chain.halts(
    code(probe.put('a', pair(1, 2)), probe.put('ab', pair(3, 4)), probe.put('a\xff', pair(5, 6)), probe.put('', '')),
  );
  // Each change of size has its own price.
  for (const size of [10, 10, 3, 40, 0, 9])
    await chain.halts(code(probe.put('sized', zeros(size)), probe.get('sized')));
  await chain.eachHalts([
    ...[0, 1, 2, 3, 4, 8, 12, 24, 42, 128, 131].map((options) => probe.find('a', options)),
    code(probe.get(''), probe.get('absent'), probe.delete('absent'), probe.iterate('a'), probe.put(zeros(64), 1)),
    probe.balance(),
  ]);
  await chain.eachFaults([
    ...[64, 256, 9, 5, 6, 56, 16, -1].map((options) => probe.find('a', options)),
    probe.find('sized', 24),
    probe.put(zeros(65), 1),
    probe.put('big', code(65536, op('NEWBUFFER'))),
    probe.put('a', null),
    probe.get(zeros(65)),
    probe.delete(zeros(65)),
    probe.find(zeros(65), 0),
    probe.putReadOnly('a', 1),
    probe.safePut('a', 1),
    callWithFlags(1, hash, 'put', 'a', 1),
    callWithFlags(1, hash, 'balance'),
    code(probe.put('lost', 1), op('ABORT')),
  ]);
  await chain.halts(code(probe.move('a'), probe.delete(''), probe.find('', 1)));
}

export async function callsAndExceptions(chain: RealChain, probe: Variant) {
  const group = await grouped(probe);
  const limited = variant(probe, {
    name: 'Limited',
    permissions: [
      { contract: probe.hash, methods: ['emit'] },
      { contract: bytesToHex(dave.publicKey), methods: ['put'] },
    ],
  });
  const through = (caller: Variant, callee: Variant, method: string, ...args) =>
    caller.call.call(id(callee.hash), method, 15, pack(...args));
  const throwing = group.call.putThenThrow('undone', 'reason');
  await chain.halts(limited.deploy);
  await chain.eachHalts([
    code(
      probe.call.surroundings(),
      through(probe, probe, 'surroundings'),
      callWithFlags(5, probe.hash, 'surroundings'),
    ),
    code(
      through(limited, probe, 'emit', 1),
      through(limited, probe, 'get', 'a'),
      through(limited, group, 'put', 'a', 1),
    ),
    through(limited, group, 'emit', 1),
    code(attempt(throwing), group.call.get('undone')),
    code(attempt(through(probe, group, 'putThenThrow', 'undone', 1)), attempt(group.call.put('kept', 1))),
    probe.call.catch(id(group.hash), 'putThenThrow', ['undone', 'reason']),
    probe.call.catch(id(group.hash), 'put', ['kept too', 1]),
    code(
      probe.call.emitNamed('Typed', id(alice), 'text'),
      probe.call.emitNamed('Typed', null, code('b', op('CONVERT', 0x30))),
    ),
    code(probe.call.emit(new Map([[1, [zeros(1000)]]]))),
    gas.transfer(id(alice), id(probe.hash), 5, [1]),
    probe.call.emitMany(512),
    // Arguments that cannot be serialized are recorded as truncated.
    probe.call.call(id(NATIVE_HASHES.Treasury), 'onNEP17Payment', 0, pack(id(alice), 1, op('PUSHA', 0, 0, 0, 0))),
  ]);
  await chain.eachFaults([
    throwing,
    through(limited, probe, 'put', 'a', 1),
    through(limited, limited, 'emit', 1),
    call(probe.hash, '_deploy', null, false),
    call(probe.hash, 'absent'),
    call(alice.scriptHash, 'absent'),
    probe.call.emitNamed('Absent', 1, 2),
    probe.call.emitNamed('N'.repeat(33), 1, 2),
    probe.call.emitNamed('Anything', 1, 2),
    probe.call.emitNamed('Typed', zeros(19), 'text'),
    probe.call.emitNamed('Typed', null, Uint8Array.of(0xff)),
    probe.call.emit(zeros(1024)),
    probe.call.emit(probe.call.iterate('')),
    probe.call.emitMany(513),
    probe.call.endless(),
    gas.transfer(id(alice), id(probe.hash), 5, 'refuse'),
    attempt(gas.transfer(id(alice), id(probe.hash), 5, 'refuse')),
    gas.transfer(id(alice), id(NATIVE_HASHES.StdLib), 5, null),
    callWithFlags(5, NATIVE_HASHES.GasToken, 'transfer', id(alice), id(bob), 1, null),
  ]);
  await chain.eachFaults([gas.transfer(id(alice), id(probe.hash), 0, 'endless')], { systemFee: 200n * ONE_GAS });
}

export async function witnessScopes(chain: RealChain, probe: Variant) {
  const group = await grouped(probe);
  const check = ['witness', 15, [id(bob)]];
  const everywhere = code(
    probe.call.witness(bob.publicKey),
    group.call.witness(id(bob)),
    probe.call.call(id(group.hash), ...check),
    group.call.call(id(probe.hash), ...check),
    probe.call.call(id(probe.hash), 'witness', 15, [id(probe.hash)]),
    probe.call.witness(id(carol)),
  );
  const inGroup = { type: 'Group', group: dave.publicKey };
  const inProbe = { type: 'ScriptHash', hash: probe.hash };
  const byEntry = { type: 'CalledByEntry' };
  const allow = (condition) => ({ action: 'Allow', condition });
  const rules = [
    ...[inGroup, inProbe, byEntry, { type: 'Not', expression: byEntry }].map((condition) => [allow(condition)]),
    [allow({ type: 'CalledByContract', hash: probe.hash })],
    [allow({ type: 'CalledByGroup', group: dave.publicKey })],
    ...['And', 'Or'].map((type) => [allow({ type, expressions: [inGroup, byEntry] })]),
    [{ action: 'Deny', condition: inProbe }, allow({ type: 'Boolean', expression: true })],
  ];
  const byGroup = { scopes: ['CustomGroups'], allowedGroups: [dave.publicKey] };
  const scopes = [
    ...[[], ['Global'], ['CalledByEntry']].map((names) => ({ scopes: names })),
    { scopes: ['CalledByEntry', 'CustomContracts'], allowedContracts: [probe.hash] },
    byGroup,
    ...rules.map((list) => ({ scopes: ['WitnessRules'], rules: list })),
  ];
  const script = code(everywhere, syscall('Runtime.CurrentSigners'));
  await Promise.all(scopes.map((scope) => chain.halts(script, { by: [alice, [bob, scope]] })));
  await chain.eachFaults([callWithFlags(0, probe.hash, 'witness', id(bob)), probe.call.witness('neither')], {
    by: [alice, [bob, byGroup]],
  });
}

export async function updatesAndDestruction(chain: RealChain, probe: Variant) {
  const doomed = variant(probe, { name: 'Doomed' });
  const renewed = variant(doomed, { extra: { version: 2 } });
  const newNef = encodeNef({ ...decodeNef(probe.nef), source: 'second' });
  const whitelist = (method: string, count: number) =>
    policy.setWhitelistFeeContract(id(doomed.hash), method, count, 7);
  await chain.halts(
    code(doomed.deploy, doomed.call.put('a', 1), whitelist('put', 2), whitelist('get', 1)),
    asCommittee,
  );
  await chain.halts(code(doomed.call.update(newNef, renewed.manifestBytes, 'both'), doomed.call.get('deployed')));
  await chain.halts(doomed.call.update(probe.nef, null, null));
  await chain.halts(doomed.call.call(id(NATIVE_HASHES.ContractManagement), 'update', 15, [null, doomed.manifestBytes]));
  await chain.eachFaults([
    doomed.call.update(null, null, null),
    doomed.call.update(null, probe.manifestBytes, null),
    doomed.call.update(null, variant(doomed, { groups: null }).manifestBytes, null),
    doomed.call.update(encodeNef({ ...decodeNef(probe.nef), script: Uint8Array.of(0x40) }), null, null),
    doomed.call.update(newNef, null, 'refuse'),
    doomed.call.destroyThenPut(),
  ]);
  // A contract that holds NEO is paid its GAS while it is being destroyed.
  await chain.halts(code(neo.transfer(id(alice), id(doomed.hash), 1000, null), whitelist('emit', 1)), asCommittee);
  await chain.halts(
    code(doomed.call.destroy(), management.getContract(id(doomed.hash)), drain(management.getContractHashes())),
  );
  await chain.eachFaults([doomed.deploy, doomed.call.get('a')]);
}

export async function nameService(chain: RealChain) {
  const files = await realNns();
  const nns = at(variant({ nef: files.nef, manifest: JSON.parse(files.manifest.toString()) }).hash);
  const register = (name: string) => nns.register(name, id(alice), 'ops@example.org', 1, 2, 100_000, 4);
  await chain.halts(management.deploy(files.nef, files.manifest, [[['neofs', 'ops@example.org']]]), {
    ...asCommittee,
    systemFee: 100n * ONE_GAS,
  });
  await chain.halts(code(register('report.neofs'), register('other.neofs')), asCommittee);
  await chain.halts(code(nns.addRecord('report.neofs', 16, 'hello'), nns.addRecord('other.neofs', 5, 'report.neofs')));
  await chain.eachHalts([
    code(nns.resolve('other.neofs', 16), drain(nns.getAllRecords('report.neofs')), nns.properties('report.neofs')),
    code(nns.transfer(id(bob), utf8ToBytes('other.neofs'), null), drain(nns.tokensOf(id(bob)))),
  ]);
  await chain.eachFaults([register('Not a name'), nns.addRecord('other.neofs', 1, '300.1.1.1')]);
}
