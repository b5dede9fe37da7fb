package tum

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/formats/format"
	"github.com/tweenmill/tweenmill/internal/formats/text"
	"github.com/tweenmill/tweenmill/schemas"
)

// fileOrder is the order of the values after the time.
var fileOrder = []string{"x", "y", "z", "qx", "qy", "qz", "qw"}

type writer struct {
	rows    *text.RowWriter
	warn    func(string)
	columns text.Selection
	track   []byte
	seen    int64
	skipped int64
	kept    []int // the rows of a batch that hold a whole pose
}

func newWriter(w io.Writer, schema *arrow.Schema, opts format.WriteOptions) (format.Writer, error) {
	columns, err := text.Select(schema, fileOrder, "TUM", opts.Warn)
	if err != nil {
		return nil, err
	}
	if k := slices.Index(columns.Floats, -1); k >= 0 {
		return nil, fmt.Errorf("TUM needs a position and a rotation, and the result has no column %s: %s", fileOrder[k], text.UseTable)
	}
	if schema.Field(columns.Time).Type.ID() == arrow.TIMESTAMP {
		opts.Warn("TUM has no dates: times are written as seconds since 1970")
	}
	if unit, _ := schema.Metadata().GetValue(schemas.LengthUnitKey); unit != "m" { // metres are TUM's custom
		text.WarnOfUnit(schema, "TUM", opts.Warn)
	}
	text.WarnOfSkeleton(schema, "TUM", opts.Warn)
	if _, err := io.WriteString(w, "# "+usualHeader+"\n"); err != nil {
		return nil, err
	}
	return &writer{rows: text.NewRowWriter(w), warn: opts.Warn, columns: columns}, nil
}

func (w *writer) Write(batch arrow.Record) error {
	times, values, track := batch.Column(w.columns.Time), w.columns.Values(batch), w.columns.Tracks(batch)
	var name []byte
	w.kept = w.kept[:0]
	for row := range int(batch.NumRows()) {
		if name = track(name[:0], row); w.seen == 0 {
			w.track = bytes.Clone(name)
		} else if !bytes.Equal(name, w.track) {
			return fmt.Errorf("TUM holds one track, but the result has %s and %s: submit one track at a time, or %s",
				text.Show(w.track), text.Show(name), text.UseTable)
		}
		w.seen++
		if times.IsNull(row) || slices.ContainsFunc(values, func(c *array.Float64) bool { return !text.Finite(c, row) }) {
			w.skipped++
		} else {
			w.kept = append(w.kept, row)
		}
	}
	seconds := text.SecondsPrinter(times)
	return w.rows.Write(len(w.kept), width, func(dst []byte, i int) []byte {
		dst = seconds(dst, w.kept[i])
		for _, column := range values {
			dst = text.AppendFloat(append(dst, ' '), column.Value(w.kept[i]))
		}
		return append(dst, '\n')
	})
}

func (w *writer) Close() error {
	if w.skipped == w.seen {
		return fmt.Errorf("no row of the result holds a whole pose, and TUM cannot mark missing values: %s", text.UseTable)
	}
	if len(w.track) > 0 {
		w.warn(fmt.Sprintf("TUM has no place for the track's name, %s, which is left out", text.Show(w.track)))
	}
	if w.skipped > 0 {
		w.warn(fmt.Sprintf("TUM cannot mark missing values, so the rows that have them are left out: %d of %d", w.skipped, w.seen))
	}
	return nil
}

func (w *writer) Abort() {}
