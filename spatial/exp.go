package spatial

import (
	"math"

	"gonum.org/v1/gonum/num/dualquat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// The formulas here follow Dantam, "Robust and efficient forward, differential,
// and inverse kinematics using dual quaternions".

// sincTerms returns cos f, sin f / f and (sin f / f − cos f) / f² for z = f².
func sincTerms(z float64) (cos, sinc, excess float64) {
	if z < seriesLimit {
		cos = 1 + z*(-1.0/2+z*(1.0/24+z*(-1.0/720+z*(1.0/40320+z*(-1.0/3628800)))))
		excess = 1.0/3 + z*(-1.0/30+z*(1.0/840+z*(-1.0/45360+z*(1.0/3991680))))
		return cos, cos + z*excess, excess
	}
	f := math.Sqrt(z)
	sin, cos := math.Sincos(f)
	return cos, sin / f, (sin/f - cos) / z
}

// PoseExp returns the pose reached from the identity by keeping the twist t for
// one unit of time. It is exact at zero angle and keeps full precision near it.
func PoseExp(t Twist) Pose {
	a := r3.Scale(0.5, t.Angular)
	cos, sinc, excess := sincTerms(r3.Norm2(a))
	// The last factor is (1 − cos·sinc)/f², in a form that does not cancel.
	return Pose{join(cos, r3.Scale(sinc, a)), combine(cos*sinc, t.Linear, sinc*sinc, r3.Cross(a, t.Linear),
		(sinc*sinc-cos*excess)*r3.Dot(a, t.Linear), a)}
}

// PoseLog inverts PoseExp, by the shorter way: the angle is at most π. At
// exactly π it turns about the vector part of the rotation as given.
func PoseLog(p Pose) Twist {
	angular := RotationLog(shorter(p.Rotation))
	a, t := r3.Scale(0.5, angular), p.Translation
	cos, sinc, excess := sincTerms(r3.Norm2(a))
	return Twist{angular, combine(cos/sinc, t, 1, r3.Cross(t, a), excess/sinc*r3.Dot(t, a), a)}
}

// DualExp returns the exponential of any dual quaternion. Unlike dualquat.Exp
// it holds when the two parts do not commute, and it is exact at zero angle.
// The unit dual quaternion of PoseExp(t) is DualExp((t.Angular + ε·t.Linear)/2).
func DualExp(s dualquat.Number) dualquat.Number {
	a, b := vector(s.Real), vector(s.Dual)
	cos, sinc, excess := sincTerms(r3.Norm2(a))
	along, scale := r3.Dot(a, b), math.Exp(s.Real.Real)
	return dualquat.Number{
		Real: quat.Scale(scale, join(cos, r3.Scale(sinc, a))),
		Dual: quat.Scale(scale, join(s.Dual.Real*cos-sinc*along,
			r3.Add(r3.Scale(sinc, b), r3.Scale(s.Dual.Real*sinc-excess*along, a)))),
	}
}

// DualLog inverts DualExp. Like RotationLog it respects the sign of s. The real
// part must not be zero or a negative real number, where there is no logarithm.
func DualLog(s dualquat.Number) dualquat.Number {
	length := norm(s.Real)
	q, d := quat.Scale(1/length, s.Real), quat.Scale(1/length, s.Dual)
	a, u := r3.Scale(0.5, RotationLog(q)), quat.Mul(d, quat.Conj(q))
	z := r3.Norm2(a)
	cos, sinc, excess := sincTerms(z)
	if q.Real < 0 { // near a full turn, the sine is known better than the angle
		sinc = r3.Norm(vector(q)) / math.Sqrt(z)
	}
	t := vector(u)
	return dualquat.Number{
		Real: join(math.Log(length), a),
		Dual: join(u.Real, combine(cos/sinc, t, 1, r3.Cross(t, a), excess/sinc*r3.Dot(t, a), a)),
	}
}
