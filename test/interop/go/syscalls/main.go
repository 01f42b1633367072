// Command syscalls prints the name of every syscall that neo-go has.
package main

import (
	"fmt"

	"github.com/nspcc-dev/neo-go/pkg/core"
	"github.com/nspcc-dev/neo-go/pkg/core/interop"
)

func main() {
	var context interop.Context
	core.SpawnVM(&context)
	for _, function := range context.Functions {
		fmt.Println(function.Name)
	}
}
