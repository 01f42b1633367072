import { accessRulesToJson, evaluateAccessRules, formatAccessRules, parseAccessRules } from '@org/neo-sdk/neofs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fuzz } from '../../support/fuzz.js';
import { CONTAINER, OBJECT, OTHER_CONTAINER, savedForms } from './samples.js';

const TEXT = `# Staff only
ALLOW object.get Object.Resource:Department=HR Object.Head ANY RequestCondition:"a b"!='say "no"' /${CONTAINER}/*
deny:quotalimitreached Container.* Container.Request:k="" ns/* # full`;

describe('reading rules', () => {
  test('takes keywords in any case, and actions and conditions in any order', () => {
    expect(parseAccessRules(TEXT)).toEqual([
      {
        status: 'allow',
        actions: ['GetObject', 'HeadObject'],
        match: 'any',
        conditions: [
          { on: 'resource', key: 'Department', op: '=', value: 'HR' },
          { on: 'request', key: 'a b', op: '!=', value: 'say "no"' },
        ],
        resources: [`native:object//${CONTAINER}/*`],
      },
      {
        status: 'deny:QuotaLimitReached',
        actions: ['PutContainer', 'GetContainer', 'DeleteContainer', 'SetContainerEACL', 'GetContainerEACL'],
        match: 'all',
        conditions: [{ on: 'request', key: 'k', op: '=', value: '' }],
        resources: ['native:container/ns/*'],
      },
    ]);
  });

  test('prints actions and resources by their full names', () => {
    expect(formatAccessRules(parseAccessRules('deny Object.Put Object.Resource:a!=b /*'))).toBe(
      'deny PutObject ResourceCondition:a!=b native:object//*',
    );
  });

  const withIds = (name: string) => name.replace('cid', CONTAINER).replace('oid', OBJECT);
  test.each([
    ...['*', '/*', '/cid/*', '/cid/oid', 'ns/*', 'ns/cid/*', 'ns/cid/oid'].map((name) => ['object', name]),
    ...['*', '/*', '/cid', 'ns/*', 'ns/cid'].map((name) => ['container', name]),
  ])('takes the %s resource %s', (kind, name) => {
    expect(parseAccessRules(`allow ${kind}.Get ${withIds(name)}`)[0].resources).toEqual([
      `native:${kind}/${withIds(name)}`,
    ]);
  });

  test.each([
    ['permit Object.Get *', 1, 'a rule must start with'],
    ['allow *', 7, 'no action'],
    ['allow', 1, 'no action'],
    ['allow Object.Get', 17, 'no resource'],
    ['allow Object.Get Container.Get *', 18, 'cannot mix'],
    ['allow Object.Copy *', 7, 'is not an action'],
    ['allow Object.Get any all *', 22, 'already says any'],
    ['allow Object.Get /cid/', 18, 'ends in a slash'],
    ['allow Object.Get /cid/oid/*', 18, 'extra segment'],
    ['allow Object.Get /cid', 18, '/container/object'],
    ['allow Object.Get /*/oid', 18, 'not 32 bytes'],
    ['allow Container.Get /cid/*', 21, 'extra segment'],
    ['allow Container.Get /typo', 21, 'not 32 bytes'],
    ['deny Object.Get Object.Resource:a = b *', 33, 'key=value'],
    ['deny Object.Get Object.Resource:a==b *', 35, 'one ='],
    ['deny Object.Get Object.Resource:=b *', 33, 'no key'],
    ['deny Object.Get Object.Resource:a="b *', 35, 'not closed'],
    ['deny Object.Get Object.Resource:a=“b” *', 35, 'straight quotes'],
  ])('places the fault in %s', (text, column, problem) => {
    expect(() => parseAccessRules(`allow Object.Get *\r\n${withIds(text)}`)).toThrow(
      expect.objectContaining({ code: 'POLICY_SYNTAX', line: 2, column, message: expect.stringContaining(problem) }),
    );
  });

  test('reads text and JSON however they were saved', () => {
    const rules = parseAccessRules(TEXT);
    for (const form of [TEXT, accessRulesToJson(rules)].flatMap(savedForms))
      expect(parseAccessRules(form)).toEqual(rules);
  });

  test('holds JSON to the same rules, and both to a size', () => {
    const rule = { status: 'allow', actions: ['GetObject'], resources: ['native:object/*'] };
    const read = (changes) => () => parseAccessRules(JSON.stringify([{ ...rule, ...changes }]));
    expect(read({ condition: [] })).toThrow('"condition" is not one of');
    expect(read({ actions: ['GetObject', 'GetContainer'] })).toThrow('cannot mix');
    expect(read({ resources: ['*'] })).toThrow('lacks native:object/');
    expect(() => parseAccessRules('#'.repeat(1024 * 1024 + 1))).toThrow('longer than');
  });

  test('any key and value is printed so that it reads back as text', () => {
    const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...'"\'\\!=# \n*/') }));
    fc.assert(
      fc.property(text.filter(Boolean), fc.constantFrom('=', '!='), text, (key, op, value) => {
        const rules = [
          { ...parseAccessRules('deny Object.Get *')[0], conditions: [{ on: 'request' as const, key, op, value }] },
        ];
        expect(parseAccessRules(formatAccessRules(rules))).toEqual(rules);
      }),
      { numRuns: 500 },
    );
  });
});

describe('evaluating rules', () => {
  const resource = `native:object//${CONTAINER}/${OBJECT}`;
  const decide = (text: string, request = {}) =>
    evaluateAccessRules(parseAccessRules(text), { action: 'GetObject', resource, ...request });

  test('a deny beats an earlier allow, and the deciding rule is named', () => {
    const text =
      'deny Object.Put *\nallow Object.* *\nallow Object.Get *\ndeny Object.Get ResourceCondition:Secret=yes /*';
    const rules = parseAccessRules(text);
    expect(decide(text)).toEqual({ status: 'allow', index: 1, rule: rules[1] });
    expect(decide(text, { resourceProperties: { Secret: 'yes' } })).toEqual({
      status: 'deny',
      index: 3,
      rule: rules[3],
    });
    expect(decide(text, { requestProperties: { Secret: 'yes' } }).status).toBe('allow');
  });

  test.each([
    [`/${CONTAINER}/${OBJECT}`, 'deny'],
    [`/${CONTAINER}/*`, 'deny'],
    [`/${OTHER_CONTAINER}/*`, 'no-match'],
    ['ns/*', 'no-match'],
    ['any RequestCondition:a=1 RequestCondition:b=1 *', 'deny'],
    ['all RequestCondition:a=1 RequestCondition:b=1 *', 'no-match'],
    ['RequestCondition:missing!=1 *', 'deny'],
    ['RequestCondition:constructor="" *', 'no-match'],
    ['any *', 'deny'],
  ])('deny Object.Get %s gives %s', (tail, status) => {
    expect(decide(`deny Object.Get ${tail}`, { requestProperties: { a: '1' } }).status).toBe(status);
  });
});

fuzz('access rules', [TEXT, accessRulesToJson(parseAccessRules(TEXT))], (input) => {
  const rules = parseAccessRules(input);
  expect(parseAccessRules(formatAccessRules(rules))).toEqual(rules);
});
