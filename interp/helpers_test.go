package interp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/interp"
	"github.com/tweenmill/tweenmill/spatial"
)

type options = map[string]any

func configure(t testing.TB, space interp.Space, name string, o options) *interp.Fitter {
	t.Helper()
	m, err := interp.Lookup(space, name)
	if err != nil {
		t.Fatal(err)
	}
	f, err := m.Configure(o)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// A fitted is a curve that knows its columns.
type fitted struct {
	interp.Curve
	space interp.Space
	keys  interp.Keys
}

func fit(t testing.TB, space interp.Space, name string, o options, keys interp.Keys) fitted {
	t.Helper()
	c, err := configure(t, space, name, o).Fit(keys)
	if err != nil {
		t.Fatal(err)
	}
	return fitted{c, space, keys}
}

// at returns the columns of a derivative, or of the value for order 0.
func (f fitted) at(order int, times ...float64) [][]float64 {
	columns := len(f.keys.Values)
	if order > 0 && f.space != interp.Position {
		columns--
	}
	dst := make([][]float64, columns)
	for c := range dst {
		dst[c] = slices.Repeat([]float64{math.NaN()}, len(times))
	}
	if order == 0 {
		f.Sample(dst, times)
	} else {
		f.Derivative(dst, times, order)
	}
	return dst
}

func (f fitted) noted(code string) bool {
	return slices.ContainsFunc(f.Notes(), func(n interp.Note) bool { return n.Code == code })
}

// quatAt reads a row of the last four columns.
func quatAt(columns [][]float64, row int) quat.Number {
	q := columns[len(columns)-4:]
	return quat.Number{Real: q[0][row], Imag: q[1][row], Jmag: q[2][row], Kmag: q[3][row]}
}

func setQuat(columns [][]float64, row int, v quat.Number) {
	q := columns[len(columns)-4:]
	q[0][row], q[1][row], q[2][row], q[3][row] = v.Real, v.Imag, v.Jmag, v.Kmag
}

func dot(a, b quat.Number) float64 { return quat.Mul(quat.Conj(a), b).Real }

// positionColumns is how many leading columns random keys have in each space.
var positionColumns = map[interp.Space]int{interp.Position: 4, interp.Motion: 3}

// randomKeys returns a random walk at uneven times, with unit, aligned
// quaternions and steps of up to the given size.
func randomKeys(seed uint64, space interp.Space, n int, step float64) interp.Keys {
	rng := rand.New(rand.NewPCG(seed, 0))
	keys := interp.Keys{Times: make([]float64, n)}
	columns := positionColumns[space]
	if space != interp.Position {
		columns += 4
	}
	for range columns {
		keys.Values = append(keys.Values, make([]float64, n))
	}
	q := spatial.RotationExp(r3.Vec{X: 1, Y: -2, Z: 0.5})
	for i := range n {
		keys.Times[i] = keys.Times[max(i-1, 0)] + 0.3 + 0.5*rng.Float64()
		for _, column := range keys.Values[:positionColumns[space]] {
			column[i] = column[max(i-1, 0)] + step*(2*rng.Float64()-1)
		}
		if space != interp.Position {
			axis := r3.Unit(r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()})
			q = quat.Mul(q, spatial.RotationExp(r3.Scale(step*rng.Float64(), axis)))
			q = quat.Scale(1/quat.Abs(q), q)
			setQuat(keys.Values, i, q)
		}
	}
	return keys
}

// randomVelocities returns velocities of up to the given size that suit the keys.
func randomVelocities(seed uint64, space interp.Space, keys interp.Keys, size float64) (columns [][]float64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	for range keys.Values {
		columns = append(columns, mapped(keys.Times, func(float64) float64 { return size * (2*rng.Float64() - 1) }))
	}
	if space != interp.Position {
		return columns[1:]
	}
	return columns
}

// vecAt reads a row of the first three columns.
func vecAt(columns [][]float64, row int) r3.Vec {
	return r3.Vec{X: columns[0][row], Y: columns[1][row], Z: columns[2][row]}
}

func setVec(columns [][]float64, row int, v r3.Vec) {
	columns[0][row], columns[1][row], columns[2][row] = v.X, v.Y, v.Z
}

func cloneColumns(columns [][]float64) (clone [][]float64) {
	for _, column := range columns {
		clone = append(clone, slices.Clone(column))
	}
	return clone
}

func cloneKeys(keys interp.Keys) interp.Keys {
	return interp.Keys{Times: slices.Clone(keys.Times), Values: cloneColumns(keys.Values), Velocities: cloneColumns(keys.Velocities)}
}

// within returns the times at a fraction of every segment.
func within(keys interp.Keys, fractions ...float64) (times []float64) {
	for i := range len(keys.Times) - 1 {
		for _, u := range fractions {
			times = append(times, keys.Times[i]+u*(keys.Times[i+1]-keys.Times[i]))
		}
	}
	return times
}

func mapped(values []float64, f func(float64) float64) []float64 {
	out := make([]float64, len(values))
	for i, x := range values {
		out[i] = f(x)
	}
	return out
}

// distance returns the largest difference, as a share of the largest wanted
// magnitude if that exceeds 1. It is NaN if any value is.
func distance(got, want [][]float64) float64 {
	miss, size := 0.0, 1.0
	for c := range want {
		for j, x := range want[c] {
			miss, size = max(miss, math.Abs(got[c][j]-x)), max(size, math.Abs(x))
		}
	}
	return miss / size
}

func expectNear(t *testing.T, what string, got, want [][]float64, tolerance float64) {
	t.Helper()
	if d := distance(got, want); !(d <= tolerance) {
		t.Errorf("%s: off by %.3g, more than %.3g", what, d, tolerance)
	}
}

// matchSigns negates the rows of got's quaternions that oppose those of want.
func matchSigns(got, want [][]float64) [][]float64 {
	for j := range want[0] {
		if q := quatAt(got, j); dot(q, quatAt(want, j)) < 0 {
			setQuat(got, j, quat.Scale(-1, q))
		}
	}
	return got
}
