import { sha256 } from '#crypto';
import { bytesToHex } from '../../core/bytes.js';
import type { ObjectHeader, SignedHeader } from '../../neofs/model/header.js';
import type { ObjectAddress } from '../../neofs/model/ids.js';
import { signObjectHeader } from '../../neofs/model/object.js';
import type { ErasureCodingRule } from '../../neofs/model/placement/policy.js';
import { schemeSigner } from '../../neofs/model/signature.js';
import { type HeaderTemplate, sliceObject } from '../../neofs/model/slicer.js';
import { encodeSessionToken } from '../../neofs/model/tokens/files.js';
import { sessionIssuer } from '../../neofs/model/tokens/session.js';
import { partSolver } from '../../storage/erasure/reed-solomon.js';
import type { Grant } from '../access/object-access.js';
import { signerFor } from '../access/node-signer.js';
import type { NodeContext } from '../node-context.js';
import { refused } from '../refusals.js';
import { quotaCheckFor, requirePaid } from '../strict/puts.js';
import { checkBlankHeader, isMark } from './header-checks.js';
import { type Chunks, storeObject } from './store.js';

const PART_HASHES_ATTRIBUTE = '__NEOFS__EC_PART_HASHES';

/** The hashes of the parts that a network would spread the payload over. Data parts are padded with zeros. */
function partHashes(rules: readonly ErasureCodingRule[], payload: readonly Uint8Array[], size: number): string {
  const hashes = rules.flatMap(({ dataParts, parityParts }) => {
    const length = Math.ceil(size / dataParts);
    const padded = Buffer.concat([...payload, new Uint8Array(length * dataParts - size)]);
    const numbers = Array.from({ length: dataParts }, (_, part) => part);
    const data = numbers.map((part) => padded.subarray(part * length, (part + 1) * length));
    const parity = Array.from({ length: parityParts }, (_, part) =>
      sha256(partSolver(numbers, dataParts + part)(data)),
    );
    return [...data.map(sha256), ...parity];
  });
  return hashes.map(bytesToHex).join(',');
}

async function* ofDeclaredSize(
  chunks: Chunks,
  header: ObjectHeader,
  checkQuota?: (bytes: number) => void,
): AsyncGenerator<Uint8Array, void> {
  const { size, type } = header;
  // In an unsigned header, a size of 0 means unknown too.
  const known = size !== 0 && size !== Infinity;
  if (known) checkQuota?.(size);
  let received = 0;
  for await (const chunk of chunks) {
    received += chunk.length;
    if (received > 0 && isMark(header)) throw refused(`a ${type} object must not have a payload`);
    if (known && received > size) throw refused(`the payload is longer than the ${size} bytes that its header states`);
    checkQuota?.(received);
    yield chunk;
  }
  if (known && received < size) throw refused(`the payload ended after ${received} of its ${size} bytes`);
}

/** Finishes, cuts and signs an object for a client, with the key of its session. */
export async function sliceAndStore(
  node: NodeContext,
  { container, session }: Grant,
  blank: ObjectHeader,
  chunks: Chunks,
  signal: AbortSignal,
): Promise<SignedHeader> {
  if (node.strict) requirePaid(node.strict, blank.container);
  const account = signerFor(node, session);
  if (session === undefined && blank.owner !== account.address) {
    throw refused('an unsigned header needs a session, under which the node signs for its owner');
  }
  await checkBlankHeader(node, blank);
  if (blank.type === 'LINK') throw refused('a link must be signed by whoever cut its parts');
  const signer = schemeSigner(account, 'ECDSA_SHA512');
  const header: HeaderTemplate = {
    version: node.version,
    container: blank.container,
    owner: session ? sessionIssuer(session) : blank.owner,
    creationEpoch: node.engine.epoch,
    type: blank.type,
    attributes: blank.attributes,
    ...(session && { [session.version === 1 ? 'sessionToken' : 'sessionTokenV2']: encodeSessionToken(session) }),
  };
  const rules = container.policy.erasureCoding;
  const held: ObjectAddress[] = [];
  let coded: SignedHeader | undefined;
  let whole: SignedHeader | undefined;

  async function store(part: SignedHeader, payload: readonly Uint8Array[]): Promise<void> {
    if (part.split !== undefined) {
      held.push({ container: part.container, object: part.id });
      await node.unfinishedParts.hold(held.at(-1)!);
    } else if (rules.length > 0 && part.type === 'REGULAR') {
      // One node keeps the payload whole, but gives users the header that a network would.
      const attributes = new Map(part.attributes).set(PART_HASHES_ATTRIBUTE, partHashes(rules, payload, part.size));
      coded = await signObjectHeader({ ...part, attributes }, signer);
    }
    await storeObject(node, coded ?? part, payload, signal);
  }

  try {
    const source = ofDeclaredSize(chunks, blank, node.strict && (await quotaCheckFor(node.strict, container, blank)));
    // Go's slicer copies the client's hash into the first part, and adds nothing of its own (object/slicer/slicer.go).
    const seed = blank.payloadHash ?? (node.strict ? null : undefined);
    whole = await sliceObject({ header, source, signer, seed, partSize: node.maxObjectSize, signal, store });
    return coded ?? whole;
  } finally {
    // A network keeps the parts of a failed upload, and charges for them.
    await node.unfinishedParts.release(held, whole !== undefined || node.strict !== undefined);
  }
}
