// Command nns writes the released NeoFS name service contract into a folder, for deployment on a test chain.
package main

import (
	"encoding/json"
	"log"
	"os"
	"path/filepath"

	"github.com/nspcc-dev/neofs-contract/contracts"
)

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
	for _, contract := range must(contracts.GetFS()) {
		if contract.Manifest.Name == "NameService" {
			write("nns.nef", must(contract.NEF.Bytes()))
			write("nns.manifest.json", must(json.Marshal(contract.Manifest)))
			return
		}
	}
	log.Fatal("the module holds no NameService contract")
}
