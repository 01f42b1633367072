import { BinaryWriter } from '@bufbuild/protobuf/wire';
import { describe, expect, test } from 'vitest';
import { NeoFsError, parseObjectAddress, parsePlacementPolicy } from '@org/neo-sdk/neofs';
import { parseEndpoint } from '../../../src/neofs/client/endpoint.js';
import { metaHeader } from '../../../src/neofs/client/connection.js';
import { decodeContainer, encodeContainer } from '../../../src/neofs/model/container.js';
import * as envelope from '../../../src/neofs/model/envelope.js';
import { Header } from '../../../src/neofs/model/generated/object.js';
import { decodeObjectHeader, encodeObjectHeader, headerToWire } from '../../../src/neofs/model/header.js';
import { addressToWire, idFromBytes, idToBytes } from '../../../src/neofs/model/ids.js';
import { MAX_PARTS, decodeLink, encodeLink } from '../../../src/neofs/model/link.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { networkInfoFromWire } from '../../../src/neofs/model/netmap.js';
import { decodeObject, encodeObject, verifyObjectHeader } from '../../../src/neofs/model/object.js';
import { encodeMessage } from '../../../src/neofs/model/protobuf.js';
import { toSchemeSigner } from '../../../src/neofs/model/signature.js';
import { sliceObject } from '../../../src/neofs/model/slicer.js';
import { statusFromWire, statusToWire } from '../../../src/neofs/model/status.js';
import { API_VERSION } from '../../../src/neofs/model/version.js';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';
import { payloadOf } from './payloads.js';

const alice = key(1);
const [container, object] = [1, 2].map((seed) => idFromBytes(payloadOf(32, seed)));
const attributes = new Map([['FileName', 'a.txt']]);
const template = {
  version: API_VERSION,
  container,
  owner: alice.address,
  creationEpoch: 7n,
  type: 'REGULAR',
  attributes,
};
const pieces = [];
const store = async (header, chunks) => void pieces.push({ header, payload: Buffer.concat(chunks) });
await sliceObject({ header: template, source: payloadOf(9), signer: alice, partSize: 4, store });

const headRequest = async (minor) => {
  const meta = await envelope.signMeta(metaHeader({ major: 2, minor }), toSchemeSigner(alice));
  return envelope.encodeRequest(
    METHODS.headObject,
    { address: addressToWire({ container, object }), mainOnly: false, raw: true },
    meta,
  );
};
const requests = [await headRequest(24), await headRequest(25)];

