package interp_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/interp"
	"github.com/tweenmill/tweenmill/spatial"
)

// helix returns poses that turn about z by the angles, on a helix of radius 1
// that rises by 2 in a quarter turn.
func helix(angles ...float64) [][]float64 {
	var rows [][]float64
	for _, a := range angles {
		rows = append(rows, []float64{math.Cos(a), math.Sin(a), 4 * a / math.Pi, math.Cos(a / 2), 0, 0, math.Sin(a / 2)})
	}
	return transpose(rows)
}

func fitHelix(t *testing.T, method string, degrees float64) fitted {
	t.Helper()
	return fit(t, interp.Motion, method, nil, interp.Keys{Times: []float64{0, 1}, Values: helix(0, degrees*math.Pi/180)})
}

func degreesAboutZ(columns [][]float64, row int) float64 {
	return spatial.RotationLog(quatAt(columns, row)).Z * 180 / math.Pi
}

func TestSclerpFollowsAHelix(t *testing.T) {
	const w = math.Pi / 2
	curve := fitHelix(t, "sclerp", 90)
	expectNear(t, "poses", curve.at(0, 0.1, 0.25, 0.5, 0.9), helix(0.1*w, 0.25*w, 0.5*w, 0.9*w), 1e-14/2)
	expectNear(t, "velocity", curve.at(1, 0), [][]float64{{0}, {w}, {2}, {0}, {0}, {w}}, 1e-14)
	expectNear(t, "acceleration", curve.at(2, 0), [][]float64{{-w * w}, {0}, {0}, {0}, {0}, {0}}, 1e-14)
}

func TestDLBIsOffSclerpByAKnownAmount(t *testing.T) {
	got := fitHelix(t, "dlb", 90).at(0, 0.25)
	expectNear(t, "position", got[:3], [][]float64{{0.929788301}, {0.368094710}, {0.438306408}}, 1e-9)
	if angle := degreesAboutZ(got, 0); math.Abs(angle-21.598161) > 1e-6 {
		t.Errorf("turned by %v degrees, want 21.598161", angle)
	}
	expectNear(t, "halfway", fitHelix(t, "dlb", 90).at(0, 0.5), helix(math.Pi/4), 1e-14)

	for degrees, want := range map[float64]string{10: "0.00122", 30: "0.0331", 90: "0.919", 180: "8.15"} {
		curve, worst := fitHelix(t, "dlb", degrees), 0.0
		for u := 0.0; u < 1; u += 1e-3 {
			worst = max(worst, math.Abs(degreesAboutZ(curve.at(0, u), 0)-u*degrees))
		}
		if fmt.Sprintf("%.3g", worst) != want {
			t.Errorf("keys %v degrees apart: off by up to %v degrees, want %s", degrees, worst, want)
		}
	}
}

func TestPosesThatBarelyTurnMoveStraight(t *testing.T) {
	for _, angle := range []float64{0, 1e-200, 1e-15} {
		keys := randomKeys(1, interp.Motion, 2, 5)
		setQuat(keys.Values, 1, quat.Mul(quatAt(keys.Values, 0), spatial.RotationExp(r3.Vec{Y: angle})))
		times := within(keys, 0.3, 0.6)
		want := fit(t, interp.Position, "linear", nil, interp.Keys{Times: keys.Times, Values: keys.Values[:3]}).at(0, times...)
		for _, name := range []string{"sclerp", "dlb"} {
			expectNear(t, fmt.Sprint(name, " ", angle), fit(t, interp.Motion, name, nil, keys).at(0, times...), want, 1e-14)
		}
	}
}

// Rounding leaves a half turn a little over or under, which must not pick the screw.
func TestHalfTurnPicksOneScrew(t *testing.T) {
	for _, name := range []string{"sclerp", "dlb"} {
		for _, degrees := range []float64{180 - 2e-13, 180, 180 + 2e-13} {
			curve := fitHelix(t, name, degrees)
			expectNear(t, fmt.Sprint(name, " ", degrees), curve.at(0, 0.5), helix(math.Pi/2), 1e-13)
			if !curve.noted("half-turn") {
				t.Errorf("%s: notes are %v, want a half-turn", name, curve.Notes())
			}
		}
	}
}

// The law of the body frame must be one that position and rotation, taken apart, fail.
func TestLinearWithSlerpDependsOnTheBodyPoint(t *testing.T) {
	apart := func(values [][]float64) [][]float64 {
		times := []float64{0, 1}
		return append(fit(t, interp.Position, "linear", nil, interp.Keys{Times: times, Values: values[:3]}).at(0, 0.5),
			fit(t, interp.Rotation, "slerp", nil, interp.Keys{Times: times, Values: values[3:]}).at(0, 0.5)...)
	}
	for _, m := range frameTransforms {
		keys := helix(0, 1)
		want := apart(keys)
		m.apply(keys, nil)
		m.apply(want, nil)
		if d := distance(apart(keys), want); (d > 1e-12) != (m.symmetry == bodyFrame) {
			t.Errorf("%s: off by %.3g", m.name, d)
		}
	}
}
