import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { bytesToBase64 } from '@org/neo-sdk';
import {
  type SessionTokenV2,
  basicAclAllows,
  basicAclBits,
  basicAclRules,
  encodeEacl,
  encodeSessionToken,
  evaluateEacl,
  formatPlacementPolicy,
  parsePlacementPolicy,
  placementPolicyToJson,
  selectContainerNodes,
  selectObjectNodes,
} from '@org/neo-sdk/neofs';
import bs58 from 'bs58';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ACL_OPERATIONS } from '../../../src/neofs/model/acl/basic.js';
import { PlacementPolicy } from '../../../src/neofs/model/generated/netmap.js';
import { checkPlacementPolicy } from '../../../src/neofs/model/placement/check.js';
import { policyToWire } from '../../../src/neofs/model/placement/policy.js';
import { sessionV2Problem } from '../../../src/neofs/model/tokens/delegation.js';
import { key } from '../../support/keys.js';
import { goTool } from '../nodes/go-tools.js';

const RUNS = Number(process.env.RULE_RUNS ?? 500);

async function askGo(questions: object[]) {
  const input = JSON.stringify(questions, (_, value) => (value instanceof Uint8Array ? bytesToBase64(value) : value));
  return JSON.parse(execFileSync(await goTool('neofs-rules'), { input, maxBuffer: Infinity }).toString());
}

function attempt<Result>(work: () => Result) {
  try {
    return { value: work() };
  } catch (error) {
    return { error };
  }
}

const digest = (text: string) => new Uint8Array(createHash('sha256').update(text).digest());
const id = (text: string) => bs58.encode(digest(text));
const words = (...parts: (string | fc.Arbitrary<string>)[]) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(' '));
const maybe = (part: fc.Arbitrary<string>) => fc.oneof(fc.constant(''), part);
const count = (max: number) => fc.integer({ min: 1, max }).map(String);

const { condition } = fc.letrec<{ condition: string }>((tie) => ({
  condition: fc.oneof(
    { maxDepth: 3 },
    words(
      fc.constantFrom('Zone', '"Zone"', 'IN'),
      fc.constantFrom('EQ', 'NE'),
      fc.constantFrom('z0', "'z1'", '7', '"a\\" b"'),
    ),
    words(fc.constantFrom('Price', 'Capacity', 'Rank'), fc.constantFrom('GT', 'GE', 'LT', 'LE'), count(9)),
    words(tie('condition'), fc.constantFrom('AND', 'OR'), tie('condition')),
    words('(', tie('condition'), ')'),
  ),
}));

const policyText = (most: number) =>
  words(
    fc.oneof(words('REP', count(most)), words('EC', count(most), '/', count(2))),
    maybe(fc.constant('IN X')),
    maybe(words('REP', count(most))),
    maybe(words('CBF', count(most))),
    words('SELECT', count(most), fc.constantFrom('', 'IN Zone', 'IN SAME Zone', 'IN DISTINCT Zone')),
    fc.constantFrom('FROM * AS X', 'FROM A AS X', 'FROM B AS X'),
    maybe(words('SELECT', count(most), 'FROM *')),
    words('FILTER', condition, 'AS A\nFILTER', condition, fc.constantFrom('AND', 'OR'), '@A AS B'),
  );

test('policies parse to the same bytes and JSON, and pass the same limits', async () => {
  const texts = fc.sample(policyText(10), RUNS);
  const printed = texts.map((text) => formatPlacementPolicy(parsePlacementPolicy(text)));
  const answers = await askGo([...texts, ...printed].map((text) => ({ kind: 'policy', text })));
  texts.forEach((text, index) => {
    const policy = parsePlacementPolicy(text);
    const ours = {
      bytes: bytesToBase64(PlacementPolicy.encode(policyToWire(policy)).finish()),
      json: JSON.parse(placementPolicyToJson(policy)),
      valid: !attempt(() => checkPlacementPolicy(policy)).error,
    };
    expect(ours, text).toEqual(answers[index]);
    expect(ours, printed[index]).toEqual(answers[RUNS + index]);
  });
  expect(new Set(answers.map(({ valid }) => valid))).toEqual(new Set([true, false]));
});

