package convention

import (
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"

	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/schemas"
)

var (
	positionColumns   = []string{"x", "y", "z"}
	quaternionColumns = []string{"qw", "qx", "qy", "qz"}
)

// find returns the index of the column of that name, failing that of one that
// differs in letter case or outer spaces, and failing that -1.
func find(fields []arrow.Field, name string) int {
	if i := slices.IndexFunc(fields, func(f arrow.Field) bool { return f.Name == name }); i >= 0 {
		return i
	}
	return slices.IndexFunc(fields, func(f arrow.Field) bool { return strings.EqualFold(strings.TrimSpace(f.Name), name) })
}

func findAll(fields []arrow.Field, names []string) []int {
	found := make([]int, len(names))
	for k, name := range names {
		found[k] = find(fields, name)
	}
	return found
}

func count(indices []int, value int) int {
	n := 0
	for _, i := range indices {
		if i == value {
			n++
		}
	}
	return n
}

func holdsNumbers(f arrow.Field) bool { return column.IsNumeric(f.Type) || f.Type.ID() == arrow.NULL }

func floatField(name string) arrow.Field {
	return arrow.Field{Name: name, Type: arrow.PrimitiveTypes.Float64, Nullable: true}
}

func floatFields(names []string) []arrow.Field {
	fields := make([]arrow.Field, len(names))
	for i, name := range names {
		fields[i] = floatField(name)
	}
	return fields
}

// replace returns items without those at the indices, and with others where the first of them was.
func replace[T any](items []T, indices []int, others []T) []T {
	first, result := slices.Min(indices), make([]T, 0, len(items)+len(others))
	for i, item := range items {
		if i == first {
			result = append(result, others...)
		}
		if !slices.Contains(indices, i) {
			result = append(result, item)
		}
	}
	return result
}

// withMetadata returns m with the given entries changed. An empty value removes its key.
func withMetadata(m arrow.Metadata, changes map[string]string) *arrow.Metadata {
	entries := m.ToMap()
	for key, value := range changes {
		if entries[key] = value; value == "" {
			delete(entries, key)
		}
	}
	m = arrow.MetadataFrom(entries)
	return &m
}

// floats returns some columns as read-only numbers, with NaN for null.
func floats(arrays []arrow.Array, indices []int) [][]float64 {
	values := make([][]float64, len(indices))
	for k, i := range indices {
		values[k] = column.Floats(arrays[i : i+1])
	}
	return values
}

func newColumns(n, rows int) [][]float64 {
	columns := make([][]float64, n)
	for k := range columns {
		columns[k] = make([]float64, rows)
	}
	return columns
}

// floatArrays wraps columns, with null for NaN.
func floatArrays(columns ...[]float64) []arrow.Array {
	arrays := make([]arrow.Array, len(columns))
	for k, values := range columns {
		var valid []byte
		nulls := 0
		for i, v := range values {
			if !math.IsNaN(v) {
				values[i] = v + 0 // turns -0 into 0
				continue
			}
			if nulls++; nulls == 1 {
				valid = column.Alloc((len(values) + 7) / 8)
				bitutil.SetBitsTo(valid, 0, int64(len(values)), true)
			}
			values[i] = 0
			bitutil.ClearBit(valid, i)
		}
		buffers := [][]byte{valid, arrow.Float64Traits.CastToBytes(values)}
		arrays[k] = array.MakeFromData(column.NewData(arrow.PrimitiveTypes.Float64, len(values), nulls, buffers, nil))
	}
	return arrays
}

// gather copies a row into v, and counts its missing values.
func gather(v *numbers, columns [][]float64, row int) (missing int) {
	for k, values := range columns {
		if v[k] = values[row]; math.IsNaN(v[k]) {
			missing++
		}
	}
	return missing
}

func markMissing(columns [][]float64, row int) {
	for _, values := range columns {
		values[row] = math.NaN()
	}
}

// trackOf returns the place of a row, as far as its track gives it.
func trackOf(batch arrow.Record, row int) schemas.Place {
	if i := find(batch.Schema().Fields(), schemas.TrackColumn); i >= 0 && batch.Column(i).IsValid(row) {
		return schemas.Place{Track: strings.Clone(batch.Column(i).ValueStr(row))}
	}
	return schemas.Place{}
}
