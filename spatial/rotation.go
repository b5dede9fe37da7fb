package spatial

import (
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// seriesLimit bounds the squared argument of the series below. At the limit the
// first term left out of each is under 10⁻¹⁷. They cover turns of up to a
// quarter of a radian, which is nearly every step of a recorded motion.
const seriesLimit = 1.0 / 64

// RotationExp returns the unit quaternion that turns by |v| radians about v:
//
//	cos(|v|/2) + sin(|v|/2)·v/|v|.
//
// It is exact at zero and keeps full precision near it.
func RotationExp(v r3.Vec) quat.Number {
	var cos, scale float64
	if z := r3.Norm2(v) / 4; z < seriesLimit {
		cos = 1 + z*(-1.0/2+z*(1.0/24+z*(-1.0/720+z*(1.0/40320+z*(-1.0/3628800)))))
		scale = 0.5 + z*(-0.5/6+z*(0.5/120+z*(-0.5/5040+z*(0.5/362880+z*(-0.5/39916800)))))
	} else {
		half := math.Sqrt(z)
		scale, cos = math.Sincos(half)
		scale /= 2 * half
	}
	return quat.Number{Real: cos, Imag: scale * v.X, Jmag: scale * v.Y, Kmag: scale * v.Z}
}

// RotationLog inverts RotationExp: it returns the axis of q times its angle,
// 2·atan2(|v|, w) for q = w + v. Unlike acos w, that keeps full precision for
// tiny turns and does not need q to have unit length.
//
// The sign of q is respected, so the angle exceeds π when w is negative; negate
// such a q first for the shorter way. A negative real q is a full turn, taken
// about x. Zero gives zero.
func RotationLog(q quat.Number) r3.Vec {
	v := r3.Vec{X: q.Imag, Y: q.Jmag, Z: q.Kmag}
	inverse := 1 / q.Real
	tan := r3.Scale(inverse, v)
	if z := r3.Norm2(tan); z < seriesLimit && inverse > 0 {
		z2 := z * z
		low := 2 - z*(2.0/3) + z2*(2.0/5-z*(2.0/7))
		high := 2.0/9 - z*(2.0/11) + z2*(2.0/13-z*(2.0/15)+z2*(2.0/17))
		return r3.Scale(low+z2*z2*high, tan)
	}
	length := math.Sqrt(r3.Norm2(v))
	if length < 1e-150 || length > 1e150 {
		length = r3.Norm(v) // slower, but its squares neither underflow nor overflow
	}
	switch {
	case length != 0:
		return r3.Scale(2*math.Atan2(length, q.Real), r3.Vec{X: v.X / length, Y: v.Y / length, Z: v.Z / length})
	case q.Real < 0:
		return r3.Vec{X: 2 * math.Pi}
	}
	return r3.Vec{}
}

// Slerp returns a·exp(u·log(a⁻¹b)), the rotation a fraction u of the way from
// a to b at a steady rate. Both must have unit length; u may lie outside [0, 1].
//
// Signs are used as given, which nested slerps need to stay continuous: the
// path is the shorter one only if the dot product of a and b is not negative.
func Slerp(a, b quat.Number, u float64) quat.Number {
	return quat.Mul(a, RotationExp(r3.Scale(u, RotationLog(quat.Mul(quat.Conj(a), b)))))
}
