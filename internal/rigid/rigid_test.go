package rigid

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/keyframes"
	"github.com/tweenmill/tweenmill/schemas"
)

var (
	four = [][]string{{"a0", "a1", "a2", "a3"}}
	five = [][]string{{"a0", "a1", "a2", "a3", "a4"}}
)

func wantMisses(t *testing.T, misses []float64, count int, tol float64) {
	t.Helper()
	if len(misses) != count || count > 0 && !(slices.Max(misses) <= tol) {
		t.Errorf("%d rows were rebuilt with an RMS error of %g; want %d, each within %g", len(misses), rms(misses), count, tol)
	}
}

func TestExactOnARigidBody(t *testing.T) {
	s := body("a", 1, 0, cluster...).hide("a0", 0, 30).hide("a0", 100, 250).hide("a0", 390, frames).
		hide("a1", 90, 150).hide("a2", 200, 260)
	for _, segments := range [][][]string{five, nil} {
		misses, _ := s.misses(t, segments, segments == nil, "rigid_filled a0", "rigid_filled a1", "rigid_filled a2")
		wantMisses(t, misses, 310, 1e-9)
	}
}

func TestEstimatedErrorIsNearTheTrueOne(t *testing.T) {
	s := body("a", 1, 0.5, cluster[:4]...)
	for from := 10; from < frames; from += 40 {
		s.hide("a3", from, from+10)
	}
	misses, warnings := s.misses(t, four, false, "rigid_filled a3")
	var estimate float64
	_, figure, _ := strings.Cut(warnings[0].Message, "errs by ")
	if _, err := fmt.Sscan(figure, &estimate); err != nil || estimate < rms(misses) || estimate > 1.5*rms(misses) {
		t.Errorf("the error is %g, and the warning says %v", rms(misses), warnings[0])
	}
	if want := `rebuilt 100 samples from "a0", "a1", "a2"`; !strings.HasPrefix(warnings[0].Message, want) {
		t.Errorf("got %v, want %s", warnings[0], want)
	}
}

// A marker that creeps by 4 mm during the gap would leave a jump if one side alone were used.
func TestJoinsBothEnds(t *testing.T) {
	s := body("a", 1, 0, cluster[:4]...).hide("a3", 100, 200)
	moved := body("a", 1, 0, cluster[0], cluster[1], cluster[2], r3.Add(cluster[3], r3.Vec{X: 4}))
	for i, p := range s {
		u := min(1, max(0, float64(p.frame-99)/101))
		s[i].truth = r3.Add(p.truth, r3.Scale(u, r3.Sub(moved[i].truth, p.truth)))
	}
	misses, _ := s.misses(t, four, false, "rigid_filled a3")
	wantMisses(t, misses, 100, 1e-9)
}

func TestWhatCannotBeRebuiltStaysMissing(t *testing.T) {
	misses, _ := body("a", 1, 0, cluster[:4]...).hide("a0", 100, 200).hide("a1", 150, 250).
		misses(t, four, false, "rigid_filled a0", "rigid_unfilled a0", "rigid_filled a1", "rigid_unfilled a1")
	wantMisses(t, misses, 100, 1e-9)

	wand := []r3.Vec{{Y: 50}, {}, {X: 100, Y: 2}, {X: 200}}
	for _, s := range []scene{body("a", 1, 0.1, wand...).hide("a0", 9, 20), body("a", 1, 0, cluster[:4]...).hide("a0", 0, frames)} {
		misses, _ = s.misses(t, four, false, "rigid_unfilled a0")
		wantMisses(t, misses, 0, 0)
	}
}

func TestLooseMarkersAreNotUsed(t *testing.T) {
	s := slices.Concat(body("a", 1, 0, cluster[:4]...), body("b", 1.3, 0, cluster[0])).hide("a0", 100, 200).hide("b0", 10, 20)
	misses, _ := s.misses(t, [][]string{{"b0", "a0", "a1", "a2", "a3"}}, false, "not_rigid b0", "rigid_filled a0")
	wantMisses(t, misses, 100, 1e-9)
	misses, _ = s.misses(t, [][]string{{"a0", "a1", "b0", "a2"}}, false, "not_rigid b0")
	wantMisses(t, misses, 0, 0)
}

