import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { GAS, Nns, asInteger, hash160 } from '@org/neo-sdk';
import { sha256 } from '#crypto';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Changes } from '../../../src/cli/dev/changes.js';
import { JournalFile } from '../../../src/cli/dev/journal-file.js';
import { readEntry, readHeader } from '../../../src/cli/dev/journal-format.js';
import { KeptChain } from '../../../src/cli/dev/kept-chain.js';
import { chainParts } from '../../../src/mock-chain/controls/chain-parts.js';
import { fuzz } from '../../support/fuzz.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { start, transfer } from '../mock-chain/scene.js';
import { failure, output } from './binary.js';
import { post, runDev } from './dev-scene.js';

const STRANGER = `0x${'5a'.repeat(20)}`;
const fixture = (name: string) => readFile(new URL(`../../fixtures/chain-v1/${name}`, import.meta.url), 'utf8');
const JOURNAL = await fixture('journal');
const LINES = JOURNAL.trimEnd().split('\n');
const EXPECTED = JSON.parse(await fixture('expected.json'));

const checksummed = (body: string | Uint8Array) =>
  Buffer.concat([
    Buffer.from(
      `${Buffer.from(sha256(Buffer.from(body)))
        .toString('hex')
        .slice(0, 8)} `,
    ),
    Buffer.from(body),
  ]);

async function folderWith(journal: string) {
  const folder = await scratchFolder();
  await mkdir(join(folder, 'chain'));
  await writeFile(join(folder, 'chain/journal'), journal);
  return { folder, read: () => readFile(join(folder, 'chain/journal'), 'utf8') };
}

async function reopen(folder: string) {
  const scene = await start();
  const changes = new Changes(chainParts.get(scene.chain).node);
  const kept = await KeptChain.open(folder, changes);
  onTestFinished(() => kept.close());
  return { ...scene, changes, kept };
}

test('after a kill the chain has every block and every control, beside the objects', async () => {
  const data = await scratchFolder();
  const first = await runDev(['--json', '--data', data, '--keep-chain']);
  const env = { NEO_SDK_NEOFS: JSON.parse(first.lines[0]).neofs, NEO_SDK_WIF: first.alice.exportWif() };
  const container = await output(['fs', 'container', 'create', '--policy', 'REP 1'], { env });
  await first.control('setbalance', STRANGER, 100);
  const snapshot = await first.control('snapshot');
  const undone = await first.run(transfer(first.alice, STRANGER, 1n));
  await first.control('revert', snapshot);
  await first.control('settime', 4e12);
  const { hash } = await first.run(transfer(first.alice, STRANGER, 20n));
  const stateOf = (url: string) =>
    Promise.all([
      post(url, 'getblockhash', [3]),
      post(url, 'getstateroot', [3]),
      post(url, 'getapplicationlog', [hash]),
    ]);
  const before = await stateOf(first.url);
  await first.stop('SIGKILL');

  const second = await runDev(['--json', '--data', data, '--keep-chain', '--block-interval', '30s']);
  const balance = async () =>
    asInteger(await second.rpc.read({ contract: GAS, method: 'balanceOf', args: [hash160(STRANGER)] }));
  expect([await stateOf(second.url), await balance()]).toEqual([before, 120n]);
  await expect(second.rpc.getApplicationLog(undone.hash)).rejects.toThrow();
  expect((await second.control('mine')).time).toBeGreaterThan(4e12 + 100);
  expect(
    await output(['fs', 'container', 'list'], { env: { ...env, NEO_SDK_NEOFS: JSON.parse(second.lines[0]).neofs } }),
  ).toContain(container);
  await second.control('revert', snapshot);
  expect(await balance()).toBe(100n);
  expect(await failure(['dev', '--keep-chain'])).toContain('--keep-chain needs a folder');
});

describe('format version 1', () => {
  test.each([
    ['as written', JOURNAL],
    ['with CRLF, a byte-order mark and a blank line', `\ufeff${JOURNAL.replaceAll('\n', '\r\n')}\r\n`],
    ['without its last line feed', JOURNAL.trimEnd()],
    ['with half a line at its end', JOURNAL + LINES.at(-1).slice(0, 50)],
  ])('opens %s, and goes on', async (_form, journal) => {
    const { folder } = await folderWith(journal);
    const { chain, rpc, changes } = await reopen(folder);
    expect(chain.height).toBe(EXPECTED.height);
    expect(await chain.transport.request('getstateroot', [chain.height])).toMatchObject({
      roothash: EXPECTED.stateRoot,
    });
    expect(await (await Nns.infer(rpc)).resolve('kept.neofs', 'TXT')).toEqual([EXPECTED.record]);
    expect(changes.latestSnapshot).toBe(1);
    await chain.mine();
    expect((await reopen(folder)).chain.height).toBe(EXPECTED.height + 1);
  });

  const withLine = (index: number, line: string) => `${LINES.with(index, line).join('\n')}\n`;
  const lastBlock = LINES.findLastIndex((line) => line.includes('"block"'));
  test.each([
    [
      'a changed byte',
      withLine(2, LINES[2].replace('clockAhead', 'clockahead')),
      'CHAIN_DAMAGED',
      /line 3 .*checksum is wrong/,
    ],
    ['a repeated block', `${JOURNAL}${LINES[lastBlock]}\n`, 'CHAIN_DAMAGED', /does not follow/],
    ['no header', '', 'CHAIN_DAMAGED', /line 1 .*empty/],
    ['only carriage returns', JOURNAL.replaceAll('\n', '\r'), 'CHAIN_DAMAGED', /line 1 /],
    ['an endless line', JOURNAL + 'x'.repeat(5 * 2 ** 20), 'CHAIN_DAMAGED', /longer than 4194304 bytes/],
    [
      'a later version',
      withLine(0, checksummed('{"format":"neo-sdk chain","version":2}').toString()),
      'CHAIN_TOO_NEW',
      /version 2/,
    ],
  ])('is refused, and left as it is, with %s', async (_form, journal, code, message) => {
    const { folder, read } = await folderWith(journal);
    await expect(reopen(folder)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
    expect((await read()) === journal).toBe(true);
  });
});

test('a block that cannot be written is not confirmed, and nothing is written after it', async () => {
  const { folder, read } = await folderWith(JOURNAL);
  const { chain, kept } = await reopen(folder);
  kept.onFailure = vi.fn();
  vi.spyOn(JournalFile.prototype, 'append').mockImplementationOnce(() => {
    throw new Error('ENOSPC: no space left on device');
  });
  for (let tries = 0; tries < 2; tries++) await expect(chain.mine()).rejects.toThrow(/Cannot write .*no space left/);
  expect(kept.onFailure).toHaveBeenCalledOnce();
  expect(await read()).toBe(JOURNAL);
});

// The checksum would stop every mutation, so it is added afterwards.
fuzz("a kept chain's header", [LINES[0].slice(9)], (body) => readHeader(checksummed(body)));
fuzz(
  "a kept chain's entry",
  LINES.slice(1).map((line) => line.slice(9)),
  (body) => readEntry(checksummed(body)),
);
