import { beforeAll, describe, expect, test } from 'vitest';
import { buildEacl, parsePlacementPolicy } from '@org/neo-sdk/neofs';
import { encodeResponse } from '../../../src/neofs/model/envelope.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { NeoFsError } from '../../../src/neofs/model/status.js';
import { ROUTES, alice, bob, carol, startNetwork } from './network.js';
import { spyOn } from './transports.js';

describe.each(ROUTES)('containers %s', (route) => {
  let node, fs, connect, container;
  beforeAll(async () => void ({ node, fs, connect, container } = await startNetwork(route, { maxObjectSize: 70_000 })));

  /** A network on which a change is answered with status 3075, and is made only after two more requests, if at all. */
  function slow(method, isMade = true) {
    const { transport } = spyOn(node.transport);
    let pending;
    let count = 0;
    async function unary(path, request, options) {
      if (path !== method.path) {
        if (pending && isMade && ++count === 3) await transport.unary(method.path, pending);
        return transport.unary(path, request, options);
      }
      pending = request;
      return encodeResponse(method, undefined, new NeoFsError(3075));
    }
    return { ...transport, unary };
  }

  test('are created, read, listed and deleted', async () => {
    const { containers } = await connect({ signer: carol });
    const id = await containers.create({
      policy: 'REP 2 CBF 1',
      basicAcl: 'public-read',
      attributes: { a: 'b' },
      name: 'photos',
    });
    expect(await containers.get(id)).toMatchObject({
      owner: carol.address,
      basicAcl: 0x1fbf8cff,
      policy: parsePlacementPolicy('REP 2 CBF 1'),
      attributes: new Map([
        ['a', 'b'],
        ['__NEOFS__NAME', 'photos'],
        ['__NEOFS__ZONE', 'container'],
      ]),
    });
    expect([await containers.list(), await fs.containers.list(carol.scriptHash)]).toEqual([[id], [id]]);
    await containers.delete(id);
    await expect(containers.get(id)).rejects.toMatchObject({ code: 'CONTAINER_NOT_FOUND', status: 3072 });
    expect(await containers.list()).toEqual([]);
  });

  test('are private unless told otherwise', async () => {
    expect((await fs.containers.get(container)).basicAcl).toBe(0x1c8c8ccc);
  });

  test('attributes are set and removed', async () => {
    await fs.containers.setAttribute(container, 'S3_TAGS', '{"a":"b"}');
    expect((await fs.containers.get(container)).attributes.get('S3_TAGS')).toBe('{"a":"b"}');
    await fs.containers.removeAttribute(container, 'S3_TAGS');
    expect((await fs.containers.get(container)).attributes.size).toBe(0);
    await expect(fs.containers.setAttribute(container, 'Name', 'x')).rejects.toThrow('fixed at creation');
  });

  test('a change that the node stops waiting for is waited for', async () => {
    const through = async (method) => (await connect({ through: slow(method) })).containers;
    const id = await (await through(METHODS.putContainer)).create({ policy: 'REP 1', basicAcl: 'eacl-private' });
    expect(await fs.containers.getEacl(id)).toBeUndefined();
    const table = buildEacl([{ deny: 'get', for: 'others' }]);
    await (await through(METHODS.setEacl)).setEacl(id, table);
    expect(await fs.containers.getEacl(id)).toEqual({ ...table, container: id });
    await (await through(METHODS.deleteContainer)).delete(id);
    expect(await fs.containers.list()).not.toContain(id);
  });

  test('a change that is never made times out, or fails at once when the reason can be found', async () => {
    const never = async (method, signer) => (await connect({ through: slow(method, false), signer })).containers;
    const creating = (await never(METHODS.putContainer, alice)).create({ policy: 'REP 1', timeout: 200 });
    await expect(creating).rejects.toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringContaining('may still appear'),
    });
    await expect((await never(METHODS.deleteContainer, bob)).delete(container)).rejects.toThrow(
      `belongs to ${alice.address}`,
    );
    await expect((await never(METHODS.setEacl, alice)).setEacl(container, buildEacl([]))).rejects.toThrow('is final');
  });

  test.each([
    [undefined, /needs a placement policy/],
    [{ policy: 'REP' }, /line 1/],
    [{ policy: 'REP 1', basicAcl: 'secret' }, /"secret"/],
    [{ policy: 'REP 1', name: 'Not Valid' }, /lower-case/],
    [{ policy: 'REP 1', attributes: { __NEOFS__DISABLE_HOMOMORPHIC_HASHING: 'true' } }, /Networks refuse/],
    [{ policy: 'REP 1', attributes: { Timestamp: 'today' } }, /Unix seconds/],
  ])('refuses to create %j', async (options, message) => {
    await expect(fs.containers.create(options)).rejects.toThrow(message);
  });

  test('the network describes itself', async () => {
    await node.advanceEpoch(2);
    expect(await fs.network.info()).toMatchObject({ epoch: node.epoch, maxObjectSize: 70_000 });
    const { version, ...info } = await fs.network.nodeInfo();
    expect([version, info.publicKey, info.state]).toEqual([{ major: 2, minor: 25 }, node.publicKey, 'ONLINE']);
    expect(await fs.network.map()).toEqual({ epoch: node.epoch, nodes: expect.arrayContaining([info]) });
    expect(await fs.network.balance()).toEqual({ amount: expect.any(BigInt), decimals: 12 });
  });
});