test('the same nodes are selected, in the same order', async () => {
  const attributes = fc.record({
    Zone: fc.nat(4).map((zone) => `z${zone}`),
    Price: count(9),
    Capacity: count(9),
    Rank: count(9),
  });
  const policy = fc.oneof(policyText(3), words('REP', count(4), maybe(words('CBF', count(3)))));
  const cases = fc.sample(fc.record({ text: policy, map: fc.array(attributes, { maxLength: 30, size: 'max' }) }), RUNS);
  const questions = cases.map(({ text, map }, index) => ({
    kind: 'placement',
    text,
    container: id(`container ${index}`),
    object: id(`object ${index}`),
    nodes: map.map((record, place) => ({
      publicKey: digest(`node ${index} ${place}`),
      attributes: Object.entries(record).map(([key, value]) => ({ key, value })),
    })),
  }));
  const answers = await askGo(questions);
  questions.forEach(({ text, container, object, nodes: described }, index) => {
    const nodes = described.map(({ publicKey }, place) => ({
      publicKey,
      attributes: new Map(Object.entries(cases[index].map[place])),
    }));
    const { value, error } = attempt(() =>
      [selectContainerNodes(nodes, text, container), selectObjectNodes(nodes, text, { container, object })].map(
        (lists) => lists.map((list) => list.map(({ publicKey }) => bytesToBase64(publicKey))),
      ),
    );
    const expected = answers[index];
    if (expected.error)
      expect([error?.code, expected.error]).toEqual(['NOT_ENOUGH_NODES', expect.stringMatching('not enough')]);
    else expect(value, text).toEqual(expected);
  });
  expect(answers.filter((answer) => !answer.error).length).toBeGreaterThan(RUNS / 3);
});

test('basic ACLs mean the same', async () => {
  const presets = ['private', 'public-read', 'public-read-write', 'public-append'].flatMap((name) => [
    name,
    `eacl-${name}`,
  ]);
  const bits = fc.sample(fc.noBias(fc.nat(0xffffffff)), 200).map((value) => `0x${value.toString(16)}`);
  const texts = [...presets, ...bits] as `0x${string}`[];
  const ours = texts.map((acl) => ({
    bits: basicAclBits(acl),
    allowed: (['owner', 'container', 'inner-ring', 'others'] as const).flatMap((role) =>
      ACL_OPERATIONS.map((operation) => basicAclAllows(acl, role, operation)),
    ),
    final: basicAclRules(acl).final,
    sticky: basicAclRules(acl).sticky,
  }));
  expect(ours).toEqual(await askGo(texts.map((text) => ({ kind: 'basicAcl', text }))));
});

