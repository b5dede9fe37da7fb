package spatial

import (
	"errors"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Parameters is a way to write a turn by φ about the unit axis n as the three
// numbers g(φ)·n, and a pose as six. All three ways agree with φ·n for small turns.
//
// See Han and Bauchau, "Manipulation of motion via dual entities".
type Parameters uint8

// The ways, by their function g.
const (
	RotationVector   Parameters = iota // φ
	Cayley                             // 2·tan(φ/2): twice the Gibbs vector, and infinite at a half turn
	WienerMilenkovic                   // 4·tan(φ/4): four times the modified Rodrigues parameters
)

// ErrHalfTurn is the error for the Cayley parameters of a half turn.
var ErrHalfTurn = errors.New("a half turn has no Cayley parameters")

// Rotation returns the unit quaternion of the parameters p.
func (k Parameters) Rotation(p r3.Vec) quat.Number {
	switch k {
	case Cayley:
		q := join(2, p)
		return quat.Scale(1/norm(q), q)
	case WienerMilenkovic:
		u := 1 / (1 + r3.Norm2(p)/16)
		return join(2*u-1, r3.Scale(u/2, p))
	}
	return RotationExp(p)
}

// FromRotation returns the parameters of the unit quaternion q, by the shorter
// way round. The only error is ErrHalfTurn, for Cayley within rounding of a half turn.
func (k Parameters) FromRotation(q quat.Number) (r3.Vec, error) {
	q = shorter(q)
	switch k {
	case Cayley:
		if q.Real < 0x1p-52 {
			return r3.Vec{}, ErrHalfTurn
		}
		return r3.Scale(2/q.Real, vector(q)), nil
	case WienerMilenkovic:
		return r3.Scale(4/(1+q.Real), vector(q)), nil
	}
	return RotationLog(q), nil
}

// Compose returns the parameters of R(a)·R(b), by the shorter way round. Only
// RotationVector needs trigonometry. The error is that of FromRotation.
func (k Parameters) Compose(a, b r3.Vec) (r3.Vec, error) {
	return k.FromRotation(quat.Mul(k.Rotation(a), k.Rotation(b)))
}

// AngularVelocity returns the world angular velocity H(p)·rate of parameters p
// that change at the given rate. Negate p for the one in the body's frame.
func (k Parameters) AngularVelocity(p, rate r3.Vec) r3.Vec {
	z, across := r3.Norm2(p), r3.Cross(p, rate)
	switch k {
	case Cayley:
		return r3.Scale(1/(1+z/4), r3.Add(rate, r3.Scale(0.5, across)))
	case WienerMilenkovic:
		u := 1 / (1 + z/16)
		return combine(u, rate, u*u/2, across, u*u/8, r3.Cross(p, across))
	}
	return PoseExp(Twist{p, rate}).Translation
}

// Rate inverts AngularVelocity: it returns how fast the parameters p change at
// a world angular velocity. For RotationVector it is singular at a full turn.
func (k Parameters) Rate(p, angular r3.Vec) r3.Vec {
	z, across := r3.Norm2(p), r3.Cross(p, angular)
	twice := r3.Cross(p, across)
	switch k {
	case Cayley:
		return combine(1+z/4, angular, -0.5, across, 0.25, twice)
	case WienerMilenkovic:
		return combine(1+z/16, angular, -0.5, across, 0.125, twice)
	}
	_, sinc, excess := sincTerms(z / 4)
	return combine(1, angular, -0.5, across, excess/(4*sinc), twice)
}

// Pose returns the pose of the six parameters p + ε·dual.
func (k Parameters) Pose(p, dual r3.Vec) Pose {
	return Pose{k.Rotation(p), k.AngularVelocity(p, dual)}
}

// FromPose returns the six parameters p + ε·dual of a pose: g(φ)·n in dual
// numbers. The dual part is not the translation. The error is that of FromRotation.
func (k Parameters) FromPose(pose Pose) (p, dual r3.Vec, err error) {
	if p, err = k.FromRotation(pose.Rotation); err != nil {
		return r3.Vec{}, r3.Vec{}, err
	}
	return p, k.Rate(p, pose.Translation), nil
}
