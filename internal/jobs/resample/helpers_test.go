package resample

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/pipeline"
	"github.com/tweenmill/tweenmill/schemas"
)

type (
	nums = []float64
	text = []string
)

// null stands for a null in expected values. In an input it is a NaN.
var null = math.NaN()

var must = arrowtest.Must

// seeds returns how many random cases to try: fewer in a short run.
func seeds(n int) uint64 {
	if testing.Short() {
		return uint64(n / 4)
	}
	return uint64(n)
}

// tableOf builds a table from names, each followed by nums, text or an array.
func tableOf(namesAndValues ...any) schemas.Table {
	var fields []arrow.Field
	var arrays []arrow.Array
	for pair := range slices.Chunk(namesAndValues, 2) {
		var a arrow.Array
		switch values := pair[1].(type) {
		case nums:
			a = fixed(arrow.PrimitiveTypes.Float64, values...)
		case text:
			b := array.NewStringBuilder(memory.DefaultAllocator)
			b.AppendValues(values, nil)
			a = b.NewArray()
		default:
			a = values.(arrow.Array)
		}
		fields, arrays = append(fields, arrow.Field{Name: pair[0].(string), Type: a.DataType(), Nullable: true}), append(arrays, a)
	}
	schema := arrow.NewSchema(fields, nil)
	return schemas.Table{Schema: schema, Batches: []arrow.Record{array.NewRecord(schema, arrays, int64(arrays[0].Len()))}}
}

// fixed wraps values as an array of a type of their width.
func fixed[T int32 | int64 | float32 | float64](typ arrow.DataType, values ...T) arrow.Array {
	return array.MakeFromData(column.NewData(typ, len(values), 0, [][]byte{nil, arrow.GetBytes(values)}, nil))
}

// inBatches cuts a table of one batch into batches of n rows, after an empty one.
func inBatches(table schemas.Table, n int64) schemas.Table {
	whole := table.Batches[0]
	table.Batches = []arrow.Record{whole.NewSlice(0, 0)}
	for from := int64(0); from < whole.NumRows(); from += n {
		table.Batches = append(table.Batches, whole.NewSlice(from, min(from+n, whole.NumRows())))
	}
	return table
}

func series(n int, f func(i int) float64) nums {
	values := make(nums, n)
	for i := range values {
		values[i] = f(i)
	}
	return values
}

func apply(xs nums, f func(float64) float64) nums {
	return series(len(xs), func(i int) float64 { return f(xs[i]) })
}

// aboutZ returns the four columns of turns about z, for tableOf.
func aboutZ(angles ...float64) []any {
	zero := apply(angles, func(a float64) float64 { return 0 * a })
	return []any{
		"qw", apply(angles, func(a float64) float64 { return math.Cos(a / 2) }), "qx", zero, "qy", zero,
		"qz", apply(angles, func(a float64) float64 { return math.Sin(a / 2) }),
	}
}

func turns(times nums, angles ...float64) schemas.Table {
	return tableOf(append(aboutZ(angles...), "time", times)...)
}

func request(spec string, table schemas.Table) pipeline.Request {
	return pipeline.Request{Spec: []byte(spec), Inputs: map[string]schemas.Table{schemas.MainTable: table}, PartBytes: schemas.DefaultPartBytes}
}

func withQueries(req pipeline.Request, at schemas.Table) pipeline.Request {
	req.Inputs[atInput] = at
	return req
}

// result is what a job gave.
type result struct {
	t testing.TB
	schemas.Table
	parts  [][]byte
	report report
}

func writePart(ctx context.Context, p pipeline.Plan, part int) ([]byte, int64, error) {
	var out bytes.Buffer
	rows, err := p.WritePart(ctx, part, &out)
	return out.Bytes(), rows, err
}

// reportOf returns a plan's report as JSON.
func reportOf(ctx context.Context, p pipeline.Plan) ([]byte, error) {
	var notes []json.RawMessage
	first := 0
	for _, end := range p.Shares() {
		share, err := p.Notes(ctx, first, end)
		if err != nil {
			return nil, err
		}
		notes, first = append(notes, share), end
	}
	r, err := p.Report(notes)
	if err != nil {
		return nil, err
	}
	return json.Marshal(r)
}

// attempt runs a job as a worker does, and checks what must hold of any result.
func attempt(t testing.TB, req pipeline.Request) (*result, error) {
	t.Helper()
	p, err := Kind{}.Plan(t.Context(), req)
	if err != nil {
		return nil, err
	}
	r := &result{t: t}
	for part := range p.Tables()[0].Parts {
		data, rows, err := writePart(t.Context(), p, part)
		if err != nil {
			return nil, err
		}
		table, err := schemas.DecodeTable(data, schemas.Limits{})
		must(t, err)
		if len(data) > req.PartBytes || rows != table.Rows() || rows == 0 {
			t.Fatalf("part %d has %d of %d bytes, and %d rows where it says %d", part, len(data), req.PartBytes, table.Rows(), rows)
		}
		r.Schema, r.Batches, r.parts = table.Schema, append(r.Batches, table.Batches...), append(r.parts, data)
	}
	encoded, err := reportOf(t.Context(), p)
	if err != nil {
		return nil, err
	}
	must(t, json.Unmarshal(encoded, &r.report))
	if r.report.Rows != r.Rows() {
		t.Fatalf("the report counts %d rows of %d", r.report.Rows, r.Rows())
	}
	for _, batch := range r.Batches {
		for c, a := range batch.Columns() {
			numbers, _ := a.(*array.Float64)
			for i := 0; numbers != nil && i < a.Len(); i++ {
				if v := numbers.Value(i); a.IsValid(i) && (math.IsNaN(v) || math.IsInf(v, 0)) {
					t.Fatalf("column %q has %v in a cell that is not null", batch.ColumnName(c), v)
				}
			}
		}
	}
	return r, nil
}

