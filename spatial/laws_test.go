package spatial_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/num/dualquat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

// A group is one way to write rigid motions, or rotations alone.
type group[T any] struct {
	rotationsOnly bool
	from          func(spatial.Pose) T
	to            func(T) spatial.Pose
	mul           func(a, b T) T
	inverse       func(T) T
}

func (g group[T]) obeysLaws(t *testing.T) {
	r := newRandom()
	poses := []spatial.Pose{spatial.Identity(), thirdTurn}
	for _, angle := range []float64{1e-300, 1e-9, 1e-4, 0.25, 3.1, 4} {
		poses = append(poses, spatial.PoseExp(spatial.Twist{Angular: r3.Scale(angle, r3.Unit(r.vec())), Linear: r.vec()}))
	}
	for range 200 {
		poses = append(poses, r.pose())
	}
	if g.rotationsOnly {
		for i := range poses {
			poses[i].Translation = r3.Vec{}
		}
	}
	for i, p := range poses {
		q, point := poses[(i+1)%len(poses)], r.vec()
		a, b, c := g.from(p), g.from(q), g.from(poses[(i+7)%len(poses)])
		near(t, "round trip", g.to(a), p, 1e-14)
		near(t, "identity", g.to(g.mul(g.from(spatial.Identity()), a)), p, 1e-14)
		near(t, "inverse", g.to(g.inverse(a)), p.Inverse(), 1e-14)
		near(t, "cancelling", g.to(g.mul(a, g.inverse(a))), spatial.Identity(), 1e-14)
		near(t, "action", g.to(g.mul(a, b)).Apply(point), p.Apply(q.Apply(point)), 1e-14)
		near(t, "associativity", g.to(g.mul(g.mul(a, b), c)), g.to(g.mul(a, g.mul(b, c))), 1e-14)
	}
}

func TestGroupLaws(t *testing.T) {
	same := func(p spatial.Pose) spatial.Pose { return p }
	t.Run("pose", group[spatial.Pose]{from: same, to: same, mul: spatial.Pose.Mul, inverse: spatial.Pose.Inverse}.obeysLaws)
	t.Run("dual quaternion", group[dualquat.Number]{
		from: spatial.Pose.DualQuat, to: spatial.PoseFromDualQuat, mul: dualquat.Mul, inverse: dualquat.ConjQuat,
	}.obeysLaws)
	t.Run("matrix", group[*r3.Mat]{
		rotationsOnly: true,
		from:          func(p spatial.Pose) *r3.Mat { return spatial.RotationMatrix(p.Rotation) },
		to:            func(m *r3.Mat) spatial.Pose { return spatial.Pose{Rotation: must(spatial.NearestRotation(m, 1e-14))} },
		mul:           func(a, b *r3.Mat) *r3.Mat { m := r3.NewMat(nil); m.Mul(a, b); return m },
		inverse:       func(a *r3.Mat) *r3.Mat { m := r3.NewMat(nil); m.CloneFrom(a.T()); return m },
	}.obeysLaws)
	for name, kind := range parameterKinds {
		t.Run(name, group[r3.Vec]{
			rotationsOnly: true,
			from:          func(p spatial.Pose) r3.Vec { return must(kind.FromRotation(p.Rotation)) },
			to:            func(v r3.Vec) spatial.Pose { return spatial.Pose{Rotation: kind.Rotation(v)} },
			mul:           func(a, b r3.Vec) r3.Vec { return must(kind.Compose(a, b)) },
			inverse:       func(v r3.Vec) r3.Vec { return r3.Scale(-1, v) },
		}.obeysLaws)
	}
}

func TestHamiltonBodyToWorld(t *testing.T) {
	q := wxyz(math.Sqrt(0.5), 0, 0, math.Sqrt(0.5))
	near(t, "the body's x axis", spatial.Rotate(q, vec(1, 0, 0)), vec(0, 1, 0), 1e-15)
	near(t, "its matrix", must(spatial.NearestRotation(r3.NewMat([]float64{0, -1, 0, 1, 0, 0, 0, 0, 1}), 0)), q, 1e-15)
	near(t, "dual part", thirdTurn.DualQuat(), dual([]float64{0.5, 0.5, 0.5, 0.5, -2, -1.5, 0, 3.5}), 0)
	near(t, "a scaled dual quaternion", spatial.PoseFromDualQuat(dualquat.Scale(-1e200, thirdTurn.DualQuat())), thirdTurn, 1e-14)
}

func TestSwingTwist(t *testing.T) {
	r := newRandom()
	for range 200 {
		axis := r3.Unit(r.vec())
		swing := spatial.RotationExp(r3.Scale(3*r.Float64(), r3.Unit(r3.Cross(axis, r.vec()))))
		twist := spatial.RotationExp(r3.Scale(6*r.Float64()-3, axis))
		gotSwing, gotTwist := spatial.SwingTwist(quat.Scale(-1, quat.Mul(swing, twist)), r3.Scale(5, axis))
		near(t, "swing", gotSwing, swing, 1e-14)
		near(t, "twist", spatial.RotationLog(gotTwist), spatial.RotationLog(twist), 1e-14)
	}
	for q, axis := range map[quat.Number]r3.Vec{{Imag: 1}: {Z: 1}, thirdTurn.Rotation: {}} {
		if swing, twist := spatial.SwingTwist(q, axis); swing != q || twist != wxyz(1, 0, 0, 0) {
			t.Errorf("%v about %v splits into %v and %v", q, axis, swing, twist)
		}
	}
}
