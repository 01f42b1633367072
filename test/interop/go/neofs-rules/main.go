// Answers questions about placement and access rules with the Go SDK: a JSON list in, a JSON list out.
package main

import (
	"encoding/json"
	"errors"
	"log"
	"os"

	"github.com/nspcc-dev/neofs-sdk-go/container/acl"
	cid "github.com/nspcc-dev/neofs-sdk-go/container/id"
	"github.com/nspcc-dev/neofs-sdk-go/eacl"
	"github.com/nspcc-dev/neofs-sdk-go/netmap"
	oid "github.com/nspcc-dev/neofs-sdk-go/object/id"
	session "github.com/nspcc-dev/neofs-sdk-go/session/v2"
	"github.com/nspcc-dev/neofs-sdk-go/user"
)

type question struct {
	Kind, Text, Container, Object, Account string
	Bytes, Key                             []byte
	Nodes                                  []netmap.NodeInfo
	Operation, Role                        int
	ObjectHeaders, RequestHeaders          []header
}

type header [2]string

func (h header) Key() string   { return h[0] }
func (h header) Value() string { return h[1] }

func (q question) HeadersOfType(kind eacl.FilterHeaderType) ([]eacl.Header, bool, error) {
	given := map[eacl.FilterHeaderType][]header{eacl.HeaderFromObject: q.ObjectHeaders, eacl.HeaderFromRequest: q.RequestHeaders}[kind]
	var headers []eacl.Header
	for _, each := range given {
		headers = append(headers, each)
	}
	return headers, kind != eacl.HeaderFromObject || given != nil, nil
}

type noNames struct{}

func (noNames) HasUser(string, user.ID) (bool, error) { return false, nil }

func keysOf(lists [][]netmap.NodeInfo) [][][]byte {
	keys := make([][][]byte, len(lists))
	for i, list := range lists {
		for _, node := range list {
			keys[i] = append(keys[i], node.PublicKey())
		}
	}
	return keys
}

func placement(q question) (any, error) {
	var policy netmap.PlacementPolicy
	var container cid.ID
	var object oid.ID
	if err := errors.Join(policy.DecodeString(q.Text), container.DecodeString(q.Container), object.DecodeString(q.Object)); err != nil {
		return nil, err
	}
	var nodes netmap.NetMap
	nodes.SetNodes(q.Nodes)
	forContainer, err := nodes.ContainerNodes(policy, container)
	if err != nil {
		return nil, err
	}
	forObject, err := nodes.PlacementVectors(forContainer, object)
	return [][][][]byte{keysOf(forContainer), keysOf(forObject)}, err
}

func decide(q question) (any, error) {
	table, err := eacl.Unmarshal(q.Bytes)
	var account user.ID
	if err = errors.Join(err, account.DecodeString(q.Account)); err != nil {
		return nil, err
	}
	action, final, err := eacl.NewValidator().CalculateAction(new(eacl.ValidationUnit).
		WithEACLTable(&table).WithOperation(eacl.Operation(q.Operation)).WithRole(eacl.Role(q.Role)).
		WithSenderKey(q.Key).WithAccount(account).WithHeaderSource(q))
	if !final {
		return "undecided", err
	}
	return map[bool]string{true: "allow", false: "deny"}[action == eacl.ActionAllow], err
}

func answer(q question) (any, error) {
	switch q.Kind {
	case "policy":
		var policy netmap.PlacementPolicy
		if err := policy.DecodeString(q.Text); err != nil {
			return nil, err
		}
		return map[string]any{"bytes": policy.Marshal(), "json": policy, "valid": policy.Verify() == nil}, nil
	case "placement":
		return placement(q)
	case "basicAcl":
		var basic acl.Basic
		err := basic.DecodeString(q.Text)
		var allowed []bool
		for _, role := range []acl.Role{acl.RoleOwner, acl.RoleContainer, acl.RoleInnerRing, acl.RoleOthers} {
			for op := acl.OpObjectGet; op <= acl.OpObjectHash; op++ {
				allowed = append(allowed, basic.IsOpAllowed(op, role))
			}
		}
		return map[string]any{"bits": basic.Bits(), "allowed": allowed, "final": !basic.Extendable(), "sticky": basic.Sticky()}, err
	case "eacl":
		return decide(q)
	case "session":
		var token session.Token
		return token.Unmarshal(q.Bytes) == nil && token.Validate(noNames{}) == nil, nil
	}
	return nil, errors.New("unknown kind " + q.Kind)
}

func main() {
	var questions []question
	if err := json.NewDecoder(os.Stdin).Decode(&questions); err != nil {
		log.Fatal(err)
	}
	answers := make([]any, len(questions))
	for i, q := range questions {
		value, err := answer(q)
		if err != nil {
			value = map[string]string{"error": err.Error()}
		}
		answers[i] = value
	}
	if err := json.NewEncoder(os.Stdout).Encode(answers); err != nil {
		log.Fatal(err)
	}
}
