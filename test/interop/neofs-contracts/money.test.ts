import { Actor, GasToken, asInteger, hash160, parseUnits, toScriptHash } from '@org/neo-sdk';
import { FsChain, NeoFsContract, estimateBalanceLife, estimateCost } from '@org/neo-sdk/neofs';
import { afterAll, describe, expect, test } from 'vitest';
import { idToBytes, ownerToWire } from '../../../src/neofs/model/ids.js';
import { key } from '../../support/keys.js';
import { headerOf, raw } from '../../unit/local-node/raw-client.js';
import { containerOf, hashContainer, rawContainers } from '../../unit/local-node/raw-containers.js';
import { openNode, pattern } from '../../unit/local-node/scene.js';
import { ALPHABET, NO_PROOF, PRICES, containerItem, settingsOf, startFsChain } from './real-contracts.js';

// One neo-go stands for both the main chain and the FS chain.
const real = await startFsChain();
afterAll(() => real.close());

const { rpc } = real;
const [alice, bob, carol, dave] = real.node.accounts;
const gas = new GasToken(rpc);
const fsChain = await FsChain.connect(rpc);
const GAS = (amount: string) => parseUnits(amount, 8);
const mint = ({ address }, amount: bigint) =>
  real.send(real.balance('mint', hash160(address), amount, new Uint8Array(1)));

async function create(described) {
  const container = containerOf(described);
  await real.send(real.container('createV2', containerItem(container), ...NO_PROOF));
  return hashContainer(container);
}

describe.each([false, true])('the main-chain contract, with notary disabled: %s', (notaryDisabled) => {
  const keys = ALPHABET.map(({ publicKey }) => publicKey);
  const processing = key(2000).address;
  // A contract's hash follows from its sender, so each is deployed by another.
  const deployed = real.deploy(
    'neofs',
    [notaryDisabled, hash160(processing), keys, settingsOf({ WithdrawFee: GAS('0.25') })],
    notaryDisabled ? dave : carol,
  );

  async function send(signer, call) {
    const receipt = await (await new Actor(rpc, signer).send(call)).wait();
    const hash = await deployed;
    const [{ eventName, state }] = receipt.notifications.filter(({ contract }) => contract === hash);
    const transfers = gas.events(receipt).map(({ args }) => args.amount);
    return { eventName, state, paid: transfers.reduce((sum, amount) => sum + amount, 0n) };
  }
  const hashOf = ({ value }) => `0x${Buffer.from(value).reverse().toString('hex')}`;

  test('takes a deposit for the payer or for another, up to 9,000 GAS', async () => {
    const neofs = await NeoFsContract.connect(rpc, { hash: await deployed });
    for (const [to, amount] of [
      [undefined, GAS('1.5')],
      [bob.address, GAS('9000')],
    ] as const) {
      const { eventName, state } = await send(alice, neofs.calls.deposit({ from: alice.address, to, amount }));
      expect([eventName, hashOf(state[0]), asInteger(state[1]), hashOf(state[2])]).toEqual([
        'Deposit',
        alice.scriptHash,
        amount,
        toScriptHash(to ?? alice.address),
      ]);
    }
    expect(await gas.balanceOf(neofs.hash)).toBe(GAS('9001.5'));
    const tooMuch = gas.calls.transfer({ from: alice.address, to: neofs.hash, amount: GAS('9000') + 1n });
    await expect(new Actor(rpc, alice).send(tooMuch)).rejects.toThrow('ABORT');
  });

  test('takes a withdrawal, for the fee that we read, only with a witness that reaches GAS', async () => {
    const neofs = await NeoFsContract.connect(rpc, { hash: await deployed });
    const call = neofs.calls.withdraw({ from: alice.address, amount: GAS('3') });
    await expect(new Actor(rpc, alice).send(call)).rejects.toThrow('failed to transfer withdraw fee');
    const { eventName, state, paid } = await send(neofs.withdrawalSigner(alice), call);
    expect([eventName, hashOf(state[0]), asInteger(state[1])]).toEqual(['Withdraw', alice.scriptHash, GAS('3')]);
    expect([await neofs.getWithdrawalFee(), paid]).toEqual([paid, GAS(notaryDisabled ? '1.75' : '0.25')]);
  });
});

test('an address with no NeoFS contract is refused, and so is a chain that is not MainNet', async () => {
  for (const hash of [undefined, 'NNxVrKjLsRkWsmGgmuNXLcMswtxTGaNQLk', gas.hash]) {
    await expect(NeoFsContract.connect(rpc, { hash })).rejects.toMatchObject({ code: 'NO_NEOFS_CONTRACT' });
  }
});

