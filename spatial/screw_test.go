package spatial_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

// velocities differentiates a motion by a rule of the fourth order.
func velocities(motion func(float64) spatial.Pose, at float64) (linear, angular r3.Vec) {
	const h = 1e-3
	var turning quat.Number
	for _, term := range [][2]float64{{-2, 1}, {-1, -8}, {1, 8}, {2, -1}} {
		p, weight := motion(at+term[0]*h), term[1]/(12*h)
		linear, turning = r3.Add(linear, r3.Scale(weight, p.Translation)), quat.Add(turning, quat.Scale(weight, p.Rotation))
	}
	return linear, r3.Scale(2, vectorOf(quat.Mul(turning, quat.Conj(motion(at).Rotation))))
}

// studyScrew follows a curve of Study parameters, whose last four have the sign opposite to a dual part's.
func studyScrew(curve func(t float64) []float64, at float64) (spatial.Twist, spatial.Screw) {
	motion := func(t float64) spatial.Pose {
		s := dual(curve(t))
		s.Dual = quat.Scale(-1, s.Dual)
		return spatial.PoseFromDualQuat(s)
	}
	linear, angular := velocities(motion, at)
	position := motion(at).Translation
	return spatial.WorldTwist(position, linear, angular), spatial.InstantScrew(position, linear, angular, 0)
}

// wantAxis compares a screw's axis to Plücker coordinates of any scale.
func wantAxis(t *testing.T, s spatial.Screw, along, moment r3.Vec, tolerance float64) {
	t.Helper()
	scale := 1 / r3.Dot(along, s.Direction)
	near(t, "direction", s.Direction, r3.Scale(scale, along), tolerance)
	near(t, "moment", r3.Cross(s.Point, s.Direction), r3.Scale(scale, moment), tolerance*max(1, r3.Norm(s.Point)))
	near(t, "the nearest point", r3.Dot(s.Point, s.Direction), 0, 1e-12)
}

// The first three motions are examples of Pfurner and Schadlbauer.
func TestInstantScrewOfKnownMotions(t *testing.T) {
	for at, pitch := range map[float64]float64{0: 2.460961810, 0.5: 1.986353027, 1: 0.827464274} {
		_, s := studyScrew(func(t float64) []float64 {
			return []float64{9 - 4*t, 3 + 3*t, 1 + 6*t, 7 + t, 13, 5 + 2*t, 13 - 4*t, 17 - 15*t}
		}, at)
		wantAxis(t, s, vec(-1414, 53732, 36764), vec(-2560, -70279, 102617), 1e-10)
		near(t, "point", s.Point, vec(1.909476662, 0.012022631, 0.055869873), 1e-8)
		near(t, "pitch", s.Pitch, pitch, 1e-8)
	}
	for _, at := range []float64{0, 0.5, 2} {
		twist, s := studyScrew(func(t float64) []float64 {
			r := 12*math.Sqrt(3)*t + 15
			return []float64{0, -6 * t, 6, 0, 0, r, r * t, -12 * (t*t + 1)}
		}, at)
		wantAxis(t, s, vec(0, 0, 1), vec(4*at, 2*(at*at-1), 0), 1e-10)
		if at == 0.5 {
			near(t, "twist", twist, spatial.Twist{Angular: vec(0, 0, 1.6), Linear: vec(3.2, -2.4, 6.928203230)}, 1e-9)
			near(t, "pitch", s.Pitch, 4.330127019, 1e-9)
		}
	}
	_, bennett := studyScrew(func(t float64) []float64 {
		const s2 = math.Sqrt2
		s3, u := math.Sqrt(3), t*t+1
		k := s3*s2 - 2*s3 - 2*s2 + 2
		return []float64{0, (2 - s2) * t, (u + 2 - 2*s2) / s2, -k * u / 2, 0, 1.5 * k * t, 0.75 * (3*s3*s2 - 4*s3 - 4*s2 + 6) * (u + 2 + 2*s2), -0.75 * (2 - s2) * u}
	}, 0.5)
	wantAxis(t, bennett, vec(-12.58505748, 9.43879311, 0.75735931), vec(1.66224056, -1.24668042, 43.15857873), 1e-8)

	sin, cos := math.Sincos(0.7)
	position, linear, angular := vec(1+2*cos, 2*sin, 0.35), vec(-2*sin, 2*cos, 0.5), vec(0, 0, 1)
	s, want := spatial.InstantScrew(position, linear, angular, 0), spatial.Twist{Angular: angular, Linear: vec(0, -1, 0.5)}
	near(t, "helix twist", spatial.WorldTwist(position, linear, angular), want, 1e-12)
	near(t, "helix twist from its screw", s.Twist(), want, 1e-12)
	near(t, "helix point", s.Point, vec(1, 0, 0), 1e-12)
	near(t, "helix pitch", s.Pitch, 0.5, 1e-12)
}

