import { asBytes, asInteger, hash160 } from '@org/neo-sdk';
import { buildEacl } from '@org/neo-sdk/neofs';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { encodeEacl } from '../../../src/neofs/model/acl/eacl-file.js';
import { encodeContainer } from '../../../src/neofs/model/container.js';
import { idToBytes } from '../../../src/neofs/model/ids.js';
import { containerOf, hashContainer, rawContainers } from '../../unit/local-node/raw-containers.js';
import { alice, bob, carol, connect, openNode } from '../../unit/local-node/scene.js';
import { containerChange } from './container-changes.js';
import { NO_PROOF, PRICES, containerItem, startFsChain } from './real-contracts.js';

const CHANGES = Number(process.env.CONTAINER_CHANGES ?? 700);
// Clients tell refusals apart by these, so the strict node must give the one that the contract gives.
const PHRASES = [
  'non-positive value',
  'insufficient balance to create container',
  'name is already taken',
  'container was previously deleted',
  'container is locked',
  'TLD not found',
  'one of the parent domains is not registered',
  'invalid domain fragment',
  'invalid domain name length',
  'attribute is immutable',
  'request is valid until',
  'is not later than current',
  'is not later than already set',
  'has not passed yet',
];

const real = await startFsChain();
afterAll(() => real.close());

const owners = [alice, bob, carol];
const table = buildEacl([{ deny: 'get', for: 'others' }]);

function verdictOf(complaint: string | undefined) {
  if (complaint === undefined) return 'passes';
  if (/container does not exist|there is no container/.test(complaint)) return 'container does not exist';
  return PHRASES.find((phrase) => complaint.includes(phrase)) ?? 'another fault';
}

function newContainer({ owner, nonce, attributes, fillers }) {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  const filling = Array.from({ length: fillers }, (_, index) => [`key ${index}`, 'value']);
  return containerOf({
    owner: owners[owner].address,
    nonce: new Uint8Array(Buffer.from(nonce.replaceAll('-', ''), 'hex')),
    attributes: Object.fromEntries([...given, ...filling]),
  });
}

/** The same change as a call of the contract, and as a request to the node. */
function bothWays(node, change, container) {
  const id = hashContainer(container);
  const requests = rawContainers(node, { signer: owners.find(({ address }) => address === container.owner) });
  const { kind, key, value, validUntil } = change;
  if (kind === 'delete') return [real.container('remove', idToBytes(id), ...NO_PROOF), () => requests.delete(id)];
  if (kind === 'eacl') {
    return [
      real.container('putEACL', encodeEacl({ ...table, container: id }), ...NO_PROOF),
      () => requests.setEacl(id, table),
    ];
  }
  if (kind !== 'attribute')
    return [real.container('createV2', containerItem(container), ...NO_PROOF), () => requests.put(container)];
  const call =
    value === undefined
      ? real.container('removeAttribute', idToBytes(id), key, validUntil, ...NO_PROOF)
      : real.container('setAttribute', idToBytes(id), key, value, validUntil, ...NO_PROOF);
  return [call, () => requests.setAttribute(id, key, value, validUntil)];
}

test(
  `${CHANGES} seeded container changes fare alike on a strict node and on the real contract`,
  { timeout: 180_000 + CHANGES * 300 },
  async () => {
    const node = await openNode({ strict: { ...PRICES, startingBalance: 0n } });
    async function fund({ address }, amount: bigint) {
      await real.send(real.balance('mint', hash160(address), amount, new Uint8Array(1)));
      await node.network.setBalance(address, node.network.balanceOf(address) + amount);
    }
    await fund(carol, 10n ** 12n);
    const made = [containerOf({ owner: carol.address })];
    const counts = new Map<string, number>();
    const differences = [];

    for (const change of [{ kind: 'repeat', target: 0 }, ...fc.sample(containerChange, CHANGES)]) {
      if (change.kind === 'fund') {
        await fund(owners[change.owner], change.amount);
        continue;
      }
      // One of the last few, so that changes meet each other's effects.
      const container =
        change.kind === 'create' ? newContainer(change) : made.at(-1 - (change.target % Math.min(made.length, 6)));
      const [call, request] = bothWays(node, change, container);
      const fault = await real.faultOf(call);
      // A timeout comes from the inner ring, after the contract has let the change pass.
      const refusal = await request().then(
        () => undefined,
        (error) => (error.status === 3075 ? undefined : error.message),
      );
      const verdict = verdictOf(fault);
      counts.set(verdict, (counts.get(verdict) ?? 0) + 1);
      // Where the VM runs out of stack depends on which other check comes first.
      const bothRefuse = fault !== undefined && refusal !== undefined;
      const isAlike = verdictOf(refusal) === verdict || (bothRefuse && refusal.includes('stack is too big'));
      if (!isAlike) differences.push({ ...change, value: change.value?.slice(0, 300), fault, refusal });
      if (fault !== undefined) continue;
      await real.send(call);
      if (change.kind === 'create') made.push(container);
    }

    expect(differences).toEqual([]);
    expect([...counts.values()].reduce((sum, count) => sum + count)).toBeGreaterThanOrEqual(500);
    expect(counts.get('passes')).toBeGreaterThan(CHANGES / 5);
    expect(counts.size).toBeGreaterThan(10);
    const fs = await connect(node, alice);
    const living = (await Promise.all(owners.map(({ address }) => fs.containers.list(address)))).flat();
    expect(BigInt(living.length)).toBe(asInteger(await real.rpc.read(real.container('totalSupply'))));
    for (const id of living) {
      const stored = asBytes(await real.rpc.read(real.container('getContainerData', idToBytes(id))));
      expect(encodeContainer(await fs.containers.get(id))).toEqual(stored);
    }
    for (const { address } of owners) {
      expect(node.network.balanceOf(address)).toBe(
        asInteger(await real.rpc.read(real.balance('balanceOf', hash160(address)))),
      );
    }
  },
);
