package rigid

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/internal/keyframes"
	"github.com/tweenmill/tweenmill/schemas"
	"github.com/tweenmill/tweenmill/spatial"
)

const (
	frames = 400
	rate   = 100
)

// A point is one row of a table, with the truth that an empty one hides.
type point struct {
	track  string
	frame  int
	truth  r3.Vec
	noise  r3.Vec
	hidden bool
}

type scene []point

var cluster = []r3.Vec{{}, {X: 100}, {Y: 80}, {X: 90, Y: 70, Z: 30}, {X: 40, Y: -40, Z: 20}}

// body returns the markers name0, name1 and so on of a body that tumbles, in millimetres.
func body(name string, speed, noise float64, places ...r3.Vec) (s scene) {
	rng := rand.New(rand.NewPCG(1, math.Float64bits(speed)))
	for m, place := range places {
		for frame := range frames {
			t := speed * float64(frame) / rate
			pose := spatial.Pose{
				Rotation:    quat.Mul(spatial.RotationExp(r3.Vec{Z: 3 * t}), spatial.RotationExp(r3.Vec{X: math.Sin(5 * t)})),
				Translation: r3.Vec{X: 300 * math.Sin(t), Z: 50 * math.Sin(9*t)},
			}
			s = append(s, point{track: name + string(rune('0'+m)), frame: frame, truth: pose.Apply(place),
				noise: r3.Scale(noise, r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()})})
		}
	}
	return s
}

func (s scene) hide(track string, from, to int) scene {
	for i, p := range s {
		s[i].hidden = p.hidden || p.track == track && p.frame >= from && p.frame < to
	}
	return s
}

// table has the columns track, time, x, y and z, in two batches.
func (s scene) table() schemas.Table {
	fields := []arrow.Field{{Name: "track", Type: arrow.BinaryTypes.String}}
	for _, name := range []string{"time", "x", "y", "z"} {
		fields = append(fields, arrow.Field{Name: name, Type: arrow.PrimitiveTypes.Float64, Nullable: true})
	}
	b := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema(fields, nil))
	table := schemas.Table{Schema: b.Schema()}
	for _, part := range []scene{s[:len(s)/3], s[len(s)/3:]} {
		for _, p := range part {
			b.Field(0).(*array.StringBuilder).Append(p.track)
			v := r3.Add(p.truth, p.noise)
			b.Field(1).(*array.Float64Builder).Append(float64(p.frame) / rate)
			for c, value := range []float64{v.X, v.Y, v.Z} {
				b.Field(2+c).(*array.Float64Builder).AppendValues([]float64{value}, []bool{!p.hidden})
			}
		}
		table.Batches = append(table.Batches, b.NewRecord())
	}
	return table
}

// misses fills the scene, and returns the error of each rebuilt row. It checks the codes of
// the warnings, and that the other rows are as they were.
func (s scene) misses(t *testing.T, segments [][]string, auto bool, codes ...string) (misses []float64, warnings []schemas.Warning) {
	t.Helper()
	table, warnings, err := Fill(t.Context(), s.table(), keyframes.Options{}, segments, auto)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, w := range warnings {
		got = append(got, w.Code+" "+w.Track)
	}
	if !slices.Equal(got, codes) {
		t.Errorf("warnings %v, want %v", warnings, codes)
	}
	x, y, z := column.Floats(table.Column(2)), column.Floats(table.Column(3)), column.Floats(table.Column(4))
	for row, p := range s {
		v := r3.Vec{X: x[row], Y: y[row], Z: z[row]}
		switch filled := table.Column(5)[0].(*array.Boolean).Value(row); {
		case filled && p.hidden:
			misses = append(misses, r3.Norm(r3.Sub(v, p.truth)))
		case filled, p.hidden && !math.IsNaN(v.X), !p.hidden && v != r3.Add(p.truth, p.noise):
			t.Fatalf("row %d, %+v, became %v with filled = %v", row, p, v, filled)
		}
	}
	return misses, warnings
}

func rms(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += v * v
	}
	return math.Sqrt(sum / float64(len(values)))
}
