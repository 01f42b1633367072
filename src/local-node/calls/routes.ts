import { type VerifiedRequest, openBareRequest } from '../../neofs/model/envelope.js';
import type { Status } from '../../neofs/model/generated/status.js';
import { BARE_METHODS, METHODS, type Method } from '../../neofs/model/methods.js';
import { encodeMessage } from '../../neofs/model/protobuf.js';
import { type NeoFsError, statusToWire } from '../../neofs/model/status.js';
import { isAtLeast } from '../../neofs/model/version.js';
import { type AttributeChange, attributeToRemove, attributeToSet } from '../containers/requests.js';
import * as containers from '../containers/service.js';
import * as network from '../network-services.js';
import type { NodeContext } from '../node-context.js';
import { getObject, getRange, headObject } from '../objects/read.js';
import { searchObjects } from '../objects/search.js';
import { deleteObject, putObject } from '../objects/write.js';
import { badRequest, refusingAs } from '../refusals.js';
import * as strictCalls from '../strict/container-calls.js';
import { refuseUnknownFields } from '../strict/unknown-fields.js';
import { Envelopes, claimedVersion } from './envelopes.js';
import type { NodeMethod } from './faults.js';

/** Encodes what a service gives, or a status, for the client that made one call. */
export type Sealer = (content?: unknown, status?: NeoFsError) => Promise<Uint8Array>;

interface RouteBase {
  readonly name: NodeMethod;
  readonly path: string;
  /** `request` is the call's first. */
  sealerFor(request: Uint8Array | undefined): Sealer;
}

export type Route = RouteBase &
  (
    | { readonly kind: 'unary'; serve(request: Uint8Array, signal: AbortSignal): unknown }
    | { readonly kind: 'serverStream'; serve(request: Uint8Array): AsyncIterable<unknown> }
    | {
        readonly kind: 'clientStream';
        serve(requests: AsyncIterable<Uint8Array>, signal: AbortSignal): Promise<unknown>;
      }
  );

// Where a real node runs N3 witnesses over a request. Get is not among them.
const TAKE_WITNESSES: readonly NodeMethod[] = [
  'object.put',
  'object.head',
  'object.range',
  'object.delete',
  'object.search',
];
const READS: readonly NodeMethod[] = ['object.get', 'object.head'];
const ATTRIBUTE_CALLS_SINCE = 21;

export function routesOf(node: NodeContext): Route[] {
  const envelopes = new Envelopes(node);
  const changes = node.strict ? strictCalls : containers;

  function base(name: NodeMethod, method: Method): RouteBase {
    // Clients stopped checking the signatures of responses at these versions, and nodes stopped making them.
    const unsignedSince = READS.includes(name) ? 18 : 22;
    return {
      name,
      path: method.path,
      sealerFor(request) {
        const signed = !isAtLeast(claimedVersion(request), unsignedSince) || !isAtLeast(node.version, unsignedSince);
        return (content, status) => envelopes.seal(method, signed, content, status);
      },
    };
  }

  function open<Body>(name: NodeMethod, method: Method<Body>, request: Uint8Array): VerifiedRequest<Body> {
    const opened = envelopes.open(method, request, TAKE_WITNESSES.includes(name));
    if (node.strict) refuseUnknownFields(node.version, name, opened);
    return opened;
  }

  const unary = <Body, Reply>(
    name: NodeMethod,
    method: Method<Body, Reply>,
    serve: (
      node: NodeContext,
      request: VerifiedRequest<Body>,
      signal: AbortSignal,
    ) => Reply | Promise<Reply | undefined>,
  ): Route => ({
    ...base(name, method),
    kind: 'unary',
    serve: (request, signal) => serve(node, open(name, method, request), signal),
  });

  const streamed = <Body, Reply>(
    name: NodeMethod,
    method: Method<Body, Reply>,
    serve: (node: NodeContext, request: VerifiedRequest<Body>) => AsyncIterable<Reply | Uint8Array>,
  ): Route => ({
    ...base(name, method),
    kind: 'serverStream',
    serve: (request) => serve(node, open(name, method, request)),
  });

  const bare = <Body>(
    name: NodeMethod,
    method: Method<Body, { status?: Status | undefined }>,
    changeOf: (body: Body) => AttributeChange,
  ): Route => ({
    name,
    path: method.path,
    kind: 'unary',
    sealerFor: () => async (_content, status) =>
      encodeMessage(method.response, { status: status && statusToWire(status) }),
    serve(bytes, signal) {
      const request = refusingAs(badRequest, () => openBareRequest(method, bytes));
      return changes.changeAttribute(node, request, changeOf(request.body), signal);
    },
  });

  async function* openEach(requests: AsyncIterable<Uint8Array>): Parameters<typeof putObject>[1] {
    for await (const request of requests) yield open('object.put', METHODS.putObject, request);
  }

  const attributeRoutes = [
    bare('container.setAttribute', BARE_METHODS.setAttribute, attributeToSet),
    bare('container.removeAttribute', BARE_METHODS.removeAttribute, attributeToRemove),
  ];
  return [
    {
      ...base('object.put', METHODS.putObject),
      kind: 'clientStream',
      serve: (requests, signal) => putObject(node, openEach(requests), signal),
    },
    streamed('object.get', METHODS.getObject, getObject),
    streamed('object.range', METHODS.getRange, getRange),
    unary('object.head', METHODS.headObject, headObject),
    unary('object.delete', METHODS.deleteObject, deleteObject),
    unary('object.search', METHODS.searchObjects, searchObjects),
    unary('container.put', METHODS.putContainer, changes.putContainer),
    unary('container.get', METHODS.getContainer, containers.getContainer),
    unary('container.list', METHODS.listContainers, containers.listContainers),
    unary('container.delete', METHODS.deleteContainer, changes.deleteContainer),
    unary('container.setEacl', METHODS.setEacl, changes.setEacl),
    unary('container.getEacl', METHODS.getEacl, containers.getEacl),
    ...(isAtLeast(node.version, ATTRIBUTE_CALLS_SINCE) ? attributeRoutes : []),
    unary('netmap.nodeInfo', METHODS.nodeInfo, network.nodeInfo),
    unary('netmap.networkInfo', METHODS.networkInfo, network.networkInfo),
    unary('netmap.snapshot', METHODS.netmap, network.networkMap),
    unary('session.create', METHODS.createSession, network.createSession),
    unary('accounting.balance', METHODS.balance, network.balance),
  ];
}
