// Package arrowtest holds what the tests of the Arrow and Parquet code share:
// fixtures, a notation for values, and ways to damage an input.
package arrowtest

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/tweenmill/tweenmill/internal/arrowipc"
	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/internal/testenv"
)

// Must fails the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WantError fails the test unless err mentions all the words.
func WantError(t testing.TB, err error, words ...string) {
	t.Helper()
	for _, w := range words {
		if err == nil || !strings.Contains(err.Error(), w) {
			t.Fatalf("got error %v, want one with %q", err, w)
		}
	}
}

// Path returns the path of an Arrow or Parquet fixture.
func Path(name string) string {
	dir := "arrowipc"
	if filepath.Ext(name) == ".parquet" {
		dir = filepath.Join("formats", "parquet")
	}
	return filepath.Join(testenv.Root(), "internal", dir, "testdata", name)
}

// Read returns a fixture's bytes.
func Read(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(Path(name))
	Must(t, err)
	return data
}

// Names lists the fixtures with expected values that have one of the extensions.
func Names(t testing.TB, extensions ...string) (names []string) {
	t.Helper()
	for _, ext := range extensions {
		paths, _ := filepath.Glob(Path("*.*" + ext))
		if len(paths) == 0 {
			t.Fatalf("no %s fixtures", ext)
		}
		for _, p := range paths {
			names = append(names, filepath.Base(p))
		}
	}
	return names
}

// Decode returns the table of an Arrow fixture.
func Decode(t testing.TB, name string) (*arrow.Schema, []arrow.Record) {
	t.Helper()
	schema, batches, err := arrowipc.Decode(Read(t, name), arrowipc.Limits{})
	Must(t, err)
	return schema, batches
}

// Expect compares a table with the values that pyarrow reads from a fixture.
func Expect(t testing.TB, name string, schema *arrow.Schema, batches []arrow.Record) {
	t.Helper()
	table, _, _ := strings.Cut(name, ".")
	var want map[string][]string
	Must(t, json.Unmarshal(Read(t, table+".json"), &want))
	if schema.NumFields() != len(want) {
		t.Fatalf("%d columns, want %d", schema.NumFields(), len(want))
	}
	for i, f := range schema.Fields() {
		if got := Show(Column(batches, i)...); !slices.Equal(got, want[f.Name]) {
			t.Errorf("column %s:\n got %v\nwant %v", f.Name, got, want[f.Name])
		}
	}
}

// Column returns the chunks of column i.
func Column(batches []arrow.Record, i int) (chunks []arrow.Array) {
	for _, b := range batches {
		chunks = append(chunks, b.Column(i))
	}
	return chunks
}

// Show gives each value as exact text that does not depend on its layout. It reads
// through the Arrow library alone, and so is a check on our own code.
func Show(chunks ...arrow.Array) (values []string) {
	for _, a := range chunks {
		for i := range a.Len() {
			values = append(values, show(a, i))
		}
	}
	return values
}

func show(a arrow.Array, i int) string {
	if a.DataType().ID() == arrow.NULL || a.IsNull(i) {
		return "null"
	}
	var parts []string
	switch a := a.(type) {
	case *array.Dictionary:
		return show(a.Dictionary(), a.GetValueIndex(i))
	case *array.Struct:
		for k := range a.NumField() {
			parts = append(parts, show(a.Field(k), i))
		}
		return "{" + strings.Join(parts, " ") + "}"
	case array.ListLike:
		for k, end := a.ValueOffsets(i); k < end; k++ {
			parts = append(parts, show(a.ListValues(), int(k)))
		}
		return "[" + strings.Join(parts, " ") + "]"
	case interface{ Value(int) string }:
		return "'" + a.Value(i) + "'"
	case interface{ Value(int) []byte }:
		return fmt.Sprintf("0x%x", a.Value(i))
	case *array.Float16: // The library mishandles subnormals.
		return fmt.Sprintf("%.17g", column.AppendFloats(nil, array.NewSlice(a, int64(i), int64(i+1)))[0])
	case *array.Float32:
		return fmt.Sprintf("%.17g", float64(a.Value(i)))
	case *array.Float64:
		return fmt.Sprintf("%.17g", a.Value(i))
	case *array.Decimal128:
		return a.Value(i).BigInt().String()
	case *array.Decimal256:
		return a.Value(i).BigInt().String()
	}
	return fmt.Sprint(reflect.ValueOf(a).MethodByName("Value").Call([]reflect.Value{reflect.ValueOf(i)})[0])
}

