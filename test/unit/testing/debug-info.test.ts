import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { encodeNef, utf8ToBytes } from '@org/neo-sdk';
import { formatLcov, parseDebugInfo, readContract } from '@org/neo-sdk/testing';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { encodeManifest } from '../../../src/core/contract/manifest.js';
import { fuzz } from '../../support/fuzz.js';
import { readVault, start } from '../mock-chain/scene.js';
import { scratchFolder } from '../../support/scratch-folder.js';

/** In the form of NEP-19, as the C# compiler fills it in. */
const text = JSON.stringify({
  hash: `0x${'ab'.repeat(20)}`,
  'document-root': 'C:\\src\\token\\',
  documents: ['Token.cs', '/usr/lib/Base.cs'],
  methods: [
    {
      id: 'Demo.Token.Mint(int)',
      name: 'Demo.Token,Mint',
      range: '4-30',
      'sequence-points': ['9[1]3:5-3:9', '4[0]12:9-14:10', '20[0]16707566:0-16707566:0'],
    },
    { id: '_initialize', name: ',_initialize', range: '31-33' },
  ],
});
const archive = zipSync({ 'Token.debug.json': utf8ToBytes(text) });

test.each([
  ['text', text],
  ['an archive', archive],
  ['UTF-16', Buffer.from(`\ufeff${text}\r\n`, 'utf16le')],
])('debug info reads from %s', (_form, source) => {
  expect(parseDebugInfo(source).methods).toEqual([
    {
      name: 'Demo.Token.Mint',
      start: 4,
      end: 30,
      sequencePoints: [
        { offset: 4, file: 'C:\\src\\token/Token.cs', line: 12, column: 9 },
        { offset: 9, file: '/usr/lib/Base.cs', line: 3, column: 5 },
      ],
    },
    { name: '_initialize', start: 31, end: 33, sequencePoints: [] },
  ]);
});

test.each([
  [text.replace('9[1]', '9[2]'), 'names document 2 of 2'],
  [text.replace('4-30', '4'), 'at methods[0].range: expected a range'],
  [archive.subarray(0, 40), 'its archive is damaged'],
  [zipSync({ 'a.txt': new Uint8Array(1) }), 'holds 0 JSON files'],
  [zipSync({ 'a.json': new Uint8Array(2 ** 25 + 1) }, { level: 1 }), 'longer than 33554432 bytes'],
])('wrong debug info is refused, case %#', (source, message) => {
  expect(() => parseDebugInfo(source)).toThrow(message);
});

test("a contract's files are found by the NEF's name, and debug info of another build is refused", async () => {
  const folder = await scratchFolder();
  const { nef, manifest } = await readVault();
  const path = join(folder, 'Token.nef');
  await expect(readContract(path)).rejects.toThrow('There is no file');
  await expect(readContract(folder)).rejects.toThrow('it is not a file');
  await writeFile(path, encodeNef(nef));
  await expect(readContract(path)).rejects.toThrow('There is no Token.manifest.json');
  await writeFile(join(folder, 'manifest.json'), encodeManifest(manifest));
  expect(await readContract(path)).toEqual({ nef, manifest });
  await writeFile(join(folder, 'Token.nefdbgnfo'), archive);
  await expect(readContract(path)).rejects.toThrow('another build');
});

test('debug info with the hash from before optimizing still gives lines', async () => {
  const { chain, rpc } = await start();
  const vault = await readVault();
  const debugInfo = { ...vault.debugInfo, scriptHash: parseDebugInfo(text).scriptHash };
  const contract = await chain.deploy({ ...vault, debugInfo }, { data: 1 });
  await rpc.invokeFunction({ contract, method: 'withdraw', args: [new Uint8Array(20)] });
  expect(chain.lastFault.frames[0].source.line).toBe(57);
});

test('LCOV tells overloads apart, and a name cannot start a record', () => {
  const functions = [3, 7].map((line) => ({ name: 'Mint', line, hits: line - 3 }));
  expect(formatLcov([{ file: 'a\nb.cs', functions, lines: [{ line: 7, hits: 4 }] }])).toBe(
    'TN:\nSF:a b.cs\nFN:3,Mint@3\nFN:7,Mint@7\nFNDA:0,Mint@3\nFNDA:4,Mint@7\nFNF:2\nFNH:1\nDA:7,4\nLF:1\nLH:1\nend_of_record\n',
  );
});

fuzz('debug info', [text, archive], parseDebugInfo);
