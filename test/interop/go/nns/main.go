// Command nns writes the released NeoFS contracts into a folder, for deployment on a test chain.
package main

import (
	"encoding/json"
	"log"
	"os"
	"path/filepath"

	"github.com/nspcc-dev/neofs-contract/contracts"
)

// The file name for each contract that the tests deploy, by the name in its manifest.
var fileNames = map[string]string{
	"NameService":     "nns",
	"NeoFS":           "neofs",
	"NeoFS Balance":   "balance",
	"NeoFS Container": "container",
	"NeoFS Netmap":    "netmap",
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func write(name string, data []byte) {
	if err := os.WriteFile(filepath.Join(os.Args[1], name), data, 0o644); err != nil {
		log.Fatal(err)
	}
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: nns FOLDER")
	}
	for _, contract := range append(must(contracts.GetFS()), must(contracts.GetMain())...) {
		if name, ok := fileNames[contract.Manifest.Name]; ok {
			write(name+".nef", must(contract.NEF.Bytes()))
			write(name+".manifest.json", must(json.Marshal(contract.Manifest)))
			delete(fileNames, contract.Manifest.Name)
		}
	}
	if len(fileNames) > 0 {
		log.Fatal("the module lacks these contracts: ", fileNames)
	}
}
