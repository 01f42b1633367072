import * as accounting from './generated/accounting.js';
import * as container from './generated/container.js';
import * as netmap from './generated/netmap.js';
import * as object from './generated/object.js';
import * as session from './generated/session.js';
import type { MessageType } from './protobuf.js';

/** One gRPC method, with the types of the bodies of its request and its response. */
export interface Method<Request = unknown, Response = unknown> {
  readonly path: string;
  readonly kind: 'unary' | 'serverStream' | 'clientStream';
  readonly request: MessageType<Request>;
  readonly response: MessageType<Response>;
}

function service(name: string) {
  return <Request, Response>(
    method: string,
    request: MessageType<Request>,
    response: MessageType<Response>,
    kind: Method['kind'] = 'unary',
  ): Method<Request, Response> => ({ path: `/neo.fs.v2.${name}/${method}`, kind, request, response });
}

const ofAccounting = service('accounting.AccountingService');
const ofSession = service('session.SessionService');
const ofNetmap = service('netmap.NetmapService');
const ofContainer = service('container.ContainerService');
const ofObject = service('object.ObjectService');

/** The methods whose messages are a body, a meta header and a verification header. */
export const METHODS = {
  balance: ofAccounting('Balance', accounting.BalanceRequest_Body, accounting.BalanceResponse_Body),
  createSession: ofSession('Create', session.CreateRequest_Body, session.CreateResponse_Body),
  nodeInfo: ofNetmap('LocalNodeInfo', netmap.LocalNodeInfoRequest_Body, netmap.LocalNodeInfoResponse_Body),
  networkInfo: ofNetmap('NetworkInfo', netmap.NetworkInfoRequest_Body, netmap.NetworkInfoResponse_Body),
  netmap: ofNetmap('NetmapSnapshot', netmap.NetmapSnapshotRequest_Body, netmap.NetmapSnapshotResponse_Body),
  putContainer: ofContainer('Put', container.PutRequest_Body, container.PutResponse_Body),
  getContainer: ofContainer('Get', container.GetRequest_Body, container.GetResponse_Body),
  listContainers: ofContainer('List', container.ListRequest_Body, container.ListResponse_Body),
  deleteContainer: ofContainer('Delete', container.DeleteRequest_Body, container.DeleteResponse_Body),
  setEacl: ofContainer('SetExtendedACL', container.SetExtendedACLRequest_Body, container.SetExtendedACLResponse_Body),
  getEacl: ofContainer('GetExtendedACL', container.GetExtendedACLRequest_Body, container.GetExtendedACLResponse_Body),
  putObject: ofObject('Put', object.PutRequest_Body, object.PutResponse_Body, 'clientStream'),
  getObject: ofObject('Get', object.GetRequest_Body, object.GetResponse_Body, 'serverStream'),
  getRange: ofObject('GetRange', object.GetRangeRequest_Body, object.GetRangeResponse_Body, 'serverStream'),
  headObject: ofObject('Head', object.HeadRequest_Body, object.HeadResponse_Body),
  deleteObject: ofObject('Delete', object.DeleteRequest_Body, object.DeleteResponse_Body),
  searchObjects: ofObject('SearchV2', object.SearchV2Request_Body, object.SearchV2Response_Body),
};

/** The two methods with no headers: a request is a body and its signature, and a response is a bare status. */
export const BARE_METHODS = {
  setAttribute: ofContainer('SetAttribute', container.SetAttributeRequest_Body, container.SetAttributeResponse),
  removeAttribute: ofContainer(
    'RemoveAttribute',
    container.RemoveAttributeRequest_Body,
    container.RemoveAttributeResponse,
  ),
};
