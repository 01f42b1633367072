module interop/oracle-filter

go 1.25.0

require (
	github.com/nspcc-dev/go-ordered-json v0.0.0-20260302080601-ff7471f924b3
	github.com/nspcc-dev/neo-go v0.122.0
)
