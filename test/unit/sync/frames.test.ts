import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesToUtf8, hexToBytes } from '@org/neo-sdk';
import { decode } from '../../../src/core/codec/codec.js';
import { FrameReader, MAX_PAYLOAD_BYTES, encodeFrame } from '../../../src/sync/p2p/frames.js';
import { decompressPayload } from '../../../src/sync/p2p/lz4.js';
import { addressesCodec, formatHost, inventoryCodec, versionCodec } from '../../../src/sync/p2p/payloads.js';
import { fuzz } from '../../support/fuzz.js';

const bytes = (hex: string) => hexToBytes(hex.replaceAll(' ', ''));
const framesOf = (stream: Uint8Array) => [...new FrameReader().push(stream)];

// Written by the reference LZ4 library, each after its size.
const compressed = [
  ['00000000 00', ''],
  ['58020000 1f610100ffff41506161616161', 'a'.repeat(600)],
  ['b4000000 9f6e656f2d73646b2c200900935073646b2c20', 'neo-sdk, '.repeat(20)],
  [
    '35000000 fc0c74686520717569636b2062726f776e20666f78206a756d70733b201b00a0646f6720736c65657073',
    'the quick brown fox jumps; the quick brown dog sleeps',
  ],
];

test.each(compressed)('an LZ4 block is read: %#', (hex, text) => {
  expect(bytesToUtf8(decompressPayload(bytes(hex), 1000))).toBe(text);
});

test.each([
  ['no size', '0100', /truncated/],
  ['a size above the limit', 'e9030000 00', /declares 1001 bytes, above the limit of 1000/],
  ['too little output', '05000000 1061', /expands to 1 bytes, not the 5/],
  ['too much output', '05000000 1f61 0100 ff00', /expands to 275 bytes, not the 5/],
  ['missing literals', '05000000 5061', /truncated inside 5 literal/],
  ['a match before the start', '05000000 1061 0200', /2 bytes back, where 1 are written/],
  ['a match of distance zero', '05000000 1061 0000', /0 bytes back/],
  ['a length with no end', '05000000 f0ffff', /truncated/],
])('an LZ4 block with %s is refused', (_, hex, message) => {
  expect(() => decompressPayload(bytes(hex), 1000)).toThrow(message);
});

test('frames survive any cutting of the stream', () => {
  const payload = fc.constantFrom(0, 1, 252, 253, 70_000).map((size) => new Uint8Array(size).map((_, index) => index));
  const frames = fc.array(fc.record({ command: fc.nat(255), payload }), { maxLength: 5 });
  fc.assert(
    fc.property(frames, fc.array(fc.constantFrom(1, 2, 5, 300, 66_000), { maxLength: 30 }), (sent, sizes) => {
      const stream = Buffer.concat(sent.map(({ command, payload }) => encodeFrame(command, payload)));
      const reader = new FrameReader();
      let offset = 0;
      const read = [...sizes, Infinity].flatMap((size) => [...reader.push(stream.subarray(offset, (offset += size)))]);
      const comparable = ({ command, payload }) => [command, Buffer.from(payload).toString('latin1')];
      expect(read.map(comparable)).toEqual(sent.map(comparable));
    }),
  );
});

test('a frame above the limit is refused from its header alone, and one at the limit is awaited', () => {
  expect(() => framesOf(bytes('00 2c fe01000002'))).toThrow(`above the limit of ${MAX_PAYLOAD_BYTES}`);
  expect(() => framesOf(bytes('00 2c ffffffffffffffffff'))).toThrow('above the limit');
  expect(() => framesOf(bytes('01 2c 05 01000002 00'))).toThrow(`above the limit of ${MAX_PAYLOAD_BYTES}`);
  expect(framesOf(bytes('00 2c fe00000002'))).toEqual([]);
});

// TCP port 20333, an unknown capability with three bytes, WebSocket, no compression, height 1000, archival.
const version = bytes('4e454f33 00000000 01000000 02000000 032fff2f 06 016d4f f003aabbcc 026e4f 0300 10e8030000 1100');
const addresses = bytes('01 00000000 00000000000000000000ffff7f000001 01 016d4f');
const inventory = bytes(`2c 01 ${'ab'.repeat(32)}`);

test('unknown capabilities are passed over', () => {
  expect(decode(versionCodec, version, 'version')).toMatchObject({
    magic: 860833102,
    userAgent: '/\ufffd/',
    capabilities: { port: 20333, height: 1000, archival: true },
  });
});

test('hosts are written as people write them', () => {
  expect(formatHost(decode(addressesCodec, addresses, 'addresses')[0].ip)).toBe('127.0.0.1');
  expect(formatHost(bytes('20010db8 00000000 00000000 00000001'))).toBe('[2001:db8::1]');
});

const compressedFrame = Uint8Array.of(1, ...encodeFrame(0x2c, bytes(compressed[1][0])).subarray(1));
fuzz('P2P frames', [Buffer.concat([encodeFrame(0, version), compressedFrame, encodeFrame(1)])], framesOf);
fuzz(
  'LZ4 blocks',
  compressed.map(([hex]) => bytes(hex)),
  (input) => decompressPayload(input, MAX_PAYLOAD_BYTES),
);
fuzz('P2P version', [version], (input) => decode(versionCodec, input, 'version'));
fuzz('P2P inventory', [inventory], (input) => decode(inventoryCodec, input, 'inventory'));
fuzz('P2P addresses', [addresses], (input) =>
  decode(addressesCodec, input, 'addresses').map(({ ip }) => formatHost(ip)),
);
