import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { NetworkError } from '@org/neo-sdk';
import { NeoFsError, buildEacl } from '@org/neo-sdk/neofs';
import { dialGrpc } from '../../../src/neofs/client/grpc-transport.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { eventually } from '../../support/eventually.js';
import { freePort } from '../../support/free-port.js';
import { ROUTES, alice, bob, connectTo, startNetwork } from './network.js';
import { payloadOf, streamOf, toArray } from './payloads.js';
import { spyOn } from './transports.js';

const FEE = 7000n;

describe.each(ROUTES)('a lost answer, %s,', (route) => {
  let node, fs, container, spy, pool;
  beforeAll(async () => {
    ({ node, fs, container } = await startNetwork(route));
    spy = spyOn(node.transport);
    pool = await connectTo({ endpoints: [{ transport: spy.transport }, { transport: spy.transport }] });
  });
  const loseAnswer = (method) => node.injectFault({ method, disconnect: true, afterMessages: 1000 });

  test.each([undefined, 'photos'])('to a creation with the name %s is not sent again', async (name) => {
    const before = spy.sent(METHODS.putContainer).length;
    loseAnswer('container.put');
    const id = await pool.containers.create({ policy: 'REP 1', name });
    expect(await fs.containers.list()).toContain(id);
    expect(spy.sent(METHODS.putContainer)).toHaveLength(before + 1);
  });

  test('to any other change of a container still gives success', async () => {
    const id = await fs.containers.create({ policy: 'REP 1', basicAcl: 'eacl-private' });
    const table = buildEacl([{ deny: 'get', for: 'others' }]);
    loseAnswer('container.setEacl');
    await pool.containers.setEacl(id, table);
    loseAnswer('container.setAttribute');
    await pool.containers.setAttribute(id, 'S3_TAGS', '{"a":"b"}');
    loseAnswer('container.removeAttribute');
    await pool.containers.removeAttribute(id, 'S3_TAGS');
    expect(await fs.containers.getEacl(id)).toEqual({ ...table, container: id });
    loseAnswer('container.delete');
    await pool.containers.delete(id);
    expect(await fs.containers.list()).not.toContain(id);
  });

  test("to a container's lock gives success, and so does the caller's own repeat", async () => {
    const id = await fs.containers.create({ policy: 'REP 1' });
    loseAnswer('container.setAttribute');
    for (let count = 0; count < 2; count++) await pool.containers.setAttribute(id, '__NEOFS__LOCK_UNTIL', '9999999999');
    await expect(fs.containers.delete(id)).rejects.toMatchObject({ code: 'CONTAINER_LOCKED' });
  });

  test.each([
    ['client', () => streamOf(payloadOf(9))],
    ['node', () => streamOf(payloadOf(9))],
    ['node', () => payloadOf(9)],
  ])('to a put that the %s slices makes one object', async (slicing, source) => {
    const id = await fs.containers.create({ policy: 'REP 1' });
    loseAnswer('object.put');
    const { object } = await fs.objects.put(id, source(), { slicing });
    expect((await toArray(fs.objects.search(id))).map((hit) => hit.id)).toEqual([object]);
  });

  test('to a delete or a lock still gives success', async () => {
    const [gone, kept] = [await fs.objects.put(container, payloadOf(1)), await fs.objects.put(container, payloadOf(2))];
    loseAnswer('object.delete');
    await fs.objects.delete(gone);
    loseAnswer('object.put');
    await fs.objects.lock(kept, { expiresAt: 100 });
    await expect(fs.objects.head(gone)).rejects.toMatchObject({ code: 'OBJECT_REMOVED' });
    await expect(fs.objects.delete(kept)).rejects.toMatchObject({ code: 'OBJECT_LOCKED' });
  });
});

