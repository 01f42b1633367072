package main

import (
	"time"

	"github.com/nspcc-dev/neo-go/pkg/core/transaction"
	"github.com/nspcc-dev/neofs-sdk-go/bearer"
	"github.com/nspcc-dev/neofs-sdk-go/client"
	"github.com/nspcc-dev/neofs-sdk-go/container"
	cid "github.com/nspcc-dev/neofs-sdk-go/container/id"
	neofscrypto "github.com/nspcc-dev/neofs-sdk-go/crypto"
	"github.com/nspcc-dev/neofs-sdk-go/eacl"
	"github.com/nspcc-dev/neofs-sdk-go/object"
	protoaccounting "github.com/nspcc-dev/neofs-sdk-go/proto/accounting"
	protocontainer "github.com/nspcc-dev/neofs-sdk-go/proto/container"
	protonetmap "github.com/nspcc-dev/neofs-sdk-go/proto/netmap"
	protoobject "github.com/nspcc-dev/neofs-sdk-go/proto/object"
	"github.com/nspcc-dev/neofs-sdk-go/proto/refs"
	protosession "github.com/nspcc-dev/neofs-sdk-go/proto/session"
	"github.com/nspcc-dev/neofs-sdk-go/session"
	sessionv2 "github.com/nspcc-dev/neofs-sdk-go/session/v2"
	"google.golang.org/protobuf/proto"
)

// inspection checks one request. The SDK cannot run N3 witnesses, so those are handed back for a chain node to run.
type inspection struct {
	data      []byte
	witnesses []*transaction.Transaction
}

func (i *inspection) deferWitness(data, invocation, verification []byte) error {
	i.witnesses = append(i.witnesses, carrierOf(data, invocation, verification))
	return nil
}

func (i *inspection) decode(message proto.Message) {
	check(proto.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(i.data, message))
	require(proto.Size(message) == len(i.data), "the request has fields that the SDK does not know")
}

func (i *inspection) signed(signature neofscrypto.Signature, data []byte) {
	if signature.Scheme() == neofscrypto.N3 {
		check(i.deferWitness(data, signature.Value(), signature.PublicKeyBytes()))
	} else {
		require(signature.Verify(data), "an inner signature is wrong")
	}
}

func (i *inspection) signedForContainer(signature *refs.SignatureRFC6979, data []byte) {
	scheme := neofscrypto.N3
	if len(signature.Key) == 33 {
		scheme = neofscrypto.ECDSA_DETERMINISTIC_SHA256
	}
	i.signed(neofscrypto.NewSignatureFromRawKey(scheme, signature.Key, signature.Sign), data)
}

func (i *inspection) token(token interface {
	Signature() (neofscrypto.Signature, bool)
	SignedData() []byte
}) {
	signature, _ := token.Signature()
	i.signed(signature, token.SignedData())
}

func (i *inspection) sessions(v1 *protosession.SessionToken, v2 *protosession.SessionTokenV2) {
	if v1.GetBody().GetObject() != nil {
		token := new(session.Object)
		check(token.FromProtoMessage(v1))
		i.token(token)
	} else if v1 != nil {
		token := new(session.Container)
		check(token.FromProtoMessage(v1))
		i.token(token)
	}
	if v2 != nil {
		token := new(sessionv2.Token)
		check(token.FromProtoMessage(v2))
		check(token.Validate(noNames{}))
		require(token.ValidAt(time.Now()), "the session is not valid now")
		i.token(token)
	}
}

func (i *inspection) object(obj *object.Object) {
	if obj.Signature() != nil {
		check(obj.VerifyID())
		i.signed(*obj.Signature(), obj.SignedData())
	}
	if parent := obj.Parent(); parent != nil {
		i.object(parent)
	}
}

func open[Body neofscrypto.ProtoMessage](i *inspection, request interface {
	proto.Message
	neofscrypto.SignedRequest[Body]
}) Body {
	i.decode(request)
	check(neofscrypto.VerifyRequestWithBufferN3(request, nil, i.deferWitness))
	meta := request.GetMetaHeader()
	i.sessions(meta.GetSessionToken(), meta.GetSessionTokenV2())
	if meta.GetBearerToken() != nil {
		token := new(bearer.Token)
		check(token.FromProtoMessage(meta.BearerToken))
		i.token(token)
	}
	return request.GetBody()
}

func containerIDOf(message *refs.ContainerID) (id cid.ID) {
	check(id.FromProtoMessage(message))
	return id
}

