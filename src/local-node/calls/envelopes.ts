// Opens requests and seals responses as a node of the chosen API version does.
import { NO_BYTES, isBytes, plainBytes } from '../../core/bytes.js';
import { type VerifiedRequest, encodeChunkResponse, encodeResponse, openRequest } from '../../neofs/model/envelope.js';
import { Signature, Version } from '../../neofs/model/generated/refs.js';
import { ResponseMetaHeader, ResponseVerificationHeader } from '../../neofs/model/generated/session.js';
import { METHODS, type Method } from '../../neofs/model/methods.js';
import { decodeMessage, encodeMessage, fieldPrefix, rawField } from '../../neofs/model/protobuf.js';
import {
  type SchemeSigner,
  schemeSigner,
  signatureFromWire,
  signatureToWire,
  verifyData,
} from '../../neofs/model/signature.js';
import { NeoFsError, statusToWire } from '../../neofs/model/status.js';
import { type ApiVersion, isAtLeast } from '../../neofs/model/version.js';
import type { NodeContext } from '../node-context.js';
import { StatusWithBody, badRequest, refusingAs } from '../refusals.js';

const [BODY, META, VERIFICATION] = [1, 2, 3];
const VERSION_OF_META = 1;
const ORIGIN_SIGNATURE = 3;
// See neofs-node, pkg/services/object/server.go.
const NEED_META = [METHODS.getObject.path, METHODS.headObject.path, METHODS.getRange.path];

/** The API version that a request claims, if it can be read at all. */
export function claimedVersion(request: Uint8Array | undefined): ApiVersion | undefined {
  try {
    const bytes = request && rawField(request, META, VERSION_OF_META);
    return bytes && decodeMessage(Version, bytes, 'the version');
  } catch {
    return undefined;
  }
}

export class Envelopes {
  readonly #node: NodeContext;
  readonly #signer: SchemeSigner;
  #signatureOfNothing: Signature | undefined;

  constructor(node: NodeContext) {
    this.#node = node;
    this.#signer = schemeSigner(node.account, 'ECDSA_SHA512');
  }

  open<Body>(method: Method<Body>, request: Uint8Array, takesWitness: boolean): VerifiedRequest<Body> {
    const magic = takesWitness ? this.#node.magic : undefined;
    const opened = refusingAs(badRequest, () => openRequest(method, request, magic));
    if (this.#node.strict && NEED_META.includes(method.path) && rawField(request, META) === undefined) {
      throw badRequest('missing meta header');
    }
    if (isAtLeast(this.#node.version, 25) || !isAtLeast(opened.meta.version, 25)) return opened;
    // An older node wants the origin signature whatever version the request claims.
    const origin = rawField(request, VERIFICATION, ORIGIN_SIGNATURE);
    const signature = origin && signatureFromWire(decodeMessage(Signature, origin, 'the origin signature'));
    if (signature && verifyData(NO_BYTES, signature, magic)) return opened;
    throw new NeoFsError('SIGNATURE_REJECTED', 'the origin signature is missing or wrong');
  }

  /** `content` is a body or a chunk of payload. */
  async seal<Body>(
    method: Method<unknown, Body>,
    signed: boolean,
    content?: Body | Uint8Array,
    status?: NeoFsError,
  ): Promise<Uint8Array> {
    if (isBytes(content)) {
      const response = encodeChunkResponse(method, content);
      return signed ? this.#sign(response, NO_BYTES) : response;
    }
    const { version, engine } = this.#node;
    const meta = encodeMessage(ResponseMetaHeader, {
      version,
      // Clients older than 2.25 learn of a new epoch from here.
      epoch: isAtLeast(version, 25) ? 0n : engine.epoch,
      ttl: 0,
      xHeaders: [],
      status: status && statusToWire(status),
    });
    const body = status instanceof StatusWithBody ? (status.body as Body) : content;
    const response = plainBytes(Buffer.concat([encodeResponse(method, body), fieldPrefix(META, meta.length), meta]));
    return signed ? this.#sign(response, meta) : response;
  }

  async #sign(response: Uint8Array, meta: Uint8Array): Promise<Uint8Array> {
    const sign = async (bytes: Uint8Array): Promise<Signature> => signatureToWire(await this.#signer.signData(bytes));
    this.#signatureOfNothing ??= await sign(NO_BYTES);
    const originSignature = this.#signatureOfNothing;
    const verification = encodeMessage(ResponseVerificationHeader, {
      bodySignature: await sign(rawField(response, BODY) ?? NO_BYTES),
      metaSignature: meta.length === 0 ? originSignature : await sign(meta),
      originSignature,
    });
    return plainBytes(Buffer.concat([response, fieldPrefix(VERIFICATION, verification.length), verification]));
  }
}