test('extended ACLs decide the same', async () => {
  const accounts = [key(1), key(2), key(3)];
  const value = fc.constantFrom('', 'x', '5', '+5', '-7', '010', '5.0', '9'.repeat(40));
  const name = fc.constantFrom('a', 'b');
  const few = <Item>(item: fc.Arbitrary<Item>, minLength = 0) => fc.array(item, { minLength, maxLength: 2 });
  const record = fc.record({
    action: fc.constantFrom('allow', 'deny', 'deny', 'unspecified'),
    operation: fc.constantFrom('get', 'get', 'head'),
    targets: few(
      fc.record({
        role: fc.constantFrom(undefined, 'owner', 'others', 'others', 'system'),
        subjects: few(
          fc.constantFrom(new Uint8Array(20), ...accounts.flatMap((each) => [each.address, each.publicKey])),
        ),
      }),
      1,
    ),
    filters: few(
      fc.record({
        on: fc.constantFrom('object', 'object', 'request', 'service'),
        key: name,
        match: fc.constantFrom('equals', 'notEquals', 'absent', 'gt', 'gte', 'lt', 'lte', 'unspecified'),
        value,
      }),
    ),
  });
  const headers = fc.array(fc.tuple(name, value), { maxLength: 4 });
  const cases = fc.sample(
    fc.record({
      records: fc.array(record, { minLength: 1, maxLength: 8 }),
      sender: fc.constantFrom(...accounts),
      role: fc.constantFrom('owner', 'others'),
      object: fc.option(headers, { nil: undefined }),
      request: headers,
    }),
    RUNS * 3,
  );
  const tableOf = (records) => ({ version: { major: 2, minor: 25 }, records });
  const ours = cases.map(
    ({ records, sender, ...asked }) =>
      evaluateEacl(tableOf(records), { ...asked, operation: 'get', publicKey: sender.publicKey }).action,
  );
  const questions = cases.map(({ records, sender, role, object, request }) => ({
    kind: 'eacl',
    bytes: encodeEacl(tableOf(records)),
    operation: 1,
    role: role === 'owner' ? 1 : 3,
    key: sender.publicKey,
    account: sender.address,
    objectHeaders: object,
    requestHeaders: request,
  }));
  expect(ours).toEqual(await askGo(questions));
  expect(new Set(ours).size).toBe(3);
});

test('the same version 2 sessions and delegations are valid', async () => {
  const [first, second] = [id('a'), id('b')].sort((left, right) =>
    Buffer.compare(bs58.decode(left), bs58.decode(right)),
  );
  const mostly = <Item>(usual: fc.Arbitrary<Item>, rare: fc.Arbitrary<Item>) =>
    fc.oneof({ arbitrary: usual, weight: 12 }, { arbitrary: rare, weight: 1 });
  const allVerbs = ['object.put', 'object.get', 'container.put'];
  const verbs = mostly(fc.subarray(allVerbs, { minLength: 1 }), fc.shuffledSubarray(allVerbs));
  const containers = [undefined, first, second];
  const link = fc.record({
    issuer: fc.constantFrom(key(1).address, key(2).address),
    subjects: mostly(fc.constant([key(1).address, key(2).address]), fc.subarray([key(1).address, 'team.neofs'])),
    contexts: mostly(
      fc.subarray(containers, { minLength: 1 }),
      fc.array(fc.constantFrom(...containers), { maxLength: 3 }),
    ).chain((chosen) =>
      fc.tuple(...chosen.map((container) => fc.record({ container: fc.constant(container), verbs }))),
    ),
    lifetime: fc.record({
      issuedAt: mostly(fc.constant(10n), fc.bigInt(1n, 30n)),
      notBefore: mostly(fc.constant(10n), fc.bigInt(1n, 30n)),
      expiresAt: mostly(fc.constant(20n), fc.constantFrom(5n, 10n, 21n, 2n ** 64n - 1n)),
    }),
    final: mostly(fc.constant(false), fc.boolean()),
    appData: mostly(fc.constant(1024), fc.constant(1025)).map((length) => new Uint8Array(length)),
  });
  const chain = fc.oneof(
    fc.array(link, { minLength: 1, maxLength: 2 }),
    fc.tuple(link, fc.integer({ min: 2, max: 6 })).map(([same, length]) => new Array(length).fill(same)),
  );
  const signature = { scheme: 'ECDSA_RFC6979_SHA256', key: key(1).publicKey, value: new Uint8Array(64) };
  const tokens: SessionTokenV2[] = fc
    .sample(chain, RUNS * 2)
    .map((links) => links.reduce((origin, each) => ({ ...each, version: 2, signature, origin }), undefined));
  const ours = tokens.map((token) => sessionV2Problem(token, () => false) === undefined);
  expect(ours).toEqual(await askGo(tokens.map((token) => ({ kind: 'session', bytes: encodeSessionToken(token) }))));
  expect(tokens.filter((token, index) => ours[index] && token.origin).length).toBeGreaterThan(RUNS / 10);
  expect(ours).toContain(false);
});