test("the estimate of a container's fee is what the contracts charge", async () => {
  const alphabetSize = await fsChain.getAlphabetSize();
  for (const attributes of [{}, { __NEOFS__NAME: 'priced' }]) {
    const { creation } = estimateCost(PRICES, { policy: 'REP 1', named: '__NEOFS__NAME' in attributes, alphabetSize });
    await mint(carol, creation - 1n);
    await expect(create({ owner: carol.address, attributes })).rejects.toThrow('insufficient balance');
    await mint(carol, 1n);
    await create({ owner: carol.address, attributes });
    expect(await fsChain.balanceOf(carol.address)).toBe(0n);
  }
});

test('a name leads to its container until that is deleted', async () => {
  await mint(bob, 10n ** 6n);
  const id = await create({ owner: bob.address, attributes: { __NEOFS__NAME: 'photos' } });
  expect([await fsChain.resolveContainer('photos'), await fsChain.resolveContainer('photos.container')]).toEqual([
    id,
    id,
  ]);
  await real.send(real.container('remove', idToBytes(id), ...NO_PROOF));
  for (const name of ['photos', 'unknown', 'photos.example', 'netmap.neofs']) {
    await expect(fsChain.resolveContainer(name)).rejects.toMatchObject({ code: 'NAME_NOT_FOUND' });
  }
  for (const missing of [id, hashContainer(containerOf())]) {
    await expect(fsChain.getPaymentStatus(missing)).rejects.toMatchObject({ code: 'CONTAINER_NOT_FOUND' });
    await expect(fsChain.getQuotas(missing)).rejects.toMatchObject({ code: 'CONTAINER_NOT_FOUND' });
  }
});

test('storage is billed, and falls unpaid, as estimated and as on a strict node', async () => {
  const [policy, bytes] = ['REP 3', 123_457];
  const { creation, perEpoch } = estimateCost(PRICES, { policy, bytes });
  // Two epochs, and two nodes of the third.
  const balance = 2n * perEpoch + (perEpoch * 5n) / 6n;
  expect(estimateBalanceLife({ epochDuration: 240 }, { balance, perEpoch })).toEqual({ epochs: 2, seconds: 480 });

  const node = await openNode({ strict: { ...PRICES, startingBalance: creation + balance } });
  const container = containerOf({ policy });
  const id = await rawContainers(node).put(container);
  await raw(node).putSigned(headerOf(id, pattern(bytes)), pattern(bytes));

  const nodes = [3001, 3002, 3003].map(key);
  const ONLINE = 1;
  await mint(alice, creation + balance);
  await real.send(real.container('createV2', containerItem(container), ...NO_PROOF));
  await real.send(
    [
      ...nodes.map(({ publicKey }) => real.netmap('addNode', [['grpc://127.0.0.1:1'], new Map(), publicKey, ONLINE])),
      real.netmap('setCleanupThreshold', 100),
      real.netmap('newEpoch', 1),
      real.container(
        'addNextEpochNodes',
        idToBytes(id),
        0,
        nodes.map(({ publicKey }) => publicKey),
      ),
      real.container('commitContainerListUpdate', idToBytes(id), [3]),
      // A node's first report is not paid: the contract does not record its account until the second.
      ...[...nodes, ...nodes].map(({ publicKey }) => real.container('putReport', idToBytes(id), bytes, 1, publicKey)),
    ],
    ...nodes,
  );

  const statuses = [];
  for (let epoch = 2; epoch <= 5; epoch++) {
    if (epoch === 5) {
      await mint(alice, perEpoch);
      await node.network.setBalance(alice.address, node.network.balanceOf(alice.address) + perEpoch);
    }
    await real.send([real.netmap('newEpoch', epoch), real.balance('settleContainerPayment', idToBytes(id))]);
    await node.advanceEpoch();
    const status = await fsChain.getPaymentStatus(id);
    const left = await fsChain.balanceOf(alice.address);
    expect([node.network.balanceOf(alice.address), node.network.unpaidSince(id)]).toEqual([left, status.unpaidSince]);
    if (epoch === 2) expect(balance - left).toBe(perEpoch);
    statuses.push(status);
  }
  const common = { owner: alice.address, storedBytes: 3n * BigInt(bytes) };
  expect(statuses).toEqual([
    { ...common, epoch: 2n, paid: true },
    { ...common, epoch: 3n, paid: true },
    { ...common, epoch: 4n, paid: false, unpaidSince: 3n, deletedAt: 6n },
    { ...common, epoch: 5n, paid: true },
  ]);

  const quotas = [
    real.container('setHardContainerQuota', idToBytes(id), 500_000),
    real.container('setSoftUserQuota', ownerToWire(alice.address).value, 900_000),
  ];
  await real.send(quotas, alice);
  expect(await fsChain.getQuotas(id)).toEqual({
    container: { hard: 500_000n, used: common.storedBytes },
    owner: { soft: 900_000n, used: common.storedBytes },
  });
});
