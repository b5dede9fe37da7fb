package column_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/column"
)

var (
	must     = arrowtest.Must
	fromJSON = arrowtest.FromJSON
	nan      = math.NaN()
)

func sameFloats(a, b []float64) bool { return fmt.Sprint(a) == fmt.Sprint(b) }

func TestFloats(t *testing.T) {
	want := map[string][]float64{
		"int8": {-128, nan, 127, 1}, "int16": {-32768, nan, 32767, 1},
		"int32": {-1 << 31, nan, 1<<31 - 1, 1}, "int64": {-1 << 63, nan, 1 << 63, 1},
		"uint8": {0, nan, 255, 1}, "uint16": {0, nan, 65535, 1},
		"uint32": {0, nan, 1<<32 - 1, 1}, "uint64": {0, nan, 1 << 64, 1},
		"float16": {0x1p-24, -65504, 0.0999755859375},
		"float32": {float64(float32(0.1)), nan, math.Copysign(0, -1), 0x1p-149},
		"float64": {0.1, nan, math.MaxFloat64, 5e-324},
		"decimal": {-0.01, nan, 999.99, 0}, "big_decimal": {-1e30, nan, 7, 0},
		"decimal32": {-5, nan, 99}, "decimal64": {-1e15, nan, 1}, "decimal256": {-1e60, nan, 1},
		"numbers": {2.5, nan, 2.5}, "null": {nan, nan, nan},
	}
	for _, name := range []string{"common.pyarrow.arrow", "rare.pyarrow.arrows"} {
		schema, batches := arrowtest.Decode(t, name)
		for i, f := range schema.Fields() {
			values, isNumeric := want[f.Name]
			if column.IsNumeric(f.Type) != (isNumeric && f.Name != "null") {
				t.Errorf("IsNumeric(%s) is wrong", f.Type)
			}
			if a := batches[0].Column(i); isNumeric {
				got := column.Floats([]arrow.Array{a, array.NewSlice(a, 1, 3), array.NewSlice(a, 2, 2)})
				if !sameFloats(got, slices.Concat(values, values[1:3])) {
					t.Errorf("%s: got %v, want %v and its middle", f.Name, got, values)
				}
			}
		}
	}
}

func TestFloatsAliasOnlyWithoutNulls(t *testing.T) {
	a := fromJSON(t, arrow.PrimitiveTypes.Float64, "[null, 1, 2, 3]").(*array.Float64)
	got := column.Floats([]arrow.Array{array.NewSlice(a, 1, 3)})
	if &got[0] != &a.Float64Values()[1] || cap(got) != 2 {
		t.Error("a slice without nulls is copied, or can be appended to in place")
	}
	if got := column.Floats([]arrow.Array{a}); !sameFloats(got, []float64{nan, 1, 2, 3}) || a.Float64Values()[0] != 0 {
		t.Errorf("got %v from %v", got, a.Float64Values())
	}
}

func TestDictionaryWithNullValueAndHighUnsignedIndex(t *testing.T) {
	values := fromJSON(t, arrow.PrimitiveTypes.Int16, "[9, null"+strings.Repeat(", 0", 199)+", 7]")
	typ := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Uint8, ValueType: values.DataType()}
	chunks := []arrow.Array{array.NewDictionaryArray(typ, fromJSON(t, typ.IndexType, "[200, 0, null]"), array.NewSlice(values, 1, 202))}
	plain, err := column.Plain(chunks, typ, 0)
	must(t, err)
	if want := []float64{7, nan, nan}; !sameFloats(column.Floats(chunks), want) || !sameFloats(column.AppendFloats(nil, plain), want) {
		t.Errorf("Floats gives %v and Plain %v", column.Floats(chunks), plain)
	}
}

