// This program lets tests and benchmarks drive the NeoFS Go SDK. Each line of input is one JSON command, and each line
// of output is its result or its error. Bytes are base64.
package main

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/nspcc-dev/neo-go/pkg/crypto/keys"
	neofscrypto "github.com/nspcc-dev/neofs-sdk-go/crypto"
	neofsecdsa "github.com/nspcc-dev/neofs-sdk-go/crypto/ecdsa"
	"github.com/nspcc-dev/neofs-sdk-go/user"
)

// command holds the arguments of every operation. Each reads the few that it needs.
type command struct {
	Op         string
	Key        []byte
	Scheme     neofscrypto.Scheme
	Kind       string
	Data       []byte
	Header     []byte
	Signature  []byte
	Method     string
	Endpoint   string
	Container  string
	Object     string
	Attributes [][2]string
	Offset     uint64
	Length     uint64
	Count      int
	Workers    int
}

type result = map[string]any

var operations = map[string]func(command) any{
	"sign":            sign,
	"verify":          verify,
	"witnessCarrier":  witnessCarrier,
	"sample":          sample,
	"read":            read,
	"checkRequest":    checkRequest,
	"describeNetwork": describeNetwork,
	"createContainer": createContainer,
	"put":             put,
	"sliceAsNode":     sliceAsNode,
	"putInSession":    putInSession,
	"get":             get,
	"getParts":        getParts,
	"range":           getRange,
	"search":          search,
	"delete":          deleteObject,
	"timePuts":        timePuts,
	"timeGets":        timeGets,
}

// A failure panics, and run turns it into the command's error.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func require(condition bool, problem string) {
	if !condition {
		panic(problem)
	}
}

func signerOf(privateKey []byte, scheme neofscrypto.Scheme) user.Signer {
	key := must(keys.NewPrivateKeyFromBytes(privateKey)).PrivateKey
	signers := []neofscrypto.Signer{neofsecdsa.Signer(key), neofsecdsa.SignerRFC6979(key), neofsecdsa.SignerWalletConnect(key)}
	return user.NewSigner(signers[scheme], user.NewFromECDSAPublicKey(key.PublicKey))
}

func (c command) signer() user.Signer {
	return signerOf(c.Key, c.Scheme)
}

func run(c command) (reply result) {
	defer func() {
		if failure := recover(); failure != nil {
			reply = result{"error": fmt.Sprint(failure)}
		}
	}()
	return result{"result": operations[c.Op](c)}
}

func main() {
	input, output := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for input.More() {
		var c command
		check(input.Decode(&c))
		check(output.Encode(run(c)))
	}
}
