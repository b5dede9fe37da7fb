package spatial_test

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/num/dualquat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

// digits is a list of numbers, written as numbers or as strings of 50 digits.
type digits []json.Number

func (d digits) floats() (values []float64) {
	for _, n := range d {
		values = append(values, must(n.Float64()))
	}
	return values
}

func (d digits) vec() r3.Vec { v := d.floats(); return vec(v[0], v[1], v[2]) }

func (d digits) quat() quat.Number { v := d.floats(); return wxyz(v[0], v[1], v[2], v[3]) }

type expCase struct {
	Angle                string
	Omega, V, Q, T, Dual digits
	ExpIn                digits `json:"exp_in"`
	ExpOut               digits `json:"exp_out"`
	LogIn                digits `json:"log_in"`
	LogOut               digits `json:"log_out"`
}

func expCases(t *testing.T, name string, count int) (cases []expCase) {
	if err := json.Unmarshal(must(os.ReadFile("testdata/"+name)), &cases); err != nil || len(cases) != count {
		t.Fatalf("%d cases, %v", len(cases), err)
	}
	return cases
}

// nearRelative is strict enough that zero does not pass for a tiny vector.
func nearRelative(t *testing.T, what string, got, want r3.Vec) {
	t.Helper()
	near(t, what, got, want, 1e-14*min(1, r3.Norm(want)))
}

func TestPoseExpReference(t *testing.T) {
	for _, c := range expCases(t, "se3_exp.json", 50) {
		p, tolerance := spatial.PoseExp(spatial.Twist{Angular: c.Omega.vec(), Linear: c.V.vec()}), 1e-14*r3.Norm(c.V.vec())
		near(t, c.Angle+" w", p.Rotation.Real, c.Q.quat().Real, 1e-14)
		nearRelative(t, c.Angle+" q", vectorOf(p.Rotation), vectorOf(c.Q.quat()))
		near(t, c.Angle+" t", p.Translation, c.T.vec(), tolerance)
		near(t, c.Angle+" dual", p.DualQuat(), dualquat.Number{Real: p.Rotation, Dual: c.Dual.quat()}, tolerance)
	}
}

func TestPoseLogReference(t *testing.T) {
	for _, c := range expCases(t, "se3_log.json", 50) {
		q := c.Q.quat()
		got := spatial.PoseLog(spatial.Pose{Rotation: quat.Scale(1/quat.Abs(q), q), Translation: c.T.vec()})
		nearRelative(t, c.Angle+" omega", got.Angular, c.Omega.vec())
		near(t, c.Angle+" v", got.Linear, c.V.vec(), 1e-14*r3.Norm(c.T.vec()))
	}
}

func TestDualExpAndLogReference(t *testing.T) {
	for _, c := range expCases(t, "dualquat_exp_log.json", 25) {
		for name, pair := range map[string][2]dualquat.Number{
			" exp": {spatial.DualExp(dual(c.ExpIn.floats())), dual(c.ExpOut.floats())},
			" log": {spatial.DualLog(dual(c.LogIn.floats())), dual(c.LogOut.floats())},
		} {
			near(t, c.Angle+name, pair[0], pair[1], 1e-14)
			nearRelative(t, c.Angle+name, vectorOf(pair[0].Real), vectorOf(pair[1].Real))
		}
	}
}

// The angles run through the switch to series and on to nearly a full turn.
func TestExpAndLogAgreeAtEveryAngle(t *testing.T) {
	r := newRandom()
	for angle := 1e-3; angle < 6.2; angle *= 1.01 {
		twist := spatial.Twist{Angular: r3.Scale(angle, r3.Unit(r.vec())), Linear: r.vec()}
		a, b := twist.Scale(0.5).Angular, twist.Scale(0.5).Linear
		half, p := dual([]float64{0, a.X, a.Y, a.Z, 0, b.X, b.Y, b.Z}), spatial.PoseExp(twist)
		near(t, "DualExp", spatial.DualExp(half), p.DualQuat(), 1e-14)
		near(t, "DualLog", spatial.DualLog(p.DualQuat()), half, 1e-13)
		near(t, "a one-parameter group", spatial.PoseExp(twist.Scale(0.3)).Mul(spatial.PoseExp(twist.Scale(0.7))), p, 1e-14)
		log := spatial.PoseLog(p)
		near(t, "the shorter way", r3.Norm(log.Angular), min(angle, 2*math.Pi-angle), 1e-14)
		near(t, "exp of log", spatial.PoseExp(log), p, 1e-14)
	}
}

func sclerp(a, b spatial.Pose, s float64) spatial.Pose {
	return a.Mul(spatial.PoseExp(spatial.PoseLog(a.Inverse().Mul(b)).Scale(s)))
}

func blend(a, b spatial.Pose, s float64) spatial.Pose {
	return spatial.PoseFromDualQuat(dualquat.Add(dualquat.Scale(1-s, a.DualQuat()), dualquat.Scale(s, b.DualQuat())))
}

func TestScrewInterpolationAndBlending(t *testing.T) {
	const degree = math.Pi / 180
	helix := func(s float64) spatial.Pose {
		sin, cos := math.Sincos(s * math.Pi / 2)
		return spatial.Pose{Rotation: spatial.RotationExp(r3.Vec{Z: s * math.Pi / 2}), Translation: vec(cos, sin, 2*s)}
	}
	r := newRandom()
	for s := 0.0; s <= 1; s += 0.125 {
		near(t, "helix", sclerp(helix(0), helix(1), s), helix(s), 1e-14)
		a, b, p, q := r.pose(), r.pose(), r.pose(), r.pose()
		near(t, "invariance", sclerp(a.Mul(p).Mul(b), a.Mul(q).Mul(b), s), a.Mul(sclerp(p, q, s)).Mul(b), 1e-12)
	}
	quarter := blend(helix(0), helix(1), 0.25)
	near(t, "blended position", quarter.Translation, vec(0.929788301, 0.368094710, 0.438306408), 1e-9)
	near(t, "blended angle", quarter.Screw().Angle/degree, 21.598161, 1e-6)
	near(t, "blended middle", blend(helix(0), helix(1), 0.5), helix(0.5), 1e-14)
	for apart, want := range map[float64]float64{10: 0.00122, 30: 0.0331, 90: 0.919, 180: 8.15} {
		worst := 0.0
		for s := 0.0; s < 1; s += 1e-3 {
			worst = max(worst, angleBetween(blend(helix(0), helix(apart/90), s).Rotation, helix(s*apart/90).Rotation))
		}
		near(t, "worst error of a blend", worst/degree, want, 0.004*want)
	}
}
