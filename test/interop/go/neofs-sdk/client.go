package main

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"errors"
	"io"
	"time"

	"github.com/google/uuid"
	"github.com/nspcc-dev/neofs-sdk-go/client"
	neofsecdsa "github.com/nspcc-dev/neofs-sdk-go/crypto/ecdsa"
	"github.com/nspcc-dev/neofs-sdk-go/object"
	oid "github.com/nspcc-dev/neofs-sdk-go/object/id"
	"github.com/nspcc-dev/neofs-sdk-go/object/slicer"
	"github.com/nspcc-dev/neofs-sdk-go/session"
	sessionv2 "github.com/nspcc-dev/neofs-sdk-go/session/v2"
	"github.com/nspcc-dev/neofs-sdk-go/user"
	"github.com/nspcc-dev/neofs-sdk-go/version"
)

var (
	ctx     = context.Background()
	clients = map[string]*client.Client{}
)

func (c command) client() *client.Client {
	if clients[c.Endpoint] == nil {
		var dial client.PrmDial
		dial.SetServerURI(c.Endpoint)
		dial.SetTimeout(time.Minute)
		dial.SetStreamTimeout(time.Minute)
		connected := must(client.New(client.PrmInit{}))
		check(connected.Dial(dial))
		clients[c.Endpoint] = connected
	}
	return clients[c.Endpoint]
}

func describeNetwork(c command) any {
	info := must(c.client().NetworkInfo(ctx, client.PrmNetworkInfo{}))
	var account client.PrmBalanceGet
	account.SetAccount(c.signer().UserID())
	containers := []string{}
	for _, id := range must(c.client().ContainerList(ctx, c.signer().UserID(), client.PrmContainerList{})) {
		must(c.client().ContainerGet(ctx, id, client.PrmContainerGet{}))
		containers = append(containers, id.String())
	}
	return result{
		"epoch":         info.CurrentEpoch(),
		"magic":         info.MagicNumber(),
		"maxObjectSize": info.MaxObjectSize(),
		"epochDuration": info.EpochDuration(),
		"nodeKey":       must(c.client().NetMapSnapshot(ctx, client.PrmNetMapSnapshot{})).Nodes()[0].PublicKey(),
		"decimals":      must(c.client().BalanceGet(ctx, account)).Precision(),
		"containers":    containers,
	}
}

func createContainer(c command) any {
	cnr := newContainer(c.signer().UserID(), "REP 1", c.Attributes)
	return must(c.client().ContainerPut(ctx, cnr, signerOf(c.Key, 1), client.PrmContainerPut{})).String()
}

// put cuts and signs with the SDK's slicer.
func put(c command) any {
	cutter := must(slicer.New(ctx, c.client(), c.signer(), c.containerID(), c.signer().UserID(), nil))
	return must(cutter.Put(ctx, bytes.NewReader(c.Data), c.attributes())).String()
}

// sliceAsNode hands a client's unfinished header to the slicer as a storage node does, and stores the parts.
func sliceAsNode(c command) any {
	var header object.Object
	check(header.Unmarshal(c.Header))
	info := must(c.client().NetworkInfo(ctx, client.PrmNetworkInfo{}))
	var options slicer.Options
	options.SetObjectPayloadLimit(info.MaxObjectSize())
	options.SetCurrentNeoFSEpoch(info.CurrentEpoch())
	writer := must(slicer.InitPut(ctx, c.client(), header, c.signer(), options))
	must(writer.Write(c.Data))
	check(writer.Close())
	return writer.ID().String()
}

// putInSession leaves the cutting and signing to the node.
func putInSession(c command) any {
	signer := c.signer()
	var create client.PrmSessionCreate
	create.SetExp(1000)
	opened := must(c.client().SessionCreate(ctx, signer, create))
	var sessionKey neofsecdsa.PublicKey
	check(sessionKey.Decode(opened.PublicKey()))

	var prm client.PrmObjectPutInit
	if c.Kind == "sessionV2" {
		subject := sessionv2.NewTargetUser(user.NewFromECDSAPublicKey(ecdsa.PublicKey(sessionKey)))
		token := sampleTokenV2(signer, []sessionv2.Target{subject}, must(sessionv2.NewContext(c.containerID(), []sessionv2.Verb{sessionv2.VerbObjectPut})))
		token.SetExp(time.Now().Add(time.Hour))
		check(token.Sign(signer))
		prm.WithinSessionV2(*token)
	} else {
		var token session.Object
		token.SetID(must(uuid.FromBytes(opened.ID())))
		token.SetAuthKey(&sessionKey)
		token.SetExp(1000)
		token.ForVerb(session.VerbObjectPut)
		token.BindContainer(c.containerID())
		check(token.Sign(signer))
		prm.WithinSession(token)
	}
	current := version.Current()
	header := object.New(c.containerID(), signer.UserID())
	header.SetVersion(&current)
	header.SetAttributes(c.attributes()...)
	streamCtx, cancel := context.WithCancel(ctx)
	defer cancel()
	writer := must(c.client().ObjectPutInit(streamCtx, *header, signer, prm))
	must(writer.Write(c.Data))
	if c.Kind == "abandoned" {
		time.Sleep(300 * time.Millisecond)
		return nil
	}
	check(writer.Close())
	return writer.GetResult().StoredObjectID().String()
}

