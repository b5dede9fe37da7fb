package arrowtest

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/formats/format"
)

// Write returns batches as a file of the given format.
func Write(t testing.TB, f format.Format, schema *arrow.Schema, batches ...arrow.Record) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := f.NewWriter(&out, schema, format.WriteOptions{Warn: func(m string) { t.Errorf("warning: %s", m) }})
	Must(t, err)
	for _, b := range batches {
		Must(t, w.Write(b))
	}
	Must(t, w.Close())
	return out.Bytes()
}

// Rewrite writes Arrow fixtures in the given format, each batch as two slices, for
// other programs to read. It returns each fixture's path followed by its copy's.
func Rewrite(t testing.TB, f format.Format, names ...string) (paths []string) {
	t.Helper()
	for _, name := range names {
		schema, batches := Decode(t, name)
		var halves []arrow.Record
		for _, b := range batches {
			halves = append(halves, b.NewSlice(0, 1), b.NewSlice(1, b.NumRows()))
		}
		path := filepath.Join(t.TempDir(), name+f.Extensions[0])
		Must(t, os.WriteFile(path, Write(t, f, schema, halves...), 0o600))
		paths = append(paths, Path(name), path)
	}
	return paths
}
