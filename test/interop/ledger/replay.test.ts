import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { brotliCompressSync } from 'node:zlib';
import { MockChain } from '@org/neo-sdk/testing';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { contractStateJson } from '../../../src/core/contract/state.js';
import { base64ToBytes, decodeBlock, hashBlock, hashTransaction } from '../../../src/core/index.js';
import { stringifyJson } from '../../../src/core/json/text.js';
import { NATIVES } from '../../../src/mock-chain/ledger/natives/natives.js';
import { SYSCALLS } from '../../../src/mock-chain/ledger/syscalls/dispatch.js';
import { RECORDING, type RecordedBlock, replay } from '../../unit/ledger/replay.js';
import { goTool } from '../nodes/go-tools.js';
import type { NeoGo } from '../nodes/neo-go.js';
import { compile } from './contracts.js';
import { expectForkToRepeatBlock, spread } from './forks.js';
import { RealChain, startNode } from './real-chain.js';
import { variant } from './scenario/cast.js';
import * as contracts from './scenario/contracts.js';
import * as governance from './scenario/governance.js';
import * as libraries from './scenario/libraries.js';
import * as runtime from './scenario/runtime.js';
import * as services from './scenario/services.js';

const MIN_BLOCKS = 200;

let node: NeoGo;
let chain: RealChain;
const recorded: RecordedBlock[] = [];

async function download(height: number): Promise<RecordedBlock> {
  const executionsOf = async (hash: string) => (await node.call('getapplicationlog', hash)).executions;
  const encoded = await node.call('getblock', height);
  const block = decodeBlock(base64ToBytes(encoded));
  return {
    block: encoded,
    stateRoot: (await node.call('getstateroot', height)).roothash,
    executions: await executionsOf(hashBlock(block)),
    transactions: await Promise.all(block.transactions.map((each) => executionsOf(hashTransaction(each)))),
  };
}

beforeAll(async () => {
  const [probe, token] = [variant(await compile('probe')), variant(await compile('token'))];
  node = await startNode({ mining: true });
  chain = new RealChain(node);
  const steps = [
    governance.funding,
    contracts.deployments,
    contracts.storage,
    contracts.callsAndExceptions,
    contracts.witnessScopes,
    runtime.runtime,
    runtime.history,
    libraries.standardLibrary,
    libraries.cryptoLibrary,
    governance.tokens,
    governance.elections,
    governance.policies,
    governance.designations,
    contracts.updatesAndDestruction,
    services.oracleRequests,
    services.notaryDeposits,
    services.attributesAndWitnesses,
    governance.fundRecovery,
  ];
  for (const step of steps) await step(chain, probe, token);
  // The name service is under the GPL, so it stays out of the recording.
  const ownBlocks = (await chain.height()) + 1;
  await contracts.nameService(chain);
  await runtime.randomTransactions(chain, probe, MIN_BLOCKS);
  await governance.shortMemory(chain);
  for (let height = 0, last = await chain.height(); height <= last; height++) recorded.push(await download(height));
  if (process.env.RECORD_CHAIN)
    await writeFile(RECORDING, brotliCompressSync(JSON.stringify(recorded.slice(0, ownBlocks))));
});

afterAll(() => node?.close());

test('each script of the scenario ends on the node as it is meant to', () => {
  expect(chain.surprises).toEqual([]);
});

/** Notes which functions ran in a script that went on to halt. */
function watch(functions: [name: string, owner: { run(engine, argument) }][]) {
  const spies = functions.map(([name, owner]) => ({ name, spy: vi.spyOn(owner, 'run') }));
  return () =>
    spies.filter(({ spy }) => spy.mock.calls.some(([{ vm }]) => vm.state === 'HALT')).map(({ name }) => name);
}

const signatureOf = (contract: string, { name, parameters }) => `${contract}.${name}/${parameters.length}`;

test('reaches the state root and the logs of every block, having run every native method and syscall', async () => {
  const halted = {
    methods: watch(
      NATIVES.flatMap(({ name, methods }) => methods.map((method) => [signatureOf(name, method), method])),
    ),
    syscalls: watch(Object.entries(SYSCALLS)),
  };
  const ledger = replay(recorded);
  expect(recorded.filter(({ transactions }) => transactions.length > 0).length).toBeGreaterThanOrEqual(MIN_BLOCKS);

  const natives = await node.call('getnativecontracts');
  const methods = natives.flatMap(({ manifest }) =>
    manifest.abi.methods.map((method) => signatureOf(manifest.name, method)),
  );
  const syscalls = (await promisify(execFile)(await goTool('syscalls'))).stdout.trim().split('\n');
  expect(halted.methods().sort()).toEqual(methods.sort());
  expect(halted.syscalls().sort()).toEqual(syscalls.sort());

  for (const contract of ledger.contracts()) {
    expect(contract).toMatchObject(contractStateJson.read(await node.call('getcontractstate', contract.id)));
  }
});

/** `FORK_HEIGHTS=1000` forks before every block that has transactions. */
const FORK_HEIGHTS = Number(process.env.FORK_HEIGHTS ?? 20);

const heightsWhere = (holds: (block: RecordedBlock) => boolean) =>
  recorded.flatMap((block, height) => (height > 0 && holds(block) ? [height] : []));

test('a fork runs the next real block to the same logs and state root', { timeout: 9000 * FORK_HEIGHTS }, async () => {
  const busy = heightsWhere(({ transactions }) => transactions.length > 0);
  expect(busy.length).toBeGreaterThan(20);
  // These need an election, or what lies in earlier blocks and not in the state.
  const telling = ['"CommitteeChanged"', '"OracleResponse"', '"getTransactionVMState"', '"getBlock"', '"Destroy"'].map(
    (mark) => heightsWhere((block) => stringifyJson(Object(block)).includes(mark))[0],
  );
  for (const height of new Set([...spread(busy, FORK_HEIGHTS), ...telling]))
    await expectForkToRepeatBlock(node, height);
});

test('a replayed transaction ends as it did, after the earlier ones of its block', async () => {
  for (const height of spread(
    heightsWhere(({ transactions }) => transactions.length > 1),
    8,
  )) {
    const hash = hashTransaction((await chain.block(height)).transactions.at(-1));
    const [real] = Object(recorded[height].transactions.at(-1));
    const trace = await MockChain.replay(node.url, hash, { cache: false });
    expect([trace.transaction, trace.state, String(trace.gasConsumed)]).toEqual([hash, real.vmstate, real.gasconsumed]);
  }
  expect.assertions(8);
});
