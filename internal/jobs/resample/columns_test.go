package resample

import (
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/schemas"
)

func fixture(t testing.TB, name string) schemas.Table {
	schema, batches := arrowtest.Decode(t, name)
	return schemas.Table{Schema: schema, Batches: batches}
}

// withColumn returns a table of the given chunks, and a time that counts their rows.
func withColumn(name string, chunks []arrow.Array) (table schemas.Table) {
	for _, chunk := range chunks {
		first := float64(table.Rows())
		one := tableOf("time", series(chunk.Len(), func(i int) float64 { return first + float64(i) }), name, chunk)
		table.Schema, table.Batches = one.Schema, append(table.Batches, one.Batches...)
	}
	return table
}

func TestEveryColumnOfTheProducersFiles(t *testing.T) {
	for _, name := range arrowtest.Names(t, ".arrow", ".arrows", ".feather") {
		table := fixture(t, name)
		for i, f := range table.Schema.Fields() {
			t.Run(name+"/"+f.Name, func(t *testing.T) {
				chunks := table.Column(i)
				req := request(`{"rate":2,"position":"linear"}`, withColumn("value", chunks))
				req.PartBytes = 4096
				if f.Name == "float64" {
					refuses(t, req, "bad_input: row index 2: value is 1.7976931348623157e+308")
					return
				}
				r := runRequest(t, req)
				n := 2*int(table.Rows()) - 1
				if column.IsNumeric(f.Type) || f.Type.ID() == arrow.NULL {
					keys := column.Floats(chunks)
					want := series(n, func(k int) float64 { return keys[k/2] + (keys[(k+1)/2]-keys[k/2])/2 })
					near(t, "value", r.typed("value", arrow.PrimitiveTypes.Float64).floats("value"), want, 0)
					return
				}
				var twice text
				for _, cell := range arrowtest.Show(chunks...) {
					twice = append(twice, cell, cell)
				}
				r.typed("value", column.PlainType(f.Type)).shows("value", strings.Join(twice[:n], " "))
			})
		}
	}
}

func TestProducersMotionFiles(t *testing.T) {
	for _, name := range []string{"motion.plain.arrows", "motion.zstd.arrows", "motion.pandas.feather", "motion.polars.arrow", "motion.polars.arrows", "duckdb.export.arrows"} {
		table := fixture(t, name)
		if strings.HasPrefix(name, "motion") {
			refuses(t, request(`{}`, table), "bad_input: row index 7: the track name is missing")
			table.Batches[0] = table.Batches[0].NewSlice(8, table.Batches[0].NumRows())
		}
		in, out := &result{t: t, Table: table}, resample(t, `{}`, table)
		out.typed("track", arrow.BinaryTypes.String).typed("time", in.chunks("time")[0].DataType()).has("x", in.floats("x")...)
		for _, exact := range []string{"track", "time", "label"} {
			out.shows(exact, strings.Join(arrowtest.Show(in.chunks(exact)...), " "))
		}
	}
}

func TestTypesOfTrack(t *testing.T) {
	p, b := arrow.PrimitiveTypes, arrow.BinaryTypes
	for _, typ := range []arrow.DataType{b.String, b.LargeString, b.StringView, p.Int8, p.Uint16, p.Int32, p.Uint64} {
		values, want := `[0,9,7,9]`, "9 9 9 7"
		if !arrow.IsInteger(typ.ID()) {
			values, want = `["0","9","7","9"]`, "'9' '9' '9' '7'"
		}
		whole := arrowtest.FromJSON(t, typ, values)
		// The dictionary has one name twice.
		coded := array.NewDictionaryArray(&arrow.DictionaryType{IndexType: p.Int32, ValueType: typ}, fixed[int32](p.Int32, 1, 2, 3), whole)
		for _, names := range []arrow.Array{array.NewSlice(whole, 1, 4), coded} {
			r := resample(t, `{"rate":1,"tracks":{"9":{"position":"step"}}}`, tableOf("track", names, "time", nums{0, 1, 2}, "x", nums{0, 1, 2}))
			r.typed("track", column.PlainType(typ)).shows("track", want).has("x", 0, 0, 2, 1)
		}
		// A null is stored like its neighbour: as 0, or as no text.
		holed := arrowtest.FromJSON(t, typ, strings.NewReplacer(`"9"`, "null", "9", "null", `"0"`, `""`).Replace(values))
		refuses(t, request(`{}`, tableOf("track", holed, "time", nums{0, 1, 2, 3})), "bad_input: row index 1: the track name is missing")
	}
}

func TestColumnNames(t *testing.T) {
	r := resample(t, `{}`, tableOf("X", nums{1}, "note", text{"a"}, " Time", nums{0}, "y", nums{2}, "Y", nums{3},
		"__index_level_0__", fixed[int64](arrow.PrimitiveTypes.Int64, 5)))
	r.warns(`column_renamed: column "X" is read as "x"`, `column_renamed: column " Time"`, "column_dropped")
	var names text
	for _, f := range r.Schema.Fields() {
		names = append(names, f.Name)
	}
	if !slices.Equal(names, text{"time", "x", "note", "y", "Y"}) {
		t.Errorf("the columns are %q", names)
	}
	resample(t, `{}`, tableOf("x", nums{1}, "__index_level_0__", fixed(nanos, epoch))).typed("time", nanos).warns("column_renamed")
}

func TestLongIntegersAreSaidToBeRounded(t *testing.T) {
	resample(t, `{}`, tableOf("time", nums{0, 1}, "id", fixed[int64](arrow.PrimitiveTypes.Int64, 1, 1<<53-1))).warns()
	resample(t, `{}`, tableOf("time", nums{0, 1}, "id", fixed(arrow.PrimitiveTypes.Int64, 1<<53+1, epoch))).warns(`rounded_values: column "id"`)
}