describe('on a strict node', () => {
  let node, fs, connect;
  beforeAll(async () => void ({ node, fs, connect } = await startNetwork('in process', { strict: true })));
  afterEach(() => void vi.useRealTimers());

  test.each([
    ['answers with an ID of zeros', () => undefined],
    ['loses the answer', () => node.injectFault({ method: 'container.put', disconnect: true, afterMessages: 1 })],
  ])('a slow creation whose node %s is waited for, and paid once', async (_name, arrange) => {
    const { transport, sent } = spyOn(node.transport);
    const { containers } = await connect({ through: transport });
    const before = node.network.balanceOf(alice.address);
    const release = node.network.holdChanges();
    arrange();
    const creating = containers.create({ policy: 'REP 1' });
    creating.catch(() => undefined);
    await eventually(() => expect(sent(METHODS.getContainer).length).toBeGreaterThan(2), 10_000).finally(release);
    const id = await creating;
    expect(await fs.containers.list()).toContain(id);
    expect(before - node.network.balanceOf(alice.address)).toBe(FEE);
  });

  test('a creation that never arrived is sent again after twenty blocks', async () => {
    const { transport, sent } = spyOn(node.transport);
    const { containers } = await connect({ through: transport });
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    node.injectFault({ method: 'container.put', disconnect: true });
    const creating = containers.create({ policy: 'REP 1', timeout: Infinity, signal: AbortSignal.timeout(30_000) });
    let waited = 0;
    for (; sent(METHODS.putContainer).length < 2 && waited < 600_000; waited += 100)
      await vi.advanceTimersByTimeAsync(100);
    vi.useRealTimers();
    expect(waited).toBeGreaterThanOrEqual(20_000);
    const id = await creating;
    expect(await fs.containers.list()).toContain(id);
  });

  test('a creation for a node that takes no connection goes to the next without being looked for', async () => {
    const { transport, sent } = spyOn(node.transport);
    const down = dialGrpc(`127.0.0.1:${await freePort()}`).transport;
    const unary = (path, ...rest) => (path === METHODS.putContainer.path ? down : transport).unary(path, ...rest);
    const endpoints = [{ transport: { ...transport, unary } }, { transport, priority: 2 }];
    await (await connectTo({ endpoints })).containers.create({ policy: 'REP 1' });
    expect(sent(METHODS.getContainer)).toHaveLength(1);
  });

  test('a creation that times out names the container to look for', async () => {
    const release = node.network.holdChanges();
    const { transport, sent } = spyOn(node.transport);
    const { containers } = await connect({ through: transport });
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], shouldAdvanceTime: true });
    const creating = containers.create({ policy: 'REP 1' }).catch((thrown) => thrown);
    await vi
      .waitFor(() => expect(sent(METHODS.getContainer)).not.toEqual([]), 10_000)
      .finally(() => vi.advanceTimersByTime(120_000));
    const error = await creating;
    await release();
    expect(error.code).toBe('TIMEOUT');
    expect(await fs.containers.list()).toContain(/Look for container (\w+)/.exec(error.message)[1]);
  });

  test('a short balance, a taken name and an unpaid container each have a code', async () => {
    const { containers, objects } = await connect({ signer: bob });
    const id = await containers.create({ policy: 'REP 1', name: 'taken' });
    await expect(fs.containers.create({ policy: 'REP 1', name: 'taken' })).rejects.toMatchObject({
      code: 'NAME_TAKEN',
    });
    await objects.put(id, payloadOf(100_000));
    await node.network.setBalance(bob.address, 0n);
    const refusal = await containers.create({ policy: 'REP 1' }).catch((error) => error);
    expect(refusal).toBeInstanceOf(NeoFsError);
    expect(refusal).toMatchObject({ code: 'INSUFFICIENT_BALANCE', status: 1024 });
    await node.advanceEpoch(2);
    await expect(objects.put(id, payloadOf(1))).rejects.toMatchObject({ code: 'CONTAINER_UNPAID' });
  });
});

describe.each(ROUTES)('a lone node, %s,', (route) => {
  let node, fs, connect, address;
  beforeAll(async () => {
    let container;
    ({ node, fs, connect, container } = await startNetwork(route));
    address = await fs.objects.put(container, payloadOf(5));
  });

  test.each([{ disconnect: true }, { status: 'NODE_BUSY' }])('is asked again after %o', async (fault) => {
    node.injectFault({ method: 'object.get', ...fault, times: 2 });
    expect(await fs.objects.getBytes(address)).toEqual(payloadOf(5));
  });

  test('is given up on after the retries', async () => {
    const { transport, sent } = spyOn(node.transport);
    const { objects } = await connect({ through: transport, retries: 1 });
    const remove = node.injectFault({ method: 'object.head', disconnect: true, times: Infinity });
    await expect(objects.head(address).finally(remove)).rejects.toBeInstanceOf(NetworkError);
    expect(sent(METHODS.headObject)).toHaveLength(2);
  });
});
