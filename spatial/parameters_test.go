package spatial_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

var parameterKinds = map[string]spatial.Parameters{
	"rotation vector": spatial.RotationVector, "Cayley": spatial.Cayley, "Wiener-Milenkovic": spatial.WienerMilenkovic,
}

func TestPoseParameters(t *testing.T) {
	for name, want := range map[string]spatial.Twist{
		"Cayley":            {Angular: vec(2, 2, 2), Linear: vec(2, 8, 22)},
		"Wiener-Milenkovic": {Angular: vec(4.0/3, 4.0/3, 4.0/3), Linear: vec(-20.0/9, 16.0/9, 100.0/9)},
		"rotation vector":   {Angular: vec(1.209199576, 1.209199576, 1.209199576), Linear: vec(-2.573198163, 1.054400565, 9.518797598)},
	} {
		p, d, err := parameterKinds[name].FromPose(thirdTurn)
		if err != nil {
			t.Fatal(err)
		}
		near(t, name, spatial.Twist{Angular: p, Linear: d}, want, 1e-9)
		near(t, name+" back", parameterKinds[name].Pose(p, d), thirdTurn, 1e-14)
	}
}

func TestParameterRates(t *testing.T) {
	r := newRandom()
	for name, kind := range parameterKinds {
		for i := range 200 {
			const h = 1e-6
			p, rate := r3.Scale(float64(i)/200, r.vec()), r.vec()
			before, after := kind.Rotation(r3.Sub(p, r3.Scale(h, rate))), kind.Rotation(r3.Add(p, r3.Scale(h, rate)))
			world := kind.AngularVelocity(p, rate)
			near(t, name+" world", world, r3.Scale(0.5/h, spatial.RotationLog(quat.Mul(after, quat.Conj(before)))), 1e-8)
			near(t, name+" body", kind.AngularVelocity(r3.Scale(-1, p), rate), spatial.Rotate(quat.Conj(kind.Rotation(p)), world), 1e-12)
			near(t, name+" H⁻¹H", kind.Rate(p, world), rate, 1e-12)
			near(t, name+" R − I = PH", r3.Sub(spatial.Rotate(kind.Rotation(p), rate), rate), r3.Cross(p, world), 1e-12)
		}
	}
}

func TestWienerMilenkovicRescales(t *testing.T) {
	kind := spatial.WienerMilenkovic
	near(t, "a half turn", must(kind.FromRotation(wxyz(0, 1, 0, 0))), vec(4, 0, 0), 0)
	near(t, "two half turns", must(kind.Compose(vec(4, 0, 0), vec(4, 0, 0))), r3.Vec{}, 0)
	near(t, "two quarter turns", must(kind.Compose(vec(1.656854249, 0, 0), vec(0, 1.656854249, 0))), vec(4.0/3, 4.0/3, 4.0/3), 2e-9)
	near(t, "the shadow", kind.Rotation(vec(-16.0/14, -32.0/14, -48.0/14)), kind.Rotation(vec(1, 2, 3)), 1e-15)
	var c r3.Vec
	for step := 1; step <= 1000; step++ {
		c = must(kind.Compose(c, vec(4*math.Tan(-0.005), 0, 0)))
		near(t, "rotation", kind.Rotation(c), spatial.RotationExp(vec(-0.02*float64(step), 0, 0)), 1e-13)
		if want, ok := map[int]float64{157: -3.996815960, 158: 3.963353689, 1000: -1.183251662}[step]; ok {
			near(t, "parameter", c.X, want, 1e-9)
		}
	}
}

func TestCayleyRefusesHalfTurns(t *testing.T) {
	_, _, exact := spatial.Cayley.FromPose(spatial.Pose{Rotation: wxyz(0, 0, 1, 0)})
	_, rounded := spatial.Cayley.FromRotation(spatial.RotationExp(vec(math.Pi, 0, 0)))
	_, composed := spatial.Cayley.Compose(vec(2, 0, 0), vec(2, 0, 0))
	for _, err := range []error{exact, rounded, composed} {
		if !errors.Is(err, spatial.ErrHalfTurn) {
			t.Errorf("got %v", err)
		}
	}
}