func TestPlainTypeAndBuffers(t *testing.T) {
	str := arrow.BinaryTypes.String
	category := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.StringView}
	pair := func(a, b arrow.DataType) arrow.DataType {
		return arrow.StructOf(arrow.Field{Name: "a", Type: a, Nullable: true}, arrow.Field{Name: "b", Type: b})
	}
	for _, c := range []struct {
		from, want arrow.DataType
		buffers    int
	}{
		{arrow.Null, arrow.Null, 0},
		{category, str, 3},
		{arrow.LargeListViewOf(arrow.BinaryTypes.LargeBinary), arrow.ListOf(arrow.BinaryTypes.Binary), 5},
		{arrow.FixedSizeListOf(2, category), arrow.FixedSizeListOf(2, str), 4},
		{arrow.MapOf(arrow.BinaryTypes.LargeString, category), arrow.MapOf(str, str), 9},
		{pair(category, arrow.FixedWidthTypes.Boolean), pair(str, arrow.FixedWidthTypes.Boolean), 6},
	} {
		empty, err := column.Plain(nil, c.from, 0)
		must(t, err)
		if got := empty.DataType(); !arrow.TypeEqual(got, c.want) || column.Buffers(got) != c.buffers {
			t.Errorf("%s becomes %s with %d buffers", c.from, got, column.Buffers(got))
		}
	}
}

func TestPlainRefusesBeforeAllocating(t *testing.T) {
	typ := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}
	indices := fromJSON(t, typ.IndexType, "[0"+strings.Repeat(",0", 9999)+"]")
	chunks := []arrow.Array{array.NewDictionaryArray(typ, indices, fromJSON(t, typ.ValueType, `["`+strings.Repeat("a", 1<<18)+`"]`))}
	var overLimit, overOffsets error
	used := arrowtest.Allocated(func() {
		_, overLimit = column.Plain(chunks, typ, 1<<30)
		_, overOffsets = column.Plain(chunks, typ, 1<<40)
	})
	if !errors.Is(overLimit, column.ErrTooLarge) || used > 1<<20 {
		t.Errorf("%v, after allocating %d bytes", overLimit, used)
	}
	arrowtest.WantError(t, overOffsets, "2 GiB")
}

// Random slices of every type are joined and sampled, and the sample's IPC size is
// within the bound that MaxRowBytes and Buffers give.
func TestPlainTakeAndRowBound(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	size := func(a arrow.Array) int {
		return len(arrowtest.Stream(t, arrowtest.Batch(a).Schema(), arrowtest.Batch(a)))
	}
	for _, name := range []string{"common.pyarrow.arrow", "rare.pyarrow.arrows", "lists.pyarrow.arrows", "motion.polars.arrow"} {
		_, batches := arrowtest.Decode(t, name)
		for _, a := range batches[0].Columns() {
			chunks := []arrow.Array{a}
			for range 30 {
				from := rng.IntN(a.Len() + 1)
				chunks = append(chunks, array.NewSlice(a, int64(from), int64(from+rng.IntN(a.Len()-from+1))))
			}
			plain, err := column.Plain(chunks, a.DataType(), 0)
			must(t, err)
			if !slices.Equal(arrowtest.Show(plain), arrowtest.Show(chunks...)) {
				t.Fatalf("Plain changes a column of %s", a.DataType())
			}
			plain = array.NewSlice(plain, 3, int64(plain.Len()))
			values := append([]string{"null"}, arrowtest.Show(plain)...)
			bound, none := column.MaxRowBytes(plain), size(array.NewSlice(plain, 0, 0))+12*column.Buffers(plain.DataType())
			for row := -1; row < min(plain.Len(), 20); row++ {
				taken, err := column.Take(plain, slices.Repeat([]int{row}, 100))
				must(t, err)
				if !slices.Equal(arrowtest.Show(taken), slices.Repeat(values[row+1:row+2], 100)) {
					t.Fatalf("Take changes row %d of %s", row, a.DataType())
				}
				// A batch without rows leaves its length out of the metadata.
				if got := size(taken); got > none+16+100*bound {
					t.Fatalf("100 rows of %s take %d bytes, at %d a row", a.DataType(), got-none, bound)
				}
			}
			for _, row := range []int{-2, plain.Len()} {
				_, err := column.Take(plain, []int{row})
				arrowtest.WantError(t, err, "is not among")
			}
		}
	}
}
