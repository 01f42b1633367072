import { NetworkError, RpcClient } from '@org/neo-sdk';
import { NeoFsContract, NeoFsError, estimateBalanceLife, estimateCost, waitForBalance } from '@org/neo-sdk/neofs';
import { afterEach, expect, test, vi } from 'vitest';
import { alice, connect, openNode, pattern } from './scene.js';

afterEach(() => void vi.useRealTimers());

const GIB = 2 ** 30;
const prices = { containerFee: 1000n, namedContainerFee: 500n, storagePrice: 100_000_000n };
const invalid = (code: string) => expect.objectContaining({ code });

/** A chain of which only the magic and one contract's methods are known. */
function chainWith(network: number, methods = ['onNEP17Payment', 'withdraw', 'cheque']) {
  const getContractState = vi.fn(async () => ({
    manifest: { name: 'NeoFS', abi: { methods: methods.map((name) => ({ name })) } },
  }));
  return { read() {}, getVersion: async () => ({ protocol: { network } }), getContractState } as unknown as RpcClient;
}

test("only on MainNet is the contract's address built in", async () => {
  // The hash of NNxVrKjLsRkWsmGgmuNXLcMswtxTGaNQLk, as neofs-node's config/mainnet/README.md gives it.
  expect((await NeoFsContract.connect(chainWith(860_833_102))).hash).toBe('0x2cafa46838e8b564468ebd868dcafdd99dce6221');
  await expect(NeoFsContract.connect(chainWith(894_710_606))).rejects.toEqual(invalid('NO_NEOFS_CONTRACT'));
});

test('amounts that the contract would refuse, or round, are refused first', async () => {
  const { calls } = await NeoFsContract.connect(chainWith(860_833_102));
  const from = alice.address;
  for (const amount of [0n, -1n, 900_000_000_001n, 10n ** 12n, 1.5, '1'] as bigint[]) {
    expect(() => calls.deposit({ from, amount })).toThrow(invalid('INVALID_AMOUNT'));
    expect(() => calls.withdraw({ from, amount })).toThrow(invalid('INVALID_AMOUNT'));
  }
  expect(() => calls.withdraw({ from, amount: 150_000_000n })).toThrow('whole GAS, not 1.5 GAS');
  expect(() => calls.deposit({ from, amount: 1n, receiver: from } as never)).toThrow('no option "receiver"');
});

test('a deposit for an account that can never spend it is refused', async () => {
  const { calls, hash } = await NeoFsContract.connect(chainWith(860_833_102));
  const gas = '0xd2a4cff31913016155e38e474a2c06d08be276cf';
  for (const to of [hash, 'NNxVrKjLsRkWsmGgmuNXLcMswtxTGaNQLk', gas, `0x${'00'.repeat(20)}`]) {
    expect(() => calls.deposit({ from: alice.address, to, amount: 1n })).toThrow('nobody could spend it');
  }
});

test.each([
  ['REP 1', GIB, 100_000_000n],
  ['REP 2 REP 1', GIB, 300_000_000n],
  ['EC 4/2', 4 * GIB, 600_000_000n],
  ['REP 3', 1, 3n],
  ['REP 3', 0, 0n],
])('under %s, %i bytes cost %i an epoch', (policy, bytes, perEpoch) => {
  expect(estimateCost(prices, { policy, bytes })).toEqual({ creation: 7000n, perEpoch });
});

test('a balance that pays for nothing lasts for ever, and bad questions are refused', () => {
  const life = estimateBalanceLife({ epochDuration: 3600 }, { balance: 0n, perEpoch: 0n });
  expect(life).toEqual({ epochs: Infinity, seconds: Infinity });
  for (const question of [
    {},
    { policy: 'REP 1', bytes: -1n },
    { policy: 'REP 1', size: 1 },
    { policy: 'REP 1', alphabetSize: 0 },
  ]) {
    expect(() => estimateCost(prices, question as never)).toThrow(invalid('INVALID_INPUT'));
  }
  // A promise that was not awaited.
  expect(() => estimateCost(Promise.resolve(prices) as never, { policy: 'REP 1' })).toThrow('containerFee');
});

test('the estimate is what a strict node charges the client', async () => {
  const node = await openNode({ strict: true });
  const fs = await connect(node, alice);
  const before = node.network.balanceOf(alice.address);
  const question = { policy: 'REP 2', bytes: 50_000, named: true };
  const { creation, perEpoch } = estimateCost(await fs.network.info(), question);
  await fs.objects.put(await fs.containers.create({ policy: 'REP 2', name: 'photos' }), pattern(50_000));
  await node.advanceEpoch(10);
  const { amount } = await waitForBalance(fs, { atLeast: 1n });
  expect(before - amount).toBe(creation + 10n * perEpoch);
});

test('the wait for a balance rides out failures, reads any precision, and ends on time', async () => {
  vi.useFakeTimers();
  const balance = vi
    .fn()
    .mockResolvedValueOnce({ amount: 99n, decimals: 8 })
    .mockRejectedValueOnce(new NetworkError('The node is down.'))
    .mockRejectedValueOnce(new NeoFsError('NODE_BUSY'))
    .mockResolvedValue({ amount: 100n, decimals: 8 });
  const reached = waitForBalance({ network: { balance } }, { atLeast: 1_000_000n });
  const missed = reached
    .then(() => waitForBalance({ network: { balance } }, { atLeast: 1_000_001n }))
    .catch((error) => error);
  await vi.advanceTimersByTimeAsync(310_000);
  expect(await reached).toEqual({ amount: 100n, decimals: 8 });
  expect(await missed).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining('may still come') });
  expect(balance.mock.calls.length).toBeLessThan(100);
  balance.mockRejectedValue(new NeoFsError('SIGNATURE_REJECTED'));
  await expect(waitForBalance({ network: { balance } }, { atLeast: 1n })).rejects.toEqual(
    invalid('SIGNATURE_REJECTED'),
  );
});