// Stream returns batches in the stream format.
func Stream(t testing.TB, schema *arrow.Schema, batches ...arrow.Record) []byte {
	t.Helper()
	var out bytes.Buffer
	w := arrowipc.NewWriter(&out, schema)
	for _, b := range batches {
		Must(t, w.Write(b))
	}
	Must(t, w.Close())
	return out.Bytes()
}

// Batch returns a batch whose one column is named "odd".
func Batch(a arrow.Array) arrow.Record {
	schema := arrow.NewSchema([]arrow.Field{{Name: "odd", Type: a.DataType(), Nullable: true}}, nil)
	return array.NewRecord(schema, []arrow.Array{a}, int64(a.Len()))
}

// FromJSON builds an array from a JSON list.
func FromJSON(t testing.TB, typ arrow.DataType, values string) arrow.Array {
	t.Helper()
	a, _, err := array.FromJSON(memory.DefaultAllocator, typ, strings.NewReader(values), array.WithUseNumber())
	Must(t, err)
	return a
}

// MaxBytes is the limit under which damaged inputs are read.
const MaxBytes = 1 << 20

// Exercise does to a decoded table all that the product does, whole and sliced,
// and fails if any value changes.
func Exercise(t testing.TB, schema *arrow.Schema, batches []arrow.Record) {
	t.Helper()
	for _, b := range batches {
		batches = append(slices.Clip(batches), b.NewSlice(b.NumRows()/3, b.NumRows()-b.NumRows()/4))
	}
	_, again, err := arrowipc.Decode(Stream(t, schema, batches...), arrowipc.Limits{})
	Must(t, err)
	for i, f := range schema.Fields() {
		chunks := Column(batches, i)
		plain, err := column.Plain(chunks, f.Type, MaxBytes)
		if errors.Is(err, column.ErrTooLarge) || err != nil && strings.Contains(err.Error(), "null key") {
			continue
		}
		Must(t, err)
		want := Show(chunks...)
		same := func(what string, got, want []string) {
			if !slices.Equal(got, want) {
				t.Fatalf("%s of column %q:\n got %v\nwant %v", what, f.Name, got, want)
			}
		}
		same("round trip", Show(Column(again, i)...), want)
		same("Plain", Show(plain), want)
		if column.IsNumeric(f.Type) && len(column.Floats(chunks)) != len(want) {
			t.Fatalf("Floats of column %q has the wrong length", f.Name)
		}
		if n := len(want); n > 0 && column.MaxRowBytes(plain) < MaxBytes {
			taken, err := column.Take(plain, []int{n - 1, -1, 0, n / 2})
			Must(t, err)
			same("Take", Show(taken), []string{want[n-1], "null", want[0], want[n/2]})
		}
	}
}

// Mutate returns a copy of data with a few bits, bytes or words changed.
func Mutate(rng *rand.Rand, data []byte) []byte {
	out := bytes.Clone(data)
	extremes := []uint64{0, 1, 0x7f, 0x7fffffff, 0x80000000, 0xffffffff, 1 << 40, 1<<63 - 1, 1 << 63, 1<<64 - 1}
	for range 1 + rng.IntN(3) {
		switch at := rng.IntN(len(out)); rng.IntN(5) {
		case 0:
			out[at] ^= 1 << rng.IntN(8)
		case 1:
			out[at] = byte(rng.Uint32())
		case 2:
			out[at] += byte(rng.IntN(5) - 2)
		case 3:
			word := binary.LittleEndian.AppendUint64(nil, extremes[rng.IntN(len(extremes))])
			copy(out[at&^3:], word[:4<<rng.IntN(2)])
		case 4:
			from := rng.IntN(len(data))
			copy(out[at:], data[from:min(from+16, len(data))])
		}
	}
	return out
}

// Allocated returns the bytes that f allocates.
func Allocated(f func()) uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	before := sample[0].Value.Uint64()
	f()
	metrics.Read(sample)
	return sample[0].Value.Uint64() - before
}
