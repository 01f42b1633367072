import { readFileSync, readdirSync } from 'node:fs';
import { base64ToBytes } from '@org/neo-sdk';
import { parsePlacementPolicy } from '@org/neo-sdk/neofs';
import { describe, expect, test } from 'vitest';
import { hash64, rank } from '../../../src/neofs/model/placement/rendezvous.js';
import { selectAround } from '../../../src/neofs/model/placement/select.js';

const folder = new URL('../../../../shared/vectors/placement/', import.meta.url);
const files = readdirSync(folder).filter((name) => name.endsWith('.json'));

// Most cases have no pivot, which stands for an ID of zeros. The public functions refuse that ID.
function pivotOf(base64 = '') {
  const id = new Uint8Array(32);
  id.set(base64ToBytes(base64));
  return hash64(id);
}

test('all the files are there', () => expect(files).toHaveLength(14));

describe.each(files)('%s', (file) => {
  const vectors = JSON.parse(readFileSync(new URL(file, folder), 'utf8'));
  const nodes = vectors.nodes.map(({ public_key = '', attributes = [] }, index) => ({
    index,
    publicKey: base64ToBytes(public_key),
    attributes: new Map(attributes.map(({ key, value }) => [key, value])),
  }));
  const indexes = (lists) => lists.map((list) => list.map(({ node }) => node.index));

  test.each(Object.keys(vectors.tests))('%s', (name) => {
    const { policy, pivot, result, error = '', placement } = vectors.tests[name];
    const select = () => selectAround(nodes, parsePlacementPolicy(JSON.stringify(policy)), pivotOf(pivot));
    if (result === undefined) {
      expect(select).toThrow(new RegExp(error.split(' ').join('.*')));
      return;
    }
    // The files list a container's nodes in no particular order, and an object's nodes in order.
    const sorted = (lists) => lists.map((list) => list.toSorted());
    expect(sorted(indexes(select()))).toEqual(sorted(result));
    if (placement)
      expect(indexes(select().map((list) => rank(list, pivotOf(placement.pivot))))).toEqual(placement.result);
  });
});
