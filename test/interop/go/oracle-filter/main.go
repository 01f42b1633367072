// Command oracle-filter applies neo-go's JSONPath to documents. Each line of its input is a JSON array of a document
// and a path. Each line of its output is the filtered text as a JSON string, or null where the filter fails.
package main

import (
	"bufio"
	plain "encoding/json"
	"os"
	"strings"

	ordered "github.com/nspcc-dev/go-ordered-json"
	"github.com/nspcc-dev/neo-go/pkg/services/oracle/jsonpath"
)

func apply(document, path string) (answer *string) {
	// A slice that starts before its array makes the library panic.
	defer func() { _ = recover() }()
	reader := ordered.NewDecoder(strings.NewReader(document))
	reader.UseOrderedObject()
	var root any
	if reader.Decode(&root) != nil {
		return nil
	}
	if selected, valid := jsonpath.Get(path, root); valid {
		if encoded, err := ordered.Marshal(selected); err == nil {
			text := string(encoded)
			return &text
		}
	}
	return nil
}

func main() {
	output := bufio.NewWriter(os.Stdout)
	defer output.Flush()
	input := plain.NewDecoder(os.Stdin)
	for {
		var pair [2]string
		if input.Decode(&pair) != nil {
			return
		}
		if err := plain.NewEncoder(output).Encode(apply(pair[0], pair[1])); err != nil {
			panic(err)
		}
	}
}
