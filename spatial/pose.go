package spatial

import (
	"math"

	"gonum.org/v1/gonum/num/dualquat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Pose is the rigid motion x → Rx + t, which takes body coordinates to world
// coordinates. The zero value is not a pose: start from Identity.
type Pose struct {
	Rotation    quat.Number // R, of unit length
	Translation r3.Vec      // t, where the body's origin is in the world
}

// Identity returns the pose that moves nothing.
func Identity() Pose { return Pose{Rotation: quat.Number{Real: 1}} }

// Rotate returns v turned by the unit quaternion q.
func Rotate(q quat.Number, v r3.Vec) r3.Vec {
	u := vector(q)
	return r3.Add(v, r3.Scale(2, r3.Cross(u, r3.Add(r3.Cross(u, v), r3.Scale(q.Real, v)))))
}

// Apply returns the world coordinates of a point of the body.
func (p Pose) Apply(point r3.Vec) r3.Vec {
	return r3.Add(Rotate(p.Rotation, point), p.Translation)
}

// Mul returns the pose that applies child and then p. If p is a parent's pose
// and child is local to that parent, it is the child's pose in the world.
func (p Pose) Mul(child Pose) Pose {
	return Pose{quat.Mul(p.Rotation, child.Rotation), p.Apply(child.Translation)}
}

// Inverse returns the pose that undoes p.
func (p Pose) Inverse() Pose {
	back := quat.Conj(p.Rotation)
	return Pose{back, Rotate(back, r3.Scale(-1, p.Translation))}
}

// DualQuat returns the unit dual quaternion q + ε·tq/2.
func (p Pose) DualQuat() dualquat.Number {
	return dualquat.Number{Real: p.Rotation, Dual: quat.Mul(join(0, r3.Scale(0.5, p.Translation)), p.Rotation)}
}

// PoseFromDualQuat returns the pose of s, whose real part must not be zero.
// It need not be a unit dual quaternion, so a blend of poses gives a pose.
func PoseFromDualQuat(s dualquat.Number) Pose {
	scale := 1 / norm(s.Real)
	q := quat.Scale(scale, s.Real)
	return Pose{q, r3.Scale(2*scale, vector(quat.Mul(s.Dual, quat.Conj(q))))}
}

// Matrix returns the homogeneous matrix [R t; 0 1], which acts on column vectors.
func (p Pose) Matrix() [4][4]float64 {
	r, t := rotationRows(p.Rotation), p.Translation
	return [4][4]float64{{r[0], r[1], r[2], t.X}, {r[3], r[4], r[5], t.Y}, {r[6], r[7], r[8], t.Z}, {0, 0, 0, 1}}
}

func vector(q quat.Number) r3.Vec { return r3.Vec{X: q.Imag, Y: q.Jmag, Z: q.Kmag} }

func join(w float64, v r3.Vec) quat.Number {
	return quat.Number{Real: w, Imag: v.X, Jmag: v.Y, Kmag: v.Z}
}

func dot(a, b quat.Number) float64 { return a.Real*b.Real + r3.Dot(vector(a), vector(b)) }

// norm is quat.Abs, but quick wherever the squares neither underflow nor overflow.
func norm(q quat.Number) float64 {
	if n := dot(q, q); n > 1e-290 && n < 1e290 {
		return math.Sqrt(n)
	}
	return quat.Abs(q)
}

// shorter returns whichever of ±q turns by at most half a turn. At exactly half a turn it is q.
func shorter(q quat.Number) quat.Number {
	if q.Real < 0 {
		return quat.Scale(-1, q)
	}
	return q
}

// combine returns a·u + b·v + c·w.
func combine(a float64, u r3.Vec, b float64, v r3.Vec, c float64, w r3.Vec) r3.Vec {
	return r3.Vec{X: a*u.X + b*v.X + c*w.X, Y: a*u.Y + b*v.Y + c*w.Y, Z: a*u.Z + b*v.Z + c*w.Z}
}

// direction returns v at unit length, and the length that it had. Zero gives zero.
func direction(v r3.Vec) (r3.Vec, float64) {
	length := norm(join(0, v))
	if length == 0 {
		return r3.Vec{}, 0
	}
	return r3.Vec{X: v.X / length, Y: v.Y / length, Z: v.Z / length}, length
}

func finite(v r3.Vec) bool { return v.X*0+v.Y*0+v.Z*0 == 0 }
