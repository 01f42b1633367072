import { readFile } from 'node:fs/promises';
import { Actor, GAS, Nep17, RpcClient, bytesToBase64, encodeBlock, hexToBytes } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { expect, test } from 'vitest';
import { parseJson } from '../../../src/core/json/text.js';
import { Inspector } from '../../../src/mock-chain/debug/inspector.js';
import { Ledger } from '../../../src/mock-chain/ledger/index.js';
import { ChainNode } from '../../../src/mock-chain/node/chain-node.js';
import { RpcServer } from '../../../src/mock-chain/rpc/server.js';

const GORGON = 12_020_000;
const ONE_GAS = 10n ** 8n;
const file = new URL('../../../../shared/vectors/mainnet/getversion.json', import.meta.url);
const version = Object(parseJson(await readFile(file, 'utf8'), 'it')).result;
const { protocol } = version;

const genesis = Ledger.genesis({
  magic: protocol.network,
  committee: protocol.standbycommittee.map(hexToBytes),
  validatorsCount: protocol.validatorscount,
  blockTime: protocol.msperblock,
  maxTraceableBlocks: protocol.maxtraceableblocks,
  maxValidUntilBlockIncrement: protocol.maxvaliduntilblockincrement,
  maxBlockSystemFee: 0n,
});
const settings = { autoMine: false, paced: false, maxGasInvoke: ONE_GAS };
const server = new RpcServer(new ChainNode(genesis, settings, new Inspector({ coverage: false, gas: false })));

/** MainNet's own `getversion`, over the state of a genesis block with its committee, at whatever height is asked. */
const source = {
  async request(method, params) {
    const [index] = params;
    if (method === 'getversion') return version;
    if (method === 'getstateroot') return { index, roothash: genesis.storage.rootHash };
    if (method === 'getblock') return bytesToBase64(encodeBlock({ ...genesis.block, index }));
    return server.call(method, params);
  },
};

test("a fork takes MainNet's settings from Gorgon on, and mines through a change of its 21 members", async () => {
  await expect(MockChain.fork(source, { height: GORGON - 1 })).rejects.toThrow(`starts at block ${GORGON}`);
  await using fork = await MockChain.fork(source, { height: GORGON });
  await using rpc = new RpcClient(fork.transport);
  const { network, hardforks, seedlist, ...shared } = protocol;
  expect(Object(await rpc.request('getversion')).protocol).toMatchObject(shared);
  expect([fork.forkedFrom.magic, fork.magic]).toEqual([network, 56_753]);

  await fork.mine(21);
  const [alice, bob] = fork.accounts;
  const gas = new Nep17(rpc, GAS);
  const call = gas.calls.transfer({ from: alice.address, to: bob.address, amount: 1n });
  await (await new Actor(rpc, alice).send(call)).wait();
  expect([fork.height, await gas.balanceOf(bob.address)]).toEqual([GORGON + 22, 100_000n * ONE_GAS + 1n]);
});

// MaxBlockSystemFee in config/protocol.mainnet.yml of nspcc-dev/neo-go.
test('a fork of MainNet refuses a system fee above 20 GAS', async () => {
  await using fork = await MockChain.fork(source, { height: GORGON });
  await using rpc = new RpcClient(fork.transport);
  const send = (systemFee: bigint) =>
    new Actor(rpc, fork.accounts[0]).send({ contract: GAS, method: 'symbol' }, { systemFee });
  await (await send(20n * ONE_GAS)).wait();
  await expect(send(20n * ONE_GAS + 1n)).rejects.toThrow('MaxBlockSystemFee 2000000000');
});
