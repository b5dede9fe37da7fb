package csv

import (
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/tweenmill/tweenmill/internal/formats/format"
	"github.com/tweenmill/tweenmill/internal/formats/text"
	"github.com/tweenmill/tweenmill/internal/formats/text/texttest"
	"github.com/tweenmill/tweenmill/internal/testenv"
	"github.com/tweenmill/tweenmill/schemas"
)

func TestWriteTypes(t *testing.T) {
	for _, c := range []struct {
		kind         arrow.DataType
		values, want string
	}{
		{arrow.PrimitiveTypes.Float64, `[0.1, null, "NaN", 1e-7, 1305031098.6659, 1e300]`, "0.1|||1e-07|1305031098.6659|1e+300"},
		{arrow.PrimitiveTypes.Float32, `[0.1]`, "0.1"},
		{arrow.PrimitiveTypes.Int8, `[-3, null]`, "-3|"},
		{arrow.PrimitiveTypes.Uint64, `[18446744073709551615]`, "18446744073709551615"},
		{arrow.FixedWidthTypes.Boolean, `[true, null, false]`, "true||false"},
		{arrow.FixedWidthTypes.Duration_ms, `[0, -1500, 20]`, "0|-1.5|0.02"},
		{arrow.FixedWidthTypes.Duration_s, `[70]`, "70"},
		{arrow.FixedWidthTypes.Timestamp_us, `[1500000, -1]`, "1970-01-01T00:00:01.500000Z|1969-12-31T23:59:59.999999Z"},
		{&arrow.TimestampType{Unit: arrow.Second}, `[86400]`, "1970-01-02T00:00:00"},
		{arrow.FixedWidthTypes.Date32, `["2024-03-01"]`, "2024-03-01"},
		{arrow.Null, `[null]`, ""},
		{arrow.BinaryTypes.LargeString, `["=1+1", "-x", "a;=b", "", null, "a\"b", "7"]`, `'=1+1|'-x|"a;=b"|""||"a""b"|"7"`},
		{&arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}, `["@a", null, "b"]`, "'@a||b"},
	} {
		table := text.NewTable([]string{"=c"}, []arrow.Array{texttest.Array(t, c.kind, c.values)}, nil)
		got, _, err := texttest.Write(CSV, table, 2)
		if want := "'=c\n" + strings.ReplaceAll(c.want, "|", "\n") + "\n"; err != nil || got != want {
			t.Errorf("%s: got %q, %v, want %q", c.kind, got, err, want)
		}
	}
}

func TestWriteSaysWhatItDrops(t *testing.T) {
	table := text.NewTable([]string{"time"}, []arrow.Array{text.Floats([]float64{0})},
		map[string]string{schemas.LengthUnitKey: "mm", schemas.SkeletonKey: "{}"})
	_, warnings, _ := texttest.Write(TSV, table, 1)
	texttest.WantWarning(t, warnings, `"mm"`)
	texttest.WantWarning(t, warnings, "skeleton")
}

func stringArray(values []string) arrow.Array {
	b := array.NewStringBuilder(memory.DefaultAllocator)
	b.AppendValues(values, nil)
	return b.NewArray()
}

func TestTextReadsBackUnchanged(t *testing.T) {
	pieces := []string{"=", "+", "-", "@", "'", `"`, ",", ";", "|", "\t", "\r", "\n", " ", "#", "%", "/", "1", ".", "NA", "true", "é", "time", "x"}
	r := rand.New(rand.NewPCG(5, 6))
	words := func(n int) []string {
		words := make([]string, n)
		for i := range words {
			for range r.IntN(4) {
				words[i] += pieces[r.IntN(len(pieces))]
			}
		}
		return words
	}
	for i := range 1500 {
		table := text.NewTable([]string{"track", "time", words(1)[0] + "label"},
			[]arrow.Array{stringArray(words(3)), text.Floats([]float64{0, 0.5, 1}), stringArray(append(words(2), "1"))}, nil)
		f := []format.Format{CSV, TSV}[i%2]
		out, _, err := texttest.Write(f, table, 2)
		if err != nil {
			t.Fatal(err)
		}
		file, _, err := texttest.Read(f, out)
		if err != nil {
			t.Fatalf("%q: %v", out, err)
		}
		if got, want := texttest.Dump(file.Table), texttest.Dump(table); got != want {
			t.Fatalf("%q\ngot  %q\nwant %q", out, got, want)
		}
	}
}

// poses returns full-precision noise, the slowest thing to print and parse.
func poses(rows int) schemas.Table {
	r := rand.New(rand.NewPCG(7, 8))
	arrays := []arrow.Array{stringArray(slices.Repeat([]string{"LeftForeArm"}, rows))}
	for range 8 {
		values := make([]float64, rows)
		for i := range values {
			values[i] = r.NormFloat64()
		}
		arrays = append(arrays, text.Floats(values))
	}
	return text.NewTable(append([]string{"track", "time"}, text.PoseColumns...), arrays, nil)
}

func TestNumbersRoundTrip(t *testing.T) {
	table := poses(10000)
	out, _, err := texttest.Write(CSV, table, 7000)
	if err != nil {
		t.Fatal(err)
	}
	if !array.RecordEqual(texttest.MustRead(t, CSV, out).Batches[0], table.Batches[0]) {
		t.Error("the table changed")
	}
}

func TestPandasRoundTrip(t *testing.T) {
	out := testenv.Python(t, `
import pandas as pd
print(pd.DataFrame({"track": ["a,b", 'c"d'], "time": pd.to_timedelta([1, 1500000001]), "x": [0.1 + 0.2, None],
                    "on": [True, False]}).to_csv(), end="")`)
	table := texttest.MustRead(t, CSV, out)
	if got, want := texttest.Dump(table), `track:utf8=a,b,c"d time=1e-09,1.500000001 x=0.30000000000000004,∅ on:bool=true,false`; got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
	out, _, _ = texttest.Write(CSV, table, 1)
	got := testenv.Python(t, `
import sys, pandas as pd
print(pd.read_csv(sys.argv[1], float_precision="round_trip").values.tolist(), end="")`, texttest.Save(t, "out.csv", out))
	if want := `[['a,b', 1e-09, 0.30000000000000004, True], ['c"d', 1.500000001, nan, False]]`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func BenchmarkRead(b *testing.B) {
	out, _, _ := texttest.Write(CSV, poses(100000), 100000)
	data := []byte(out)
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := read(data, quiet); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	table := poses(100000)
	out, _, _ := texttest.Write(CSV, table, 100000)
	w, _ := CSV.NewWriter(io.Discard, table.Schema, format.WriteOptions{})
	b.SetBytes(int64(len(out)))
	b.ReportAllocs()
	for b.Loop() {
		if err := w.Write(table.Batches[0]); err != nil {
			b.Fatal(err)
		}
	}
}
