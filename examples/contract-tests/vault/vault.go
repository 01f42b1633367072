// Package vault keeps GAS for its depositors, and values it through a price feed.
package vault

import (
	"github.com/nspcc-dev/neo-go/pkg/interop"
	"github.com/nspcc-dev/neo-go/pkg/interop/contract"
	"github.com/nspcc-dev/neo-go/pkg/interop/native/gas"
	"github.com/nspcc-dev/neo-go/pkg/interop/runtime"
	"github.com/nspcc-dev/neo-go/pkg/interop/storage"
)

const (
	feedKey       = "feed"
	balancePrefix = "b"
	timePrefix    = "t"
	lockTime      = 24 * 60 * 60 * 1000
)

func _deploy(feed any, isUpdate bool) {
	storage.Put(storage.GetContext(), feedKey, feed)
}

func number(key string) int {
	value := storage.Get(storage.GetReadOnlyContext(), key)
	if value == nil {
		return 0
	}
	return value.(int)
}

// BalanceOf gives what an account has in the vault.
func BalanceOf(owner interop.Hash160) int {
	return number(balancePrefix + string(owner))
}

// ValueOf gives the balance at the feed's price.
func ValueOf(owner interop.Hash160) int {
	feed := storage.Get(storage.GetReadOnlyContext(), feedKey).(interop.Hash160)
	price := contract.Call(feed, "price", contract.ReadOnly, "GAS").(int)
	return BalanceOf(owner) * price
}

// OnNEP17Payment takes a deposit, and locks the depositor's balance for a day.
func OnNEP17Payment(from interop.Hash160, amount int, data any) {
	if !runtime.GetCallingScriptHash().Equals(gas.Hash) {
		panic("only GAS is accepted")
	}
	ctx := storage.GetContext()
	storage.Put(ctx, balancePrefix+string(from), BalanceOf(from)+amount)
	storage.Put(ctx, timePrefix+string(from), runtime.GetTime()+lockTime)
	runtime.Notify("Deposit", from, amount)
}

// Withdraw pays an account's whole balance back.
func Withdraw(owner interop.Hash160) {
	if !runtime.CheckWitness(owner) {
		panic("not the owner")
	}
	if runtime.GetTime() < number(timePrefix+string(owner)) {
		panic("still locked")
	}
	amount := BalanceOf(owner)
	storage.Delete(storage.GetContext(), balancePrefix+string(owner))
	gas.Transfer(runtime.GetExecutingScriptHash(), owner, amount, nil)
}
