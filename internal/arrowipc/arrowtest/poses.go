package arrowtest

import (
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// Poses returns a batch shaped like a result: a track name and eight floats a row.
func Poses(rows int) arrow.Record {
	fields := []arrow.Field{{Name: "track", Type: arrow.BinaryTypes.String}}
	for _, name := range []string{"time", "x", "y", "z", "qw", "qx", "qy", "qz"} {
		fields = append(fields, arrow.Field{Name: name, Type: arrow.PrimitiveTypes.Float64})
	}
	b := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema(fields, nil))
	for i := range rows {
		b.Field(0).(*array.StringBuilder).Append("hips")
		for k, f := range b.Fields()[1:] {
			f.(*array.Float64Builder).Append(math.Sin(float64(i)/1000 + float64(k)))
		}
	}
	return b.NewRecord()
}