func runRequest(t testing.TB, req pipeline.Request) *result {
	t.Helper()
	r, err := attempt(t, req)
	must(t, err)
	return r
}

func resample(t testing.TB, spec string, table schemas.Table) *result {
	t.Helper()
	return runRequest(t, request(spec, table))
}

func (r *result) chunks(name string) []arrow.Array {
	r.t.Helper()
	found := r.Schema.FieldIndices(name)
	if len(found) != 1 {
		r.t.Fatalf("no column %q in %v", name, r.Schema)
	}
	return r.Column(found[0])
}

func (r *result) floats(name string) nums { return column.Floats(r.chunks(name)) }

// cells returns every column, as exact text.
func (r *result) cells() (columns []text) {
	for i := range r.Schema.NumFields() {
		columns = append(columns, arrowtest.Show(r.Column(i)...))
	}
	return columns
}

func near(t testing.TB, what string, got, want nums, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d: %v", what, len(got), len(want), got[:min(len(got), 20)])
	}
	for i := range got {
		if math.IsNaN(got[i]) != math.IsNaN(want[i]) || math.Abs(got[i]-want[i]) > tolerance {
			t.Fatalf("%s[%d] is %v, want %v", what, i, got[i], want[i])
		}
	}
}

// has checks a numeric column.
func (r *result) has(name string, want ...float64) *result {
	r.t.Helper()
	near(r.t, name, r.floats(name), want, 1e-12)
	return r
}

// turns checks that the rotations are the given turns about z, sign and all.
func (r *result) turns(angles ...float64) *result {
	r.t.Helper()
	for pair := range slices.Chunk(aboutZ(angles...), 2) {
		r.has(pair[0].(string), pair[1].(nums)...)
	}
	return r
}

// shows checks a column exactly, in the notation of arrowtest.Show.
func (r *result) shows(name, want string) *result {
	r.t.Helper()
	if got := strings.Join(arrowtest.Show(r.chunks(name)...), " "); got != want {
		r.t.Fatalf("%s is\n%s, want\n%s", name, got, want)
	}
	return r
}

func (r *result) typed(name string, want arrow.DataType) *result {
	r.t.Helper()
	if got := r.chunks(name)[0].DataType(); !arrow.TypeEqual(got, want) {
		r.t.Fatalf("%s is of type %v, want %v", name, got, want)
	}
	return r
}

// warns checks all the job's warnings. Each want is the start of "code: place: message".
func (r *result) warns(want ...string) *result {
	r.t.Helper()
	var got text
	for _, w := range r.report.Warnings {
		got = append(got, w.Code+": "+w.String())
	}
	if !slices.EqualFunc(got, want, strings.HasPrefix) {
		r.t.Fatalf("warnings are\n%q, want\n%q", got, want)
	}
	return r
}

// refuses checks that a job fails with an error that starts, as "code: place: message", with want.
func refuses(t testing.TB, req pipeline.Request, want string) {
	t.Helper()
	_, err := attempt(t, req)
	fault, ok := errors.AsType[*schemas.Error](err)
	if !ok {
		t.Fatalf("got %v, want a job error %q", err, want)
	}
	if got := fmt.Sprintf("%s: %v", fault.Code, fault); !strings.HasPrefix(got, want) {
		t.Fatalf("the error is\n%s, want\n%s", got, want)
	}
}

// captured returns tracks of smooth poses at 120 Hz, one track after another.
func captured(tracks, keys int) schemas.Table {
	names := make(text, 0, tracks*keys)
	for track := range tracks {
		names = append(names, slices.Repeat(text{fmt.Sprint("joint", track)}, keys)...)
	}
	wave := func(hz float64) nums {
		return series(tracks*keys, func(i int) float64 { return math.Sin(hz*float64(i%keys)/120 + float64(i/keys)) })
	}
	q := []nums{wave(1), wave(2), wave(3), apply(wave(0.5), func(v float64) float64 { return v + 2 })}
	for i := range q[0] {
		norm := math.Sqrt(q[0][i]*q[0][i] + q[1][i]*q[1][i] + q[2][i]*q[2][i] + q[3][i]*q[3][i])
		for c := range q {
			q[c][i] /= norm
		}
	}
	return tableOf("track", names, "time", series(tracks*keys, func(i int) float64 { return float64(i%keys) / 120 }),
		"x", wave(4), "y", wave(5), "z", wave(6), "qw", q[0], "qx", q[1], "qy", q[2], "qz", q[3])
}
