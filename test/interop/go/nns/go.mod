module interop/nns

go 1.25.0

require github.com/nspcc-dev/neofs-contract v0.26.1

require (
	github.com/decred/dcrd/crypto/ripemd160 v1.0.2 // indirect
	github.com/decred/dcrd/dcrec/secp256k1/v4 v4.4.0 // indirect
	github.com/hashicorp/golang-lru/v2 v2.0.7 // indirect
	github.com/mr-tron/base58 v1.2.0 // indirect
	github.com/nspcc-dev/go-ordered-json v0.0.0-20250911084817-6fb4472993d1 // indirect
	github.com/nspcc-dev/neo-go v0.116.0 // indirect
	github.com/nspcc-dev/neofs-sdk-go v1.0.0-rc.16 // indirect
	github.com/nspcc-dev/rfc6979 v0.2.4 // indirect
	golang.org/x/text v0.31.0 // indirect
	google.golang.org/protobuf v1.36.9 // indirect
	gopkg.in/yaml.v3 v3.0.1 // indirect
)
