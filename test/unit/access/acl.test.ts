import {
  basicAclBits,
  basicAclRules,
  buildEacl,
  decodeEacl,
  eaclToJson,
  encodeEacl,
  evaluateEacl,
} from '@org/neo-sdk/neofs';
import { describe, expect, test } from 'vitest';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';
import { CONTAINER, savedForms } from './samples.js';

const [bob, carol] = [key(2), key(3)];

describe('basic ACLs', () => {
  test.each([
    ['private', 0x1c8c8ccc],
    ['public-read', 0x1fbf8cff],
    ['public-read-write', 0x1fbfbfff],
    ['eacl-public-append', 0x0fbf9fff],
    [' 0x1FBF8CFF\n', 0x1fbf8cff],
    [{ owner: ['get'], others: ['put'], bearer: ['hash'], sticky: true }, 0x21000208],
  ])('%j has its bits', (acl, bits) => {
    expect(basicAclBits(acl as never)).toBe(bits);
    expect(basicAclBits(basicAclRules(bits))).toBe(bits);
  });

  test.each(['public', '12345678', '0x123456789', -1, 2 ** 32, null, { other: ['get'] }, { others: ['read'] }])(
    '%j is refused',
    (acl) => expect(() => basicAclBits(acl as never)).toThrow(expect.objectContaining({ code: 'INVALID_INPUT' })),
  );
});

const table = buildEacl(
  [
    {
      allow: 'put',
      for: [bob.scriptHash, carol.publicKey],
      where: [{ object: '$Object:payloadLength', gt: 0, lte: 100 }],
    },
    { allow: ['get', 'head'], for: 'others', where: [{ request: '__proto__', equals: 'é' }], comment: 'guests' },
    { deny: '*', for: 'others' },
  ],
  { container: CONTAINER },
);

describe('extended ACLs', () => {
  test('the first matching record decides, and is named', () => {
    const put = (publicKey, size) =>
      evaluateEacl(table, { operation: 'put', role: 'others', publicKey, object: { '$Object:payloadLength': size } });
    expect(put(bob.publicKey, '100')).toEqual({ action: 'allow', index: 0, record: table.records[0] });
    expect(put(carol.publicKey, '1').action).toBe('allow');
    expect(put(bob.publicKey, '101')).toMatchObject({ action: 'deny', index: 5 });
    expect(put(key(4).publicKey, '1').action).toBe('deny');
    expect(evaluateEacl(table, { operation: 'put', role: 'others', account: bob.address }).action).toBe('undecided');
    expect(evaluateEacl(table, { operation: 'put', role: 'owner' })).toEqual({ action: 'allow' });
    expect(evaluateEacl(table, { operation: 'get', role: 'others', request: [['__proto__', 'é']] }).index).toBe(1);
  });

  test.each([
    [{ deny: 'get', allow: 'put', for: 'others' }, 'exactly one of allow and deny'],
    [{ deny: 'read', for: 'others' }, 'one or more of get'],
    [{ deny: [], for: 'others' }, 'one or more of get'],
    [{ deny: 'get' }, 'needs someone'],
    [{ deny: 'get', for: 'everyone' }, 'everyone'],
    [{ allow: 'get', for: 'others', when: [] }, 'has no "when"'],
    [{ allow: 'get', for: 'others', where: [{ object: 'a' }] }, 'has no test'],
    [{ allow: 'get', for: 'others', where: [{ object: 'a', equals: undefined }] }, 'is not a test'],
    [{ deny: 'get', for: 'others', where: [{ object: '$Object:owner', equals: 'x' }] }, '$Object:ownerID'],
    [{ deny: 'get', for: 'others', where: [{ object: 'a', gt: 1.5 }] }, 'whole number'],
  ])('the builder refuses %j', (rule, problem) => expect(() => buildEacl([rule as never])).toThrow(problem));

  test('reads its own forms, however they were saved', () => {
    for (const form of [encodeEacl(table), ...savedForms(eaclToJson(table))]) expect(decodeEacl(form)).toEqual(table);
  });

  test('reads binary that starts as JSON could, with a newline and a brace', () => {
    const version = [0x08, 2, 0x1a, 119, ...new Array(119).fill(0x20)];
    expect(decodeEacl(Uint8Array.of(0x0a, 0x7b, ...version)).version).toEqual({ major: 2, minor: 0 });
  });

  test('reads the field names of the proto file, and enums by number', () => {
    const json =
      '{"records":[{"operation":1,"action":"DENY","filters":[{"header_type":"OBJECT","match_type":3,"key":"a"}],"targets":[{"role":"OTHERS"}]}]}';
    expect(decodeEacl(json).records).toEqual(
      buildEacl([{ deny: 'get', for: 'others', where: [{ object: 'a', absent: true }] }]).records,
    );
  });

  test.each([
    ['{"records":[{"filter":[]}]}', 'at records[0]: "filter" is not one of'],
    ['{"records":[{"operation":"GET","action":"deny"}]}', 'at records[0].action: expected one of'],
    ['{"records":[{"action":"DENY"}]}', 'at records[0].operation: expected a value'],
    ['{"records":[{"operation":"GET","action":"DENY","filters":[{"key":"a"}]}]}', 'headerType: expected a value'],
    ['{"containerID":{"value":"AAAA"}}', 'has 3 bytes'],
    ['{"containerID":null,"container_id":null}', 'same field'],
    ['{"records":[', 'ends too early'],
    [new Uint8Array(0), 'it is empty'],
    [Buffer.from('{"records":[{"comment":"é"}]}', 'latin1'), 'Save it as UTF-8'],
    [`{"records":[${'{},'.repeat(300_000)}{}]}`, 'over 250000 values'],
    [' '.repeat(17 * 1024 * 1024), 'it is over'],
  ])('says what is wrong with file %#', (source, problem) => expect(() => decodeEacl(source)).toThrow(problem));
});

fuzz('eACL tables', [encodeEacl(table), eaclToJson(table)], (input) => {
  const read = decodeEacl(input);
  evaluateEacl(read, { operation: 'put', role: 'others', publicKey: bob.publicKey, object: {} });
  expect(decodeEacl(eaclToJson(read))).toEqual(read);
});
