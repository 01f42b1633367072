import { describe, expect, test } from 'vitest';
import { DivisibleNep11, GAS, GasToken, NeoToken, Nep17, asString, getContract } from '@org/neo-sdk';
import * as shares from '../../fixtures/contracts/shares/compiled.js';
import { key } from '../../support/keys.js';
import { all, startScene } from './scene.js';

const { rpc, accounts, committee, send, deploy } = await startScene();
const [alice, bob, carol] = accounts;
const gas = new Nep17(rpc, GAS);

describe('NEP-17', () => {
  const poor = key(50);

  test('reads a token', async () => {
    expect([await gas.symbol(), await gas.decimals(), new GasToken(rpc).hash]).toEqual(['GAS', 8, GAS]);
    expect(await gas.totalSupply()).toBeGreaterThan(await gas.balanceOf(alice.address));
    expect(await gas.balanceOf(poor.address)).toBe(0n);
  });

  test("transfers, and tells its own events from another token's", async () => {
    const payment = { from: alice.address, to: poor.scriptHash, amount: 5n };
    const receipt = await send(alice, [
      gas.calls.transfer(payment),
      new NeoToken(rpc).calls.transfer({ ...payment, amount: 1n }),
    ]);
    expect(gas.events(receipt)).toEqual([
      { eventName: 'Transfer', args: { from: alice.scriptHash, to: poor.scriptHash, amount: 5n } },
      { eventName: 'Transfer', args: { from: null, to: alice.scriptHash, amount: expect.any(BigInt) } },
    ]);
    expect([
      await gas.balanceOf(poor.address),
      await gas.balanceOf(poor.address, { at: receipt.blockIndex - 1 }),
    ]).toEqual([5n, 0n]);
  });

  test('a transfer of 6 from a balance of 5 is refused before sending, with the reason', async () => {
    const before = await gas.balanceOf(bob.address);
    await expect(
      send([bob, poor], gas.calls.transfer({ from: poor.address, to: bob.address, amount: 6n })),
    ).rejects.toMatchObject({
      code: 'CALL_REFUSED',
      message: expect.stringContaining(`the balance of ${poor.address} is below 6`),
    });
    expect(await gas.balanceOf(bob.address)).toBe(before);
  });
});

describe('NEO', () => {
  const neo = new NeoToken(rpc);

  test('reads its settings and its committee', async () => {
    expect([await neo.symbol(), await neo.decimals(), await neo.totalSupply()]).toEqual(['NEO', 0, 100_000_000n]);
    expect([await neo.getGasPerBlock(), await neo.getRegisterPrice()]).toEqual([500_000_000n, 100_000_000_000n]);
    expect(await neo.getCommitteeAddress()).toBe(committee.scriptHash);
    expect(await neo.getCommittee()).toEqual(await rpc.getCommittee());
    expect(await neo.getNextBlockValidators()).toEqual((await rpc.getCommittee()).slice(0, 1));
    await send(committee, [neo.calls.setGasPerBlock(400_000_000n), neo.calls.setRegisterPrice(700_000_000n)]);
    expect(await neo.getRegisterPrice()).toBe(700_000_000n);
  });

  test('registers candidates in both ways', async () => {
    const payment = { from: carol.address, publicKey: carol.publicKey, price: await neo.getRegisterPrice() };
    const receipt = await send(
      [bob, { signer: carol, scopes: ['CustomContracts'], allowedContracts: [GAS, neo.hash] }],
      [neo.calls.registerCandidate(bob.publicKey), neo.calls.registerCandidateByPayment(payment)],
    );
    expect(neo.events(receipt)).toEqual(
      [bob, carol].map(({ publicKey }) => ({
        eventName: 'CandidateStateChanged',
        args: { publicKey, registered: true, votes: 0n },
      })),
    );
    expect(await neo.getGasPerBlock()).toBe(400_000_000n);
    await expect(send(bob, neo.calls.unregisterCandidate(carol.publicKey))).rejects.toThrow('has not signed');
    await send(carol, neo.calls.unregisterCandidate(carol.publicKey));
    expect(await neo.getCandidateVote(carol.publicKey)).toBeNull();
  });

  test('votes, and pays the GAS that was unclaimed', async () => {
    const balance = await neo.balanceOf(carol.address);
    await expect(send(carol, neo.calls.vote(carol.address, alice.publicKey))).rejects.toThrow(
      'not a registered candidate',
    );
    const receipt = await send(carol, neo.calls.vote(carol.address, bob.publicKey));
    expect(neo.events(receipt)).toEqual([
      { eventName: 'Vote', args: { account: carol.scriptHash, from: null, to: bob.publicKey, amount: balance } },
    ]);
    expect(await neo.unclaimedGas(carol.address, { at: receipt.blockIndex - 1 })).toBe(
      gas.events(receipt)[0].args.amount,
    );
    expect(await neo.unclaimedGas(carol.address)).toBeGreaterThan(0n);
    const state = { balance, balanceHeight: receipt.blockIndex, voteTo: bob.publicKey, lastGasPerVote: 0n };
    expect([await neo.getAccountState(carol.address), await neo.getAccountState(key(51).address)]).toEqual([
      state,
      null,
    ]);
    const candidates = [{ publicKey: bob.publicKey, votes: balance }];
    expect([await neo.getCandidates(), await all(neo.getAllCandidates())]).toEqual([candidates, candidates]);
    await send(carol, neo.calls.vote(carol.address, null));
    expect(await neo.getCandidateVote(bob.publicKey)).toBe(0n);
  });
});