// fetch reads a whole object, and checks its ID, signature and payload hash.
func (c command) fetch(id oid.ID) object.Object {
	obj, payload, err := c.client().ObjectGetInit(ctx, c.containerID(), id, c.signer(), client.PrmObjectGet{})
	check(err)
	obj.SetPayload(must(io.ReadAll(payload)))
	check(obj.CheckVerificationFields())
	return obj
}

func get(c command) any {
	obj := c.fetch(c.objectID())
	header := must(c.client().ObjectHead(ctx, c.containerID(), c.objectID(), c.signer(), client.PrmObjectHead{}))
	check(header.CheckHeaderVerificationFields())
	attributes := [][2]string{}
	for _, attribute := range obj.Attributes() {
		attributes = append(attributes, [2]string{attribute.Key(), attribute.Value()})
	}
	return result{"payload": append([]byte{}, obj.Payload()...), "owner": obj.Owner().String(), "attributes": attributes}
}

// getParts gives the encoded parts of a split object and then its link, each one verified.
func getParts(c command) any {
	var raw client.PrmObjectHead
	raw.MarkRaw()
	_, err := c.client().ObjectHead(ctx, c.containerID(), c.objectID(), c.signer(), raw)
	var split *object.SplitInfoError
	require(errors.As(err, &split), "the object is not split")
	linkObject := c.fetch(split.SplitInfo().GetLink())
	check(linkObject.Parent().CheckHeaderVerificationFields())
	var link object.Link
	check(linkObject.ReadLink(&link))
	var pieces [][]byte
	var previous oid.ID
	for _, listed := range link.Objects() {
		part := c.fetch(listed.ObjectID())
		require(part.GetPreviousID() == previous && part.PayloadSize() == uint64(listed.ObjectSize()), "the link and the chain differ")
		pieces, previous = append(pieces, part.Marshal()), part.GetID()
	}
	return append(pieces, linkObject.Marshal())
}

// getRange reads the range twice: with a ranged Get, and with the older GetRange.
func getRange(c command) any {
	var prm client.PrmObjectGet
	prm.SetRange(c.Offset, c.Length)
	_, ranged, err := c.client().ObjectGetInit(ctx, c.containerID(), c.objectID(), c.signer(), prm)
	check(err)
	first := must(io.ReadAll(ranged))
	older := must(c.client().ObjectRangeInit(ctx, c.containerID(), c.objectID(), c.Offset, c.Length, c.signer(), client.PrmObjectRange{}))
	return [][]byte{first, must(io.ReadAll(older))}
}

// search pages through the objects whose first attribute starts with its value, and gives [ID, value] for each.
func search(c command) any {
	key, prefix := c.Attributes[0][0], c.Attributes[0][1]
	var filters object.SearchFilters
	filters.AddFilter(key, prefix, object.MatchCommonPrefix)
	filters.AddRootFilter()
	var options client.SearchObjectsOptions
	options.SetCount(uint32(c.Count))
	hits := [][2]string{}
	for cursor, more := "", true; more; more = cursor != "" {
		page, next, err := c.client().SearchObjects(ctx, c.containerID(), filters, []string{key}, cursor, c.signer(), options)
		check(err)
		for _, hit := range page {
			hits = append(hits, [2]string{hit.ID.String(), hit.Attributes[0]})
		}
		cursor = next
	}
	return hits
}

func deleteObject(c command) any {
	return must(c.client().ObjectDelete(ctx, c.containerID(), c.objectID(), c.signer(), client.PrmObjectDelete{})).String()
}