func checkRequest(c command) any {
	i := &inspection{data: c.Data, witnesses: []*transaction.Transaction{}}
	switch c.Method {
	case protoaccounting.AccountingService_Balance_FullMethodName:
		open(i, new(protoaccounting.BalanceRequest))
	case protosession.SessionService_Create_FullMethodName:
		open(i, new(protosession.CreateRequest))
	case protonetmap.NetmapService_LocalNodeInfo_FullMethodName:
		open(i, new(protonetmap.LocalNodeInfoRequest))
	case protonetmap.NetmapService_NetworkInfo_FullMethodName:
		open(i, new(protonetmap.NetworkInfoRequest))
	case protonetmap.NetmapService_NetmapSnapshot_FullMethodName:
		open(i, new(protonetmap.NetmapSnapshotRequest))
	case protocontainer.ContainerService_Get_FullMethodName:
		open(i, new(protocontainer.GetRequest))
	case protocontainer.ContainerService_List_FullMethodName:
		open(i, new(protocontainer.ListRequest))
	case protocontainer.ContainerService_GetExtendedACL_FullMethodName:
		open(i, new(protocontainer.GetExtendedACLRequest))
	case protocontainer.ContainerService_Put_FullMethodName:
		body := open(i, new(protocontainer.PutRequest))
		var cnr container.Container
		check(cnr.FromProtoMessage(body.Container))
		check(cnr.PlacementPolicy().Verify())
		i.signedForContainer(body.Signature, cnr.SignedData())
	case protocontainer.ContainerService_Delete_FullMethodName:
		body := open(i, new(protocontainer.DeleteRequest))
		id := containerIDOf(body.ContainerId)
		i.signedForContainer(body.Signature, id[:])
	case protocontainer.ContainerService_SetExtendedACL_FullMethodName:
		body := open(i, new(protocontainer.SetExtendedACLRequest))
		var table eacl.Table
		check(table.FromProtoMessage(body.Eacl))
		require(!table.GetCID().IsZero(), "the table names no container")
		i.signedForContainer(body.Signature, table.SignedData())
	case protocontainer.ContainerService_SetAttribute_FullMethodName:
		request := new(protocontainer.SetAttributeRequest)
		i.decode(request)
		check(neofscrypto.VerifyMessageSignature(request.Body, request.BodySignature, nil))
		i.sessions(request.Body.SessionTokenV1, request.Body.SessionToken)
		p := request.Body.Parameters
		i.signedForContainer(request.Body.Signature, client.GetSignedSetContainerAttributeParameters(client.SetContainerAttributeParameters{
			ID: containerIDOf(p.ContainerId), Attribute: p.Attribute, Value: p.Value, ValidUntil: time.Unix(int64(p.ValidUntil), 0),
		}))
	case protocontainer.ContainerService_RemoveAttribute_FullMethodName:
		request := new(protocontainer.RemoveAttributeRequest)
		i.decode(request)
		check(neofscrypto.VerifyMessageSignature(request.Body, request.BodySignature, nil))
		i.sessions(request.Body.SessionTokenV1, request.Body.SessionToken)
		p := request.Body.Parameters
		i.signedForContainer(request.Body.Signature, client.GetSignedRemoveContainerAttributeParameters(client.RemoveContainerAttributeParameters{
			ID: containerIDOf(p.ContainerId), Attribute: p.Attribute, ValidUntil: time.Unix(int64(p.ValidUntil), 0),
		}))
	case protoobject.ObjectService_Put_FullMethodName:
		if init := open(i, new(protoobject.PutRequest)).GetInit(); init != nil {
			obj := new(object.Object)
			check(obj.FromProtoMessage(&protoobject.Object{ObjectId: init.ObjectId, Signature: init.Signature, Header: init.Header}))
			i.object(obj)
		}
	case protoobject.ObjectService_Get_FullMethodName:
		open(i, new(protoobject.GetRequest))
	case protoobject.ObjectService_GetRange_FullMethodName:
		open(i, new(protoobject.GetRangeRequest))
	case protoobject.ObjectService_Head_FullMethodName:
		open(i, new(protoobject.HeadRequest))
	case protoobject.ObjectService_Delete_FullMethodName:
		open(i, new(protoobject.DeleteRequest))
	case protoobject.ObjectService_SearchV2_FullMethodName:
		check(new(object.SearchFilters).FromProtoMessage(open(i, new(protoobject.SearchV2Request)).Filters))
	default:
		panic("the SDK has no method " + c.Method)
	}
	return i.witnesses
}
