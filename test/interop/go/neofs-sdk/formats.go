package main

import (
	"crypto/sha256"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/nspcc-dev/neo-go/pkg/core/transaction"
	"github.com/nspcc-dev/neo-go/pkg/crypto/hash"
	"github.com/nspcc-dev/neofs-sdk-go/bearer"
	"github.com/nspcc-dev/neofs-sdk-go/container"
	"github.com/nspcc-dev/neofs-sdk-go/container/acl"
	cid "github.com/nspcc-dev/neofs-sdk-go/container/id"
	neofscrypto "github.com/nspcc-dev/neofs-sdk-go/crypto"
	"github.com/nspcc-dev/neofs-sdk-go/eacl"
	"github.com/nspcc-dev/neofs-sdk-go/netmap"
	"github.com/nspcc-dev/neofs-sdk-go/object"
	oid "github.com/nspcc-dev/neofs-sdk-go/object/id"
	"github.com/nspcc-dev/neofs-sdk-go/session"
	sessionv2 "github.com/nspcc-dev/neofs-sdk-go/session/v2"
	"github.com/nspcc-dev/neofs-sdk-go/user"
	"github.com/nspcc-dev/neofs-sdk-go/version"
)

type value interface {
	Marshal() []byte
	Unmarshal([]byte) error
	MarshalJSON() ([]byte, error)
	UnmarshalJSON([]byte) error
}

var sampleID = uuid.MustParse("00112233-4455-4677-8899-aabbccddeeff")

func sign(c command) any {
	var signature neofscrypto.Signature
	check(signature.Calculate(c.signer(), c.Data))
	return signature.Marshal()
}

func verify(c command) any {
	var signature neofscrypto.Signature
	check(signature.Unmarshal(c.Signature))
	return signature.Verify(c.Data)
}

// carrierOf gives the transaction in which a chain node can run an N3 witness over the data.
func carrierOf(data, invocation, verification []byte) *transaction.Transaction {
	signer := transaction.Signer{Account: hash.Hash160(verification)}
	return transaction.NewFakeTX(slices.Concat(invocation, verification), signer, sha256.Sum256(data), 0)
}

func witnessCarrier(c command) any {
	var signature neofscrypto.Signature
	check(signature.Unmarshal(c.Signature))
	return carrierOf(c.Data, signature.Value(), signature.PublicKeyBytes())
}

func (c command) containerID() cid.ID {
	return must(cid.DecodeString(c.Container))
}

func (c command) objectID() oid.ID {
	return must(oid.DecodeString(c.Object))
}

func (c command) attributes() (attributes []object.Attribute) {
	for _, pair := range c.Attributes {
		attributes = append(attributes, object.NewAttribute(pair[0], pair[1]))
	}
	return attributes
}

func newContainer(owner user.ID, policyText string, attributes [][2]string) (cnr container.Container) {
	var policy netmap.PlacementPolicy
	check(policy.DecodeString(policyText))
	cnr.Init()
	cnr.SetOwner(owner)
	cnr.SetBasicACL(acl.PublicROExtended)
	cnr.SetPlacementPolicy(policy)
	for _, pair := range attributes {
		cnr.SetAttribute(pair[0], pair[1])
	}
	return cnr
}

func sampleTable(c command, friend user.ID) eacl.Table {
	others := []eacl.Target{eacl.NewTargetByRole(eacl.RoleOthers)}
	allowed := eacl.ConstructRecord(eacl.ActionAllow, eacl.OperationGet, []eacl.Target{eacl.NewTargetByAccounts([]user.ID{friend})},
		eacl.NewObjectPropertyFilter("Kind", eacl.MatchStringEqual, "公开"),
		eacl.NewFilterObjectPayloadSizeIs(eacl.MatchNumLE, 1024),
		eacl.NewRequestHeaderFilter("Trace", eacl.MatchNotPresent, ""))
	check(allowed.SetComment("for a friend"))
	return eacl.NewTableForContainer(c.containerID(), []eacl.Record{allowed, eacl.ConstructRecord(eacl.ActionDeny, eacl.OperationRange, others)})
}

func sampleTokenV2(issuer user.Signer, subjects []sessionv2.Target, contexts ...sessionv2.Context) *sessionv2.Token {
	token := new(sessionv2.Token)
	token.SetVersion(sessionv2.TokenCurrentVersion)
	token.Lifetime = sessionv2.NewLifetime(time.Unix(1700000000, 0), time.Unix(1700000001, 0), time.Unix(1900000000, 0))
	token.SetIssuer(issuer.UserID())
	check(token.SetSubjects(subjects))
	check(token.SetContexts(contexts))
	return token
}