describe('divisible NEP-11', async () => {
  const token = new DivisibleNep11(rpc, await deploy(alice, shares));
  const { mint } = getContract({ rpc, hash: token.hash, abi: shares.manifest }).calls;
  const [tokenId, otherId] = [Uint8Array.of(1, 0xff), Uint8Array.of(2, 0)];

  test('moves shares of one token', async () => {
    const receipt = await send(alice, [
      mint(alice.address, tokenId),
      mint(alice.address, otherId),
      token.calls.transfer({ from: alice.address, to: bob.address, amount: 30n, tokenId }),
    ]);
    expect(token.events(receipt).map(({ args }) => args)).toEqual([
      { from: null, to: alice.scriptHash, amount: 100n, tokenId },
      { from: null, to: alice.scriptHash, amount: 100n, tokenId: otherId },
      { from: alice.scriptHash, to: bob.scriptHash, amount: 30n, tokenId },
    ]);
    expect([await token.symbol(), await token.decimals(), await token.totalSupply()]).toEqual(['SHARE', 2, 200n]);
    expect([await token.balanceOf(alice.address), await token.balanceOfToken(alice.address, tokenId)]).toEqual([
      170n,
      70n,
    ]);
    expect((await all(token.ownersOf(tokenId))).sort()).toEqual([alice.scriptHash, bob.scriptHash].sort());
    expect([await all(token.tokens()), await all(token.tokensOf(bob.address))]).toEqual([
      [tokenId, otherId],
      [tokenId],
    ]);
  });

  test('moves a whole token only when it has one owner', async () => {
    await expect(send(alice, token.calls.transfer({ to: carol.address, tokenId }))).rejects.toMatchObject({
      code: 'CALL_REFUSED',
    });
    const tooMany = token.calls.transfer({ from: bob.address, to: carol.address, amount: 31n, tokenId });
    await expect(send(bob, tooMany)).rejects.toThrow('holds less than 31');
    await send(alice, token.calls.transfer({ to: carol.address, tokenId: otherId }));
    expect(await all(token.ownersOf(otherId))).toEqual([carol.scriptHash]);
  });

  test('keeps any property name as data', async () => {
    const properties = await token.properties(tokenId);
    expect(asString(properties.get('name'))).toBe('Share 中');
    expect(properties.get('__proto__')).toEqual({ type: 'Integer', value: 100n });
  });
});
