import { NO_BYTES } from '../../core/bytes.js';
import { splitBytes } from '../../neofs/model/byte-source.js';
import type { VerifiedRequest } from '../../neofs/model/envelope.js';
import type * as wire from '../../neofs/model/generated/object.js';
import { type ObjectAddress, type ObjectId, addressFromWire, objectIdToWire } from '../../neofs/model/ids.js';
import { signedHeaderToWire } from '../../neofs/model/object.js';
import { type Span, resolveRange } from '../../neofs/model/range.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { isAtLeast } from '../../neofs/model/version.js';
import { authorizeObject } from '../access/object-access.js';
import type { NodeContext } from '../node-context.js';
import { badRequest, refusingAs } from '../refusals.js';

const CHUNK_SIZE = 1024 * 1024;

type ReadRequest = VerifiedRequest<{ address?: wire.HeadRequest_Body['address']; raw: boolean }>;

/** Checks access. For a `raw` read of an object that is stored in parts, gives where those are. */
async function admit(
  node: NodeContext,
  request: ReadRequest,
  operation: 'get' | 'head' | 'range',
): Promise<{ address: ObjectAddress; splitInfo?: wire.SplitInfo }> {
  const address = refusingAs(badRequest, () => addressFromWire(request.body.address));
  await authorizeObject(node, request, { operation, ...address });
  if (node.strict?.sharedParts.isDestroyed(address)) {
    throw new NeoFsError('OBJECT_NOT_FOUND', `the parts of ${address.object} were removed with another object`);
  }
  if (!request.body.raw) return { address };
  const { state, physical, split } = await node.engine.status(address);
  if (state !== 'available' || physical || split === undefined) return { address };
  const id = (value: ObjectId | undefined): wire.SplitInfo['link'] => (value ? objectIdToWire(value) : undefined);
  const { splitId = NO_BYTES, first, last, link } = split;
  return { address, splitInfo: { splitId, firstPart: id(first), lastPart: id(last), link: id(link) } };
}

async function* inChunks(payload: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  for await (const bytes of payload) yield* splitBytes(bytes, CHUNK_SIZE);
}

/** On the wire, 0 bytes at offset 0 are the whole payload. */
function isWhole({ offset, length }: wire.Range): boolean {
  if (length === 0n && offset !== 0n) throw badRequest('a range with an offset needs a length');
  if (offset + length >= 2n ** 64n) throw badRequest('the end of the range is past 2^64');
  return length === 0n;
}

/** Both bounds are inclusive and the last is cut to fit. `lastPos` alone is a number of bytes at the end. */
function resolveExtended({ firstPos, lastPos }: wire.ExtendedRange, size: number): Span {
  const total = BigInt(size);
  const atMost = (value: bigint): number => Number(value < total ? value : total);
  if (firstPos === undefined && lastPos) return { offset: size - atMost(lastPos), length: atMost(lastPos) };
  if (firstPos === undefined || firstPos >= total || firstPos > (lastPos ?? firstPos)) {
    throw new NeoFsError('OUT_OF_RANGE', `the range selects nothing of a payload of ${size} bytes`);
  }
  return { offset: Number(firstPos), length: atMost((lastPos ?? total) + 1n) - Number(firstPos) };
}

/** An older node drops the fields that it does not know, and then finds the signature wrong. */
function refuseNewerFields(
  { version }: NodeContext,
  { range, payloadOnly, extendedRange }: wire.GetRequest_Body,
): void {
  let neededMinor = 0;
  if (extendedRange) neededMinor = 25;
  else if (range || payloadOnly) neededMinor = 23;
  if (!isAtLeast(version, neededMinor)) {
    throw new NeoFsError('SIGNATURE_REJECTED', 'the body signature is wrong');
  }
}

export async function headObject(
  node: NodeContext,
  request: VerifiedRequest<wire.HeadRequest_Body>,
): Promise<wire.HeadResponse_Body> {
  const { address, splitInfo } = await admit(node, request, 'head');
  if (splitInfo) return { splitInfo };
  const { header, signature } = signedHeaderToWire(await node.engine.head(address));
  return { header: { header, signature } };
}

export async function* getObject(
  node: NodeContext,
  request: VerifiedRequest<wire.GetRequest_Body>,
): AsyncGenerator<wire.GetResponse_Body | Uint8Array, void> {
  refuseNewerFields(node, request.body);
  const { address, splitInfo } = await admit(node, request, 'get');
  const { range, extendedRange, payloadOnly } = request.body;
  if (range && extendedRange) throw badRequest('a get cannot have both a range and an extended range');
  const plain = range && !isWhole(range) ? range : undefined;
  if (splitInfo) {
    yield { splitInfo };
    return;
  }
  const { header, payload } = await node.engine.get(address);
  const span = extendedRange ? resolveExtended(extendedRange, header.size) : plain && resolveRange(plain, header.size);
  if (!payloadOnly) yield { init: signedHeaderToWire(header) };
  yield* inChunks(span ? node.engine.range(address, span) : payload);
}

export async function* getRange(
  node: NodeContext,
  request: VerifiedRequest<wire.GetRangeRequest_Body>,
): AsyncGenerator<wire.GetRangeResponse_Body | Uint8Array, void> {
  const { address, splitInfo } = await admit(node, request, 'range');
  const { range } = request.body;
  if (range === undefined) throw badRequest('the range is missing');
  const whole = isWhole(range);
  if (splitInfo) {
    yield { splitInfo };
    return;
  }
  yield* inChunks(whole ? (await node.engine.get(address)).payload : node.engine.range(address, range));
}
