// Package token is a small NEP-17 token.
package token

import (
	"github.com/nspcc-dev/neo-go/pkg/interop"
	"github.com/nspcc-dev/neo-go/pkg/interop/contract"
	"github.com/nspcc-dev/neo-go/pkg/interop/native/management"
	"github.com/nspcc-dev/neo-go/pkg/interop/runtime"
	"github.com/nspcc-dev/neo-go/pkg/interop/storage"
)

const supply = 1_000_000

func _deploy(_ any, _ bool) {
	storage.Put(storage.GetContext(), runtime.GetScriptContainer().Sender, supply)
}

func Symbol() string {
	return "TKN"
}

func Decimals() int {
	return 2
}

func TotalSupply() int {
	return supply
}

func BalanceOf(account interop.Hash160) int {
	balance := storage.Get(storage.GetReadOnlyContext(), account)
	if balance == nil {
		return 0
	}
	return balance.(int)
}

func Transfer(from, to interop.Hash160, amount int, data any) bool {
	if amount < 0 {
		panic("negative amount")
	}
	if !runtime.CheckWitness(from) || BalanceOf(from) < amount {
		return false
	}
	storage.Put(storage.GetContext(), from, BalanceOf(from)-amount)
	storage.Put(storage.GetContext(), to, BalanceOf(to)+amount)
	runtime.Notify("Transfer", from, to, amount)
	if management.IsContract(to) {
		contract.Call(to, "onNEP17Payment", contract.All, from, amount, data)
	}
	return true
}
