package spatial

import (
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// SwingTwist splits the unit quaternion q into swing·twist. The twist turns
// about axis, a direction of the body such as a bone's, by at most half a turn.
// The swing then takes that axis to its place by the shortest turn.
//
// If q reverses the axis, every split is as good as another, and the twist is
// the identity. So it is for a zero axis.
func SwingTwist(q quat.Number, axis r3.Vec) (swing, twist quat.Number) {
	axis, _ = direction(axis)
	twist = join(q.Real, r3.Scale(r3.Dot(vector(q), axis), axis))
	length := norm(twist)
	if length < 0x1p-50 {
		return q, quat.Number{Real: 1}
	}
	twist = shorter(quat.Scale(1/length, twist))
	return quat.Mul(q, quat.Conj(twist)), twist
}