describe('statuses', () => {
  const numbers = [
    1, 1024, 1025, 1026, 1027, 1028, 1029, 2048, 2049, 2050, 2051, 2052, 2053, 2054, 3072, 3073, 3074, 3075, 4096, 4097,
  ];

  test('each has a code of its own, and survives the wire', () => {
    const errors = [...numbers, 9999].map((status) => new NeoFsError(status, 'why'));
    expect(new Set(errors.map(({ code }) => code)).size).toBe(numbers.length + 1);
    expect(errors.at(-1).code).toBe('UNKNOWN_STATUS');
    for (const error of errors) expect({ ...statusFromWire(statusToWire(error)) }).toEqual({ ...error });
  });

  test("a denial gives its detail, and a node's text is tamed", () => {
    const details = [{ id: 0, value: Buffer.from(`\u001b[2Jby basic ACL${'!'.repeat(5000)}`) }];
    const { reason } = statusFromWire({ code: 2048, message: 'access denied', details });
    expect(reason).toMatch(/^ \[2Jby basic ACL!{984}$/);
  });
});

test.each([
  ['', /not 32 bytes/],
  ['1'.repeat(32), /all zeros/],
  [`${object.slice(0, -1)}0`, /not 32 bytes in base58/],
  [alice.exportWif(), /^The ID of 52 characters/],
])('the ID %# is refused', (id, message) => expect(() => idToBytes(id)).toThrow(message));

test('a request with any one byte changed is refused, unless it still says the same', () => {
  const open = (bytes) => {
    try {
      return envelope.openRequest(METHODS.headObject, bytes);
    } catch (error) {
      return error.code;
    }
  };
  for (const request of requests) {
    expect(open(request).sender).toBe(alice.address);
    for (let position = 0; position < request.length; position++) {
      const outcome = open(request.with(position, request[position] ^ 0x10));
      expect(['SIGNATURE_REJECTED', 'MALFORMED_DATA', open(request)]).toContainEqual(outcome);
    }
  }
});

test('network settings are little-endian integers of up to 8 bytes', () => {
  const infoWith = (...bytes) => {
    const parameters = [{ key: Buffer.from('MaxObjectSize'), value: Uint8Array.from(bytes) }];
    return networkInfoFromWire({ currentEpoch: 1n, magicNumber: 2n, msPerBlock: 3n, networkConfig: { parameters } });
  };
  expect([infoWith(0, 0, 0, 4).maxObjectSize, infoWith().maxObjectSize]).toEqual([64 * 1024 * 1024, 0]);
  expect(() => infoWith(...new Array(9).fill(1))).toThrow('9 bytes');
});

describe('limits', () => {
  test('a header: its size, its parents and its payload length', () => {
    const wire = headerToWire({ ...template, size: 0 });
    const decode = (header) => () => decodeObjectHeader(encodeMessage(Header, header));
    const childOf = (parentHeader) => ({ ...wire, split: { parentHeader, children: [], splitId: new Uint8Array(0) } });
    expect(decode(childOf(childOf(wire)))).not.toThrow();
    expect(decode(childOf(childOf(childOf(wire))))).toThrow('over 2 parents');
    expect(decode({ ...wire, attributes: [{ key: 'a', value: 'x'.repeat(16_384) }] })).toThrow('over 16384');
    expect(decode({ ...wire, payloadLength: 2n ** 53n })).toThrow('over 2^53');
  });

  test('the fields of a message, and the parts of a link', () => {
    const emptyItems = (count) => new Uint8Array(2 * count).map((_, index) => (index % 2 === 0 ? 0x0a : 0));
    const response = encodeMessage(
      { encode: (bytes) => new BinaryWriter().uint32(0x0a).bytes(bytes) },
      emptyItems(250_001),
    );
    expect(() => envelope.decodeResponse(METHODS.listContainers, response)).toThrow('over 250000 fields');
    expect(() => decodeLink(emptyItems(4 * MAX_PARTS + 1))).toThrow('fields');
  });
});

fuzz('NeoFS objects', pieces.map(encodeObject), (bytes) => verifyObjectHeader(decodeObject(bytes).header));
fuzz(
  'NeoFS object headers',
  pieces.map(({ header }) => encodeObjectHeader(header)),
  (bytes) => encodeObjectHeader(decodeObjectHeader(bytes)),
);
fuzz('NeoFS links', [encodeLink([{ id: object, size: 300 }])], decodeLink);
fuzz('NeoFS requests', requests, (bytes) => envelope.openRequest(METHODS.headObject, bytes));
fuzz(
  'NeoFS responses',
  [envelope.encodeResponse(METHODS.getObject, { chunk: payloadOf(5) }, new NeoFsError(2048, 'no'))],
  (bytes) => envelope.decodeResponse(METHODS.getObject, bytes),
);
fuzz(
  'NeoFS containers',
  [
    encodeContainer({
      ...template,
      nonce: payloadOf(16),
      basicAcl: 1,
      policy: parsePlacementPolicy('REP 1 IN X SELECT 1 FROM F AS X FILTER A EQ B AS F'),
    }),
  ],
  decodeContainer,
);
fuzz('NeoFS addresses', [`${container}/${object}`], (bytes) => parseObjectAddress(Buffer.from(bytes).toString()));
fuzz('NeoFS endpoints', ['grpcs://[::1]:1', '/dns4/a.b/tcp/80/tls'], (bytes) =>
  parseEndpoint(Buffer.from(bytes).toString()),
);