// sample builds a value with the SDK's own constructors. Data is the private key of a second user, or an object's payload.
func sample(c command) any {
	signer := c.signer()
	var made value
	switch c.Kind {
	case "object":
		current := version.Current()
		obj := object.New(c.containerID(), signer.UserID())
		obj.SetVersion(&current)
		obj.SetCreationEpoch(1 << 40)
		obj.SetAttributes(c.attributes()...)
		obj.SetPayload(c.Data)
		obj.SetPayloadSize(uint64(len(c.Data)))
		check(obj.SetVerificationFields(signer))
		made = obj
	case "container":
		cnr := newContainer(signer.UserID(), string(c.Data), c.Attributes)
		made = &cnr
	case "eacl":
		table := sampleTable(c, signerOf(c.Data, 0).UserID())
		made = &table
	case "bearer":
		friend := signerOf(c.Data, 0).UserID()
		token := new(bearer.Token)
		token.SetEACLTable(sampleTable(c, friend))
		token.ForUser(friend)
		token.SetIat(1)
		token.SetNbf(2)
		token.SetExp(1<<64 - 1)
		check(token.Sign(signer))
		made = token
	case "objectSession":
		token := new(session.Object)
		token.SetID(sampleID)
		token.SetAuthKey(signerOf(c.Data, 0).Public())
		token.SetExp(30)
		token.ForVerb(session.VerbObjectGet)
		token.BindContainer(c.containerID())
		token.LimitByObjects(c.objectID())
		check(token.Sign(signer))
		made = token
	case "containerSession":
		token := new(session.Container)
		token.SetID(sampleID)
		token.SetAuthKey(signerOf(c.Data, 0).Public())
		token.SetExp(30)
		token.ForVerb(session.VerbContainerSetEACL)
		check(token.Sign(signer))
		made = token
	case "sessionV2":
		friend := signerOf(c.Data, c.Scheme)
		reads := must(sessionv2.NewContext(cid.ID{}, []sessionv2.Verb{sessionv2.VerbObjectGet, sessionv2.VerbObjectHead}))
		writes := must(sessionv2.NewContext(c.containerID(), []sessionv2.Verb{sessionv2.VerbObjectPut, sessionv2.VerbContainerSetEACL}))
		origin := sampleTokenV2(signer, []sessionv2.Target{sessionv2.NewTargetUser(friend.UserID())}, reads, writes)
		check(origin.SetAppData([]byte{1, 2, 3}))
		check(origin.Sign(signer))
		token := sampleTokenV2(friend, []sessionv2.Target{sessionv2.NewTargetNamed("team.neofs")}, writes)
		token.SetOrigin(origin)
		token.SetFinal(true)
		check(token.Sign(friend))
		made = token
	}
	return describe(made)
}

// noNames is a chain on which no NNS name stands for anyone.
type noNames struct{}

func (noNames) HasUser(string, user.ID) (bool, error) { return false, nil }

func describe(v value) result {
	description := result{"binary": v.Marshal(), "json": string(must(v.MarshalJSON()))}
	switch v := v.(type) {
	case *object.Object:
		description["valid"] = v.CheckVerificationFields() == nil
	case *container.Container:
		description["id"] = cid.NewFromMarshalledContainer(v.Marshal()).String()
	case *sessionv2.Token:
		description["valid"] = v.VerifySignature() && v.Validate(noNames{}) == nil
	case interface{ VerifySignature() bool }:
		description["valid"] = v.VerifySignature()
	}
	return description
}

// read decodes a value from its binary or JSON form, and describes it as the SDK would write it.
func read(c command) any {
	v := map[string]value{
		"object":           new(object.Object),
		"container":        new(container.Container),
		"eacl":             new(eacl.Table),
		"bearer":           new(bearer.Token),
		"objectSession":    new(session.Object),
		"containerSession": new(session.Container),
		"sessionV2":        new(sessionv2.Token),
	}[c.Kind]
	if c.Data[0] == '{' {
		check(v.UnmarshalJSON(c.Data))
	} else {
		check(v.Unmarshal(c.Data))
	}
	return describe(v)
}