func TestTwistFrames(t *testing.T) {
	r := newRandom()
	for range 100 {
		p, body := r.pose(), spatial.Twist{Angular: r.vec(), Linear: r.vec()}
		linear, angular := velocities(func(t float64) spatial.Pose { return p.Mul(spatial.PoseExp(body.Scale(t))) }, 0)
		world := spatial.WorldTwist(p.Translation, linear, angular)
		near(t, "body", spatial.BodyTwist(p, linear, angular), body, 1e-10)
		near(t, "world", body.Transform(p), world, 1e-10)
		near(t, "velocity", world.VelocityAt(p.Translation), linear, 1e-14)
		near(t, "adjoint", spatial.PoseExp(body.Transform(p)), p.Mul(spatial.PoseExp(body)).Mul(p.Inverse()), 1e-13)
		near(t, "screw and back", spatial.PoseExp(p.Screw().Twist()), p, 1e-13)
	}
}

func TestInstantScrewIsAlwaysFinite(t *testing.T) {
	sliding := spatial.Screw{Kind: spatial.ScrewTranslation, Direction: vec(0, -1, 0), Slide: 2}
	for _, c := range []struct {
		linear, angular r3.Vec
		minSpeed        float64
		want            spatial.Screw
	}{
		{linear: vec(0, -2, 0), want: sliding},
		{linear: vec(0, -2, 0), minSpeed: -1, want: sliding},
		{linear: vec(0, -2, 0), angular: vec(0.01, 0, 0), minSpeed: 0.01, want: sliding},
		{linear: vec(0, -2, 0), angular: vec(1e-320, 0, 0), want: sliding},
		{angular: vec(0, 0, 1e-200), want: spatial.Screw{Kind: spatial.ScrewTurn, Direction: vec(0, 0, 1), Point: vec(1, 2, 0), Angle: 1e-200}},
		{angular: vec(0.01, 0, 0), minSpeed: 0.1},
		{linear: vec(math.NaN(), 0, 0), angular: vec(1, 0, 0)},
		{linear: vec(1, 0, 0), angular: vec(math.Inf(1), 0, 0)},
		{},
	} {
		if got := spatial.InstantScrew(vec(1, 2, 3), c.linear, c.angular, c.minSpeed); got != c.want {
			t.Errorf("%v: got %v", c, got)
		}
	}
}

func TestScrewOfADisplacement(t *testing.T) {
	s, root3 := thirdTurn.Screw(), math.Sqrt(3)
	wantAxis(t, s, vec(3, 3, 3), vec(-13, -4, 17), 1e-12)
	near(t, "angle, slide and pitch", vec(s.Angle, s.Slide, s.Pitch), vec(2*math.Pi/3, 8/root3, 4*root3/math.Pi), 1e-12)
	near(t, "point", s.Point, vec(7.0/3, -10.0/3, 1), 1e-12)
	shift := spatial.Pose{Rotation: wxyz(-1, 0, 0, 0), Translation: vec(0, 3, 4)}
	near(t, "a translation", spatial.PoseExp(shift.Screw().Twist()), shift, 1e-15)
	if got := s.Kind.String() + shift.Screw().Kind.String() + spatial.Identity().Screw().Kind.String(); got != "screwtranslationrest" {
		t.Errorf("got %s", got)
	}
}
