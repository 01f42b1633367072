import {
  formatPlacementPolicy,
  parsePlacementPolicy,
  placementPolicyToJson,
  selectContainerNodes,
} from '@org/neo-sdk/neofs';
import { describe, expect, test } from 'vitest';
import { checkPlacementPolicy } from '../../../src/neofs/model/placement/check.js';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';
import { CONTAINER, savedForms } from './samples.js';

const TEXT = `REP 2 IN EU
EC 3/1
CBF 2
SELECT 2 IN DISTINCT Country FROM Good AS EU
FILTER Continent EQ "North America" OR Rank GE 4 AND "UN-LOCODE" NE 'a"b' AS Near
FILTER @Near AND (Price LT 10 OR SSD EQ true) AS Good`;

describe('the policy language', () => {
  test('reads every statement, with AND binding tighter than OR', () => {
    const test = (key, op, value) => ({ op, key, value });
    expect(parsePlacementPolicy(TEXT)).toEqual({
      replicas: [{ count: 2, selector: 'EU' }],
      erasureCoding: [{ dataParts: 3, parityParts: 1 }],
      backupFactor: 2,
      selectors: [{ count: 2, clause: 'DISTINCT', attribute: 'Country', filter: 'Good', name: 'EU' }],
      filters: [
        {
          name: 'Near',
          condition: {
            op: 'OR',
            conditions: [
              test('Continent', 'EQ', 'North America'),
              { op: 'AND', conditions: [test('Rank', 'GE', '4'), test('UN-LOCODE', 'NE', 'a"b')] },
            ],
          },
        },
        {
          name: 'Good',
          condition: {
            op: 'AND',
            conditions: [
              { op: '@', filter: 'Near' },
              { op: 'OR', conditions: [test('Price', 'LT', '10'), test('SSD', 'EQ', 'true')] },
            ],
          },
        },
      ],
    });
  });

  test('prints what it read', () => expect(formatPlacementPolicy(parsePlacementPolicy(TEXT))).toBe(TEXT));

  test('reads the text and the JSON however they were saved', () => {
    const policy = parsePlacementPolicy(TEXT);
    for (const form of [TEXT, placementPolicyToJson(policy)].flatMap(savedForms)) {
      expect(parsePlacementPolicy(form)).toEqual(policy);
    }
  });

  test.each([
    ['', 1, 1, 'expected REP or EC, found the end'],
    ['rep 3', 1, 1, 'Keywords are upper case'],
    ['REP 0', 1, 5, 'a number from 1'],
    ['REP 4294967296', 1, 5, 'a number from 1'],
    ['REP 1\r\nCBF 2\r\n  REP 1', 3, 3, 'expected SELECT, FILTER or the end'],
    ['REP 1 IN Main', 1, 10, 'no SELECT is named "Main"'],
    ['REP 1\nSELECT 1 FROM Fast', 2, 15, 'no FILTER is named "Fast"'],
    ['REP 1 FILTER @B OR a EQ b AS A', 1, 14, 'no earlier FILTER'],
    ['REP 1 FILTER Price GT cheap AS A', 1, 23, 'whole number'],
    ['REP 1 FILTER City EQ "Oslo AS A', 1, 22, 'not closed'],
    ['REP 1 FILTER UN-LOCODE EQ x AS A', 1, 16, 'between straight quotes'],
    ['REP 1 FILTER a EQ "😀" AS', 1, 25, 'expected a name'],
    [`REP 1 FILTER ${'('.repeat(100_000)}`, 1, 45, 'nest at most'],
  ])('places the fault of case %#', (text, line, column, problem) => {
    expect(() => parsePlacementPolicy(text)).toThrow(
      expect.objectContaining({ code: 'POLICY_SYNTAX', line, column, message: expect.stringContaining(problem) }),
    );
  });

  test('refuses what is too long or too deep, and takes the longest string', () => {
    expect(() => parsePlacementPolicy('REP 1 '.repeat(200_000))).toThrow('longer than');
    const deep = `{"filters":[${'{"op":"AND","filters":['.repeat(100)}${']}'.repeat(100)}]}`;
    expect(() => parsePlacementPolicy(deep)).toThrow('nested more than 64');
    const value = 'x'.repeat(1_000_000);
    expect(parsePlacementPolicy(`REP 1 FILTER a EQ "${value}" AS A`).filters[0].condition).toMatchObject({ value });
  });

  test('never prints a value as more statements', () => {
    const filters = [{ name: 'A', condition: { op: 'EQ', key: 'a', value: `x" OR b EQ 'y` } }] as const;
    expect(() => formatPlacementPolicy({ ...parsePlacementPolicy('REP 1'), filters })).toThrow('cannot express');
  });
});

test.each([
  [{ replicaLimits: [1], maxReplicas: 0, preferLocal: false }, 'one number for each rule'],
  [{ replicaLimits: [3, 1], maxReplicas: 0, preferLocal: false }, 'above its rule'],
  [{ replicaLimits: [0, 0], maxReplicas: 0, preferLocal: false }, 'all zero'],
  [{ replicaLimits: [2, 1], maxReplicas: 0, preferLocal: false }, 'does not differ'],
  [{ replicaLimits: [1, 1], maxReplicas: 0, preferLocal: true }, 'needs initial.maxReplicas'],
  [{ replicaLimits: [], maxReplicas: 4, preferLocal: false }, 'above the 3 copies'],
])('refuses the initial placement %j', (initial, problem) => {
  const policy = parsePlacementPolicy('REP 2 REP 1');
  checkPlacementPolicy({ ...policy, initial: { replicaLimits: [1, 1], maxReplicas: 1, preferLocal: true } });
  expect(() => checkPlacementPolicy({ ...policy, initial })).toThrow(problem);
});

test('filters that each name the one before twice are worked out once', () => {
  const filters = Array.from({ length: 200 }, (_, level) => `FILTER @F${level} AND @F${level} AS F${level + 1}`);
  const nodes = ['a', 'b'].map((zone, index) => ({
    publicKey: key(index + 1).publicKey,
    attributes: new Map([['Zone', zone]]),
  }));
  const policy = `REP 1 SELECT 1 FROM F200 FILTER Zone EQ b AS F0 ${filters.join(' ')}`;
  expect(selectContainerNodes(nodes, policy, CONTAINER)).toEqual([[nodes[1]]]);
});

fuzz('placement policies', [TEXT, placementPolicyToJson(parsePlacementPolicy(TEXT))], (input) => {
  const policy = parsePlacementPolicy(input);
  checkPlacementPolicy(policy);
  formatPlacementPolicy(policy);
  const nodes = [1, 2, 3, 4].map((n) => ({
    publicKey: Uint8Array.of(n),
    attributes: new Map(Object.entries({ Country: `c${n}`, Rank: '5', Price: '1' })),
  }));
  selectContainerNodes(nodes, policy, CONTAINER);
});
