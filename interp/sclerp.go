package interp

import (
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/kernels"
	"github.com/tweenmill/tweenmill/spatial"
)

const kavan = "L. Kavan, S. Collins, J. Žára and C. O'Sullivan, Geometric Skinning with Approximate Dual Quaternion Blending"

var sclerpMethod = Method{
	Name: "sclerp", Space: Motion, Continuity: 0,
	Summary: "a steady screw motion from pose to pose: exact on arcs and helices, but a turning body leaves the straight line; " +
		"keys a half turn apart turn about the body axis whose largest component is positive",
	Citation:  kavan,
	Options:   []Option{closedOption},
	configure: fixed(fitSclerp),
}

// sclerp is Sᵢ·exp(u·ξᵢ), where ξᵢ = log(Sᵢ⁻¹Sᵢ₊₁) is a twist in the body frame.
type sclerp struct {
	*track
	angular, linear kernels.Vecs
}

func (t *track) position(i int) r3.Vec { return (*kernels.Vecs)(t.positions).At(i) }

func fitSclerp(t *track) (shape, error) {
	s := &sclerp{t, newVecs(t.segments()), newVecs(t.segments())}
	t.inChunks(t.segments(), func(lo, hi int) bool {
		for i := lo; i < hi; i++ {
			// Subtracting positions first loses nothing to a distant origin.
			back := quat.Conj(t.rotations.At(i))
			move := spatial.Pose{
				Rotation:    quat.Mul(back, t.rotations.At(i+1)),
				Translation: r3.Rotation(back).Rotate(r3.Sub(t.position(i+1), t.position(i))),
			}
			move.Rotation.Real = max(move.Rotation.Real, 0) // rounding must not overrule the way chosen for a half turn
			twist := spatial.PoseLog(move)
			s.angular.Set(i, twist.Angular)
			s.linear.Set(i, twist.Linear)
		}
		return true
	})
	return s, nil
}

func (s *sclerp) pose(i int, u float64) spatial.Pose {
	twist := spatial.Twist{Angular: s.angular.At(i), Linear: s.linear.At(i)}
	return spatial.Pose{Rotation: s.rotations.At(i), Translation: s.position(i)}.Mul(spatial.PoseExp(twist.Scale(u)))
}

func (s *sclerp) sample(dst [][]float64, b *kernels.Block) {
	for j, i := range b.Segment[:b.N] {
		pose := s.pose(i, b.U[j])
		(*kernels.Vecs)(dst).Set(b.Offset+j, pose.Translation)
		(*kernels.Quats)(dst[3:]).Set(b.Offset+j, pose.Rotation)
	}
}

// derive uses that the twist is constant in the body, so that each further
// derivative of the position is ω× the one before.
func (s *sclerp) derive(dst [][]float64, b *kernels.Block, order int) {
	for j, i := range b.Segment[:b.N] {
		angular, linear := r3.Scale(1/b.H[j], s.angular.At(i)), r3.Scale(1/b.H[j], s.linear.At(i))
		for range order - 1 {
			linear = r3.Cross(angular, linear)
		}
		q := turned(s.rotations.At(i), r3.Scale(b.U[j], s.angular.At(i)))
		(*kernels.Vecs)(dst).Set(b.Offset+j, r3.Rotation(q).Rotate(linear))
	}
	(&slerp{s.track, s.angular}).derive(dst[3:], b, order)
}
