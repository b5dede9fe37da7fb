package spatial_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/num/dualquat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

func vec(x, y, z float64) r3.Vec { return r3.Vec{X: x, Y: y, Z: z} }

func wxyz(w, x, y, z float64) quat.Number { return quat.Number{Real: w, Imag: x, Jmag: y, Kmag: z} }

func vectorOf(q quat.Number) r3.Vec { return vec(q.Imag, q.Jmag, q.Kmag) }

func dual(v []float64) dualquat.Number {
	return dualquat.Number{Real: wxyz(v[0], v[1], v[2], v[3]), Dual: wxyz(v[4], v[5], v[6], v[7])}
}

// thirdTurn takes x to y, y to z and z to x. It is the worked example of Thomas.
var thirdTurn = spatial.Pose{Rotation: wxyz(0.5, 0.5, 0.5, 0.5), Translation: vec(4, -3, 7)}

type random struct{ *rand.Rand }

func newRandom() random { return random{rand.New(rand.NewPCG(3, 4))} }

func (r random) vec() r3.Vec { return vec(r.NormFloat64(), r.NormFloat64(), r.NormFloat64()) }

func (r random) rotation() quat.Number {
	q := wxyz(r.NormFloat64(), r.NormFloat64(), r.NormFloat64(), r.NormFloat64())
	return quat.Scale(1/quat.Abs(q), q)
}

func (r random) pose() spatial.Pose {
	return spatial.Pose{Rotation: r.rotation(), Translation: r.vec()}
}

func angleBetween(a, b quat.Number) float64 {
	d := quat.Mul(quat.Conj(a), b)
	return 2 * math.Atan2(r3.Norm(vectorOf(d)), math.Abs(d.Real))
}

// near fails unless two values are within tolerance. Quaternions may differ in sign.
func near[T float64 | r3.Vec | quat.Number | dualquat.Number | spatial.Pose | spatial.Twist](t *testing.T, what string, got, want T, tolerance float64) {
	t.Helper()
	if d := distance(got, want); !(d <= tolerance) {
		t.Fatalf("%s: got %v, want %v: off by %g", what, got, want, d)
	}
}

func distance(got, want any) float64 {
	switch a := got.(type) {
	case r3.Vec:
		return r3.Norm(r3.Sub(a, want.(r3.Vec)))
	case quat.Number:
		return eulerGap(a, want.(quat.Number))
	case dualquat.Number:
		d := dualquat.Sub(a, want.(dualquat.Number))
		return max(quat.Abs(d.Real), quat.Abs(d.Dual))
	case spatial.Pose:
		b := want.(spatial.Pose)
		return max(distance(a.Rotation, b.Rotation), distance(a.Translation, b.Translation))
	case spatial.Twist:
		b := want.(spatial.Twist)
		return max(distance(a.Angular, b.Angular), distance(a.Linear, b.Linear))
	}
	return math.Abs(got.(float64) - want.(float64))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
