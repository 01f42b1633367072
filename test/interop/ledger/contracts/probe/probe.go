// Package probe does whatever its caller asks, so that tests reach the rules that hold only inside a contract.
package probe

import (
	"github.com/nspcc-dev/neo-go/pkg/interop"
	"github.com/nspcc-dev/neo-go/pkg/interop/contract"
	"github.com/nspcc-dev/neo-go/pkg/interop/iterator"
	"github.com/nspcc-dev/neo-go/pkg/interop/native/gas"
	"github.com/nspcc-dev/neo-go/pkg/interop/native/management"
	"github.com/nspcc-dev/neo-go/pkg/interop/native/neo"
	"github.com/nspcc-dev/neo-go/pkg/interop/native/oracle"
	"github.com/nspcc-dev/neo-go/pkg/interop/native/std"
	"github.com/nspcc-dev/neo-go/pkg/interop/runtime"
	"github.com/nspcc-dev/neo-go/pkg/interop/storage"
)

// It makes the compiler add _initialize.
var greeting = "hello"

func _deploy(data any, isUpdate bool) {
	if data == "refuse" {
		panic("deployment refused")
	}
	storage.LocalPut([]byte("deployed"), std.Serialize([]any{data, isUpdate, greeting}))
}

func Verify(secret int) bool {
	return secret == 42 && runtime.GetTrigger() == runtime.Verification
}

func Put(key, value any) {
	storage.Put(storage.GetContext(), key, value)
}

func PutReadOnly(key, value any) {
	storage.Put(storage.ConvertContextToReadOnly(storage.GetContext()), key, value)
}

func Get(key any) any {
	return storage.Get(storage.ConvertContextToReadOnly(storage.GetContext()), key)
}

func Delete(key any) {
	storage.Delete(storage.GetContext(), key)
}

func Find(prefix any, options storage.FindFlags) []any {
	return drain(storage.Find(storage.GetReadOnlyContext(), prefix, options))
}

func Iterate(prefix []byte) iterator.Iterator {
	return storage.LocalFind(prefix, storage.KeysOnly)
}

// Move changes the storage under a live iterator.
func Move(prefix []byte) []any {
	moved := []any{}
	for keys := storage.LocalFind(prefix, storage.KeysOnly); iterator.Next(keys); {
		key := iterator.Value(keys).([]byte)
		storage.LocalPut(append(key, 0xff), storage.LocalGet(key))
		storage.LocalDelete(key)
		moved = append(moved, key)
	}
	return moved
}

// SafePut is marked safe in the manifest, so it must fail.
func SafePut(key, value any) {
	Put(key, value)
}

func Emit(value any) {
	runtime.Log("emitting")
	runtime.Notify("Anything", value)
}

func EmitNamed(name string, first, second any) {
	runtime.Notify(name, first, second)
}

func EmitMany(count int) {
	for i := 0; i < count; i++ {
		runtime.Notify("Anything", any(i))
	}
}

func Call(hash interop.Hash160, method string, flags contract.CallFlag, args []any) any {
	return contract.Call(hash, method, flags, args...)
}

func Drain(hash interop.Hash160, method string, args []any) []any {
	return drain(contract.Call(hash, method, contract.All, args...).(iterator.Iterator))
}

// Catch writes, calls, and swallows the callee's exception.
func Catch(hash interop.Hash160, method string, args []any) {
	defer func() {
		Put("caught", std.Serialize(recover()))
	}()
	Emit("before")
	contract.Call(hash, method, contract.All, args...)
	Emit("after")
}

func PutThenThrow(key, value any) {
	Put(key, value)
	Emit(value)
	panic(value)
}

// Endless calls itself until the invocation stack is full.
func Endless() {
	contract.Call(runtime.GetExecutingScriptHash(), "endless", contract.All)
}

func Witness(hashOrKey []byte) bool {
	return runtime.CheckWitness(hashOrKey)
}

func Surroundings() []any {
	return []any{
		runtime.GetExecutingScriptHash(), runtime.GetCallingScriptHash(), runtime.GetEntryScriptHash(),
		runtime.GetInvocationCounter(), contract.GetCallFlags(), runtime.GasLeft(),
	}
}

// Balance calls through a method token.
func Balance() int {
	return gas.BalanceOf(runtime.GetExecutingScriptHash())
}

func OnNEP17Payment(from interop.Hash160, amount int, data any) {
	if data == "refuse" {
		panic("payment refused")
	}
	if data == "endless" {
		self := runtime.GetExecutingScriptHash()
		neo.Transfer(self, self, 0, data)
	}
	Emit([]any{runtime.GetCallingScriptHash(), from, amount, data})
}

// Answer is an oracle callback. Its user data is an account whose witness it checks.
func Answer(url string, account any, code int, result []byte) {
	if code != 0 {
		panic("no answer")
	}
	Put(url, result)
	if string(result) == "again" {
		oracle.Request(url, nil, "answer", account, 2_0000_0000)
	}
	Emit(runtime.CheckWitness(account.([]byte)))
}

func Update(nef, manifest []byte, data any) {
	management.UpdateWithData(nef, manifest, data)
}

func Destroy() {
	management.Destroy()
}

func DestroyThenPut() {
	Destroy()
	Put("too", "late")
}

func drain(items iterator.Iterator) []any {
	values := []any{}
	for iterator.Next(items) {
		values = append(values, iterator.Value(items))
	}
	return values
}
