package spatial_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

func TestRotationExpAndLog(t *testing.T) {
	axis := r3.Vec{X: 2.0 / 7, Y: -3.0 / 7, Z: 6.0 / 7}
	// The angles near 0.25 lie on both sides of the switches to series.
	for _, angle := range []float64{0, 1e-200, 1e-9, 0.01, 0.2487, 0.2488, 0.2499, 0.2501, 1, math.Pi, 4, 6.2} {
		v := r3.Scale(angle, axis)
		sin, cos := math.Sincos(angle / 2)
		q := spatial.RotationExp(v)
		if miss := r3.Norm(r3.Sub(r3.Vec{X: q.Imag, Y: q.Jmag, Z: q.Kmag}, r3.Scale(sin, axis))); !(miss <= 3e-16*angle && math.Abs(q.Real-cos) <= 5e-16) {
			t.Errorf("exp of %v rad is %v", angle, q)
		}
		for _, length := range []float64{1, 1e-100, 1e200} {
			if got := spatial.RotationLog(quat.Scale(length, q)); !(r3.Norm(r3.Sub(got, v)) <= 6e-16*angle) {
				t.Errorf("log at length %v is %v, want %v", length, got, v)
			}
		}
	}
	for q, want := range map[quat.Number]r3.Vec{{}: {}, {Real: -1}: {X: 2 * math.Pi}, {Kmag: 1}: {Z: math.Pi}} {
		if got := spatial.RotationLog(q); got != want {
			t.Errorf("log %v = %v, want %v", q, got, want)
		}
	}
}

func TestSlerpKeepsSigns(t *testing.T) {
	aboutZ := func(angle float64) quat.Number { return spatial.RotationExp(r3.Vec{Z: angle}) }
	for _, c := range [][4]float64{{1, 2, 0.25, 1.25}, {1, 2, -1, 0}, {0, 5, 0.5, 2.5}} {
		if got, want := spatial.Slerp(aboutZ(c[0]), aboutZ(c[1]), c[2]), aboutZ(c[3]); !(quat.Abs(quat.Sub(got, want)) < 1e-15) {
			t.Errorf("%v of the way from %v to %v rad is %v, want %v", c[2], c[0], c[1], got, want)
		}
	}
}