func TestAutoTellsBodiesApart(t *testing.T) {
	s := slices.Concat(body("a", 1, 0.2, cluster...), body("b", 1.3, 0.2, cluster[:4]...), body("c", 0.7, 0.2, cluster[:3]...)).
		hide("a1", 50, 150).hide("b2", 100, 300).hide("c0", 10, 20)
	misses, _ := s.misses(t, nil, true, "rigid_unfilled c0", "rigid_filled a1", "rigid_filled b2")
	wantMisses(t, misses, 300, 3)
}

func TestMissingRowsAreAppended(t *testing.T) {
	metadata := arrow.NewMetadata([]string{"unit"}, []string{"mm"})
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "Track", Type: &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}},
		{Name: "Time", Type: arrow.FixedWidthTypes.Duration_ms},
		{Name: "filled", Type: arrow.FixedWidthTypes.Boolean, Nullable: true},
		{Name: "X", Type: arrow.PrimitiveTypes.Float32}, {Name: "y", Type: arrow.PrimitiveTypes.Int32}, {Name: "z", Type: arrow.PrimitiveTypes.Float64},
		{Name: "residual", Type: arrow.PrimitiveTypes.Int16}, {Name: "side", Type: arrow.BinaryTypes.String},
	}, &metadata)
	var columns []arrow.Array
	for c, cells := range []string{
		`["a0","a1","a2","a3","a0","a1","a2"]`, `[0,0,0,0,10,10,10]`, `[true,null,false,false,false,false,false]`,
		`[0,4,0,4,0,4,0]`, `[0,0,4,4,0,0,4]`, `[0,0,0,0,7,7,7]`, `[1,2,3,4,5,6,7]`, `["l","l","l","r","l","l","l"]`,
	} {
		columns = append(columns, arrowtest.FromJSON(t, schema.Field(c).Type, cells))
	}
	in := schemas.Table{Schema: schema, Batches: []arrow.Record{array.NewRecord(schema, columns, 7)}}
	out, _, err := Fill(t.Context(), in, keyframes.Options{}, four, false)
	arrowtest.Must(t, err)
	if out.Rows() != 8 || out.Schema.NumFields() != 8 || !out.Schema.Metadata().Equal(metadata) {
		t.Fatalf("got %d rows of %v", out.Rows(), out.Schema)
	}
	var last []string
	for _, a := range out.Batches[0].Columns() {
		cell := a.ValueStr(7)
		if floats, ok := a.(*array.Float64); ok {
			cell = fmt.Sprint(math.Round(floats.Value(7)*1e9) / 1e9)
		}
		last = append(last, cell)
	}
	if got, want := strings.Join(last, " "), "a3 10ms true 4 4 7 (null) r"; got != want {
		t.Errorf("the new row is %s, want %s", got, want)
	}
	if got, want := out.Column(2)[0].String(), "[true false false false false false false true]"; got != want {
		t.Errorf("filled is %s, want %s", got, want)
	}
	_, _, err = Fill(t.Context(), in, keyframes.Options{Limits: schemas.Limits{Rows: 7}}, four, false)
	arrowtest.WantError(t, err, "--max-rows")
}

func TestAutoAddsMissingRows(t *testing.T) {
	s := slices.DeleteFunc(body("a", 1, 0, cluster...).hide("a1", 50, 70), func(p point) bool { return p.hidden })
	out, _, err := Fill(t.Context(), s.table(), keyframes.Options{}, nil, true)
	if err != nil || out.Rows() != 5*frames {
		t.Errorf("got %d rows and %v", out.Rows(), err)
	}
}

func TestErrors(t *testing.T) {
	table := body("a", 1, 0, cluster...).table()
	for want, segment := range map[string][]string{
		`did you mean "a3"`: {"a0", "a1", "a2", "A3"},
		"has 3 markers":     {"a0", "a1", "a2"},
		"has 0 markers":     {},
		`"a1" twice`:        {"a0", "a1", "a2", "a1"},
	} {
		_, _, err := Fill(t.Context(), table, keyframes.Options{}, [][]string{segment}, false)
		if fault, ok := errors.AsType[*schemas.Error](err); !ok || !strings.Contains(fault.Message, want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := Fill(ctx, table, keyframes.Options{}, four, true); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}

func BenchmarkAuto2000Tracks(b *testing.B) {
	var s scene
	for i := range 400 {
		name := fmt.Sprint(i, "-")
		s = append(s, body(name, 1+float64(i)/100, 0.2, cluster...).hide(name+"0", 100, 120).hide(name+"1", 200, 220)...)
	}
	table := s.table()
	for b.Loop() {
		_, _, err := Fill(b.Context(), table, keyframes.Options{}, nil, true)
		arrowtest.Must(b, err)
	}
}
