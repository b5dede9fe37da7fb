package filter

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

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func atRate(rate float64, n int) []float64 { return evenTimes(float64(n-1)/rate, n) }

func mapped(x []float64, f func(float64) float64) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i] = f(v)
	}
	return y
}

// jittered moves each time by up to share of a step either way.
func jittered(times []float64, share float64) []float64 {
	rng := seeded()
	return mapped(times, func(t float64) float64 { return t + share*(times[1]-times[0])*(2*rng.Float64()-1) })
}

func wave(hz, t float64) float64 { return math.Sin(2*math.Pi*hz*t + 0.3) }

func numbers(times []float64, f func(float64) float64) interp.Keys {
	return interp.Keys{Times: times, Values: [][]float64{mapped(times, f)}}
}

func rotations(times []float64, f func(float64) quat.Number) interp.Keys {
	q := newColumns(4, len(times))
	var r quat.Number
	for i, t := range times {
		r = sameSide(f(t), r)
		q[0][i], q[1][i], q[2][i], q[3][i] = r.Real, r.Imag, r.Jmag, r.Kmag
	}
	return interp.Keys{Times: times, Values: q}
}

func about(x, y, z float64) quat.Number { return spatial.RotationExp(r3.Vec{X: x, Y: y, Z: z}) }

func angle(a, b quat.Number) float64 { return r3.Norm(turn(a, sameSide(b, a))) }

// filtered runs LowPass, and checks its notes' codes and that it left its input alone.
func filtered(t *testing.T, space interp.Space, keys interp.Keys, cutoff float64, order int, codes ...string) [][]float64 {
	t.Helper()
	before := slices.Concat(keys.Values...)
	values, notes, err := LowPass(t.Context(), space, keys, cutoff, order)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, note := range notes {
		got = append(got, note.Code)
	}
	if !slices.Equal(got, codes) {
		t.Errorf("notes %v, want %v", notes, codes)
	}
	if !slices.Equal(before, slices.Concat(keys.Values...)) {
		t.Error("the keys were modified")
	}
	return values
}

// within fails if miss exceeds tol at any key but the margin at each end.
func within(t *testing.T, what string, n, margin int, tol float64, miss func(i int) float64) {
	t.Helper()
	worst := 0.0
	for i := margin; i < n-margin; i++ {
		worst = max(worst, math.Abs(miss(i)))
	}
	if t.Logf("%s: %.2g", what, worst); !(worst <= tol) {
		t.Errorf("%s: off by %g, over %g", what, worst, tol)
	}
}
