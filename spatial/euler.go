package spatial

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"

	"gonum.org/v1/gonum/num/quat"
)

// Euler is one of the 24 conventions that describe a rotation by three angles
// about coordinate axes. Angles are in radians, in the order of the axes' names.
// The zero value is intrinsic XYZ.
type Euler struct {
	// An extrinsic convention is held as the intrinsic one with the axes reversed.
	first     uint8 // 0, 1, 2 for x, y, z
	odd       bool  // the second axis precedes the first in the cycle x, y, z
	repeated  bool  // the third axis is the first again
	extrinsic bool
}

// eulerLockBand is the distance from gimbal lock, in radians, inside which the
// first and third angles are not told apart. At a distance d, rounding in the
// quaternion moves them by about 2⁻⁵²/d, which is 2e-6 at the band's edge, and
// treating the rotation as locked changes it by at most 2d.
const eulerLockBand = 1e-10

// ParseEuler returns the convention that three axis letters name. Upper case is
// intrinsic, about the moving axes, and lower case extrinsic, about fixed ones:
//
//	"ZYX": R = Rz(a₁) Ry(a₂) Rx(a₃)
//	"xyz": R = Rz(a₃) Ry(a₂) Rx(a₁)
func ParseEuler(axes string) (Euler, error) {
	extrinsic := strings.Trim(axes, "xyz") == ""
	if len(axes) != 3 || !extrinsic && strings.Trim(axes, "XYZ") != "" || axes[0] == axes[1] || axes[1] == axes[2] {
		return Euler{}, fmt.Errorf("spatial: %q is not an Euler convention: give three axes, none twice in a row, "+
			"in upper case for moving axes (ZYX) or lower case for fixed axes (xyz)", axes)
	}
	upper := strings.ToUpper(axes)
	i, j, k := upper[0]-'X', upper[1]-'X', upper[2]-'X'
	if extrinsic {
		i, k = k, i
	}
	return Euler{first: i, odd: j != (i+1)%3, repeated: i == k, extrinsic: extrinsic}, nil
}

// String returns the name that ParseEuler takes.
func (e Euler) String() string {
	i, j, k, _ := e.axes()
	if e.repeated {
		k = i
	}
	if e.extrinsic {
		return string([]byte{'x' + k, 'x' + j, 'x' + i})
	}
	return string([]byte{'X' + i, 'X' + j, 'X' + k})
}

// axes returns the first two axes, the remaining one, and s in eᵢ × eⱼ = s eₖ.
func (e Euler) axes() (i, j, k uint8, s float64) {
	i = e.first
	if e.odd {
		return i, (i + 2) % 3, (i + 1) % 3, -1
	}
	return i, (i + 1) % 3, (i + 2) % 3, 1
}

// Rotation returns the unit quaternion of the given angles.
func (e Euler) Rotation(angles [3]float64) quat.Number {
	if e.extrinsic {
		angles[0], angles[2] = angles[2], angles[0]
	}
	sa, ca := math.Sincos(angles[0] / 2)
	sb, cb := math.Sincos(angles[1] / 2)
	sc, cc := math.Sincos(angles[2] / 2)
	i, j, k, s := e.axes()
	// The product of the first two turns, and then the third.
	w, qi, qj, qk := ca*cb, sa*cb, ca*sb, s*sa*sb
	var v [3]float64
	if e.repeated {
		w, v[i], v[j], v[k] = w*cc-qi*sc, qi*cc+w*sc, qj*cc+s*qk*sc, qk*cc-s*qj*sc
	} else {
		w, v[i], v[j], v[k] = w*cc-qk*sc, qi*cc+s*qj*sc, qj*cc-s*qi*sc, qk*cc+w*sc
	}
	return quat.Number{Real: w, Imag: v[0], Jmag: v[1], Kmag: v[2]}
}

// Angles returns the angles of the rotation q, which need not have unit length.
// The first and third are in [-π, π]. The second is in [0, π] if the first and
// third axes are the same, and in [-π/2, π/2] otherwise.
//
// Within 1e-10 of either end of that range lies gimbal lock, where only the sum
// or difference of the other two is defined: locked is true and the third is 0.
func (e Euler) Angles(q quat.Number) (angles [3]float64, locked bool) {
	return e.extract(q, 0)
}

// AnglesNear returns, of all the angles that give the rotation q, those nearest
// to previous. Passing each sample's result to the next gives curves that do not
// jump at ±π or flip past gimbal lock. At lock the third angle keeps its value.
func (e Euler) AnglesNear(q quat.Number, previous [3]float64) [3]float64 {
	a, locked := e.extract(q, previous[2])
	b := [3]float64{a[0] + math.Pi, math.Pi - a[1], a[2] + math.Pi}
	if e.repeated {
		b[1] = -a[1]
	}
	a, toA := unwindAngles(a, previous)
	if b, toB := unwindAngles(b, previous); toB < toA && !locked {
		return b
	}
	return a
}

// unwindAngles adds the whole turns that bring each angle nearest to its target,
// and returns the squared distance that remains.
func unwindAngles(angles, target [3]float64) (_ [3]float64, distance float64) {
	for n := range angles {
		angles[n] += 2 * math.Pi * math.RoundToEven((target[n]-angles[n])/(2*math.Pi))
		d := angles[n] - target[n]
		distance += d * d
	}
	return angles, distance
}

// extract finds the angles of q, with the given third angle at gimbal lock.
//
// The components of q pair up into two complex numbers whose arguments are half
// the sum and half the difference of the outer angles, and whose lengths give
// the middle one. No asin or acos is needed, so no digits are lost near lock.
// See Bernardes and Viollet, "Quaternion to Euler angles conversion: a direct,
// general and computationally efficient method", 2022.
func (e Euler) extract(q quat.Number, third float64) (_ [3]float64, locked bool) {
	i, j, k, s := e.axes()
	v := [3]float64{q.Imag, q.Jmag, q.Kmag}
	sum, diff := complex(q.Real, v[i]), complex(v[j], s*v[k])
	sign := 1.0 // of the last angle in that sum and difference
	if !e.repeated {
		sum, diff, sign = sum+diff, sum-diff, s
	}
	sumLen, diffLen := cmplx.Abs(sum), cmplx.Abs(diff)

	var a, b, c float64
	if e.repeated {
		b = 2 * math.Atan2(diffLen, sumLen)
	} else {
		b = math.Atan2(2*(q.Real*v[j]+s*v[i]*v[k]), sumLen*diffLen)
	}
	if locked = 2*min(sumLen, diffLen) <= eulerLockBand*max(sumLen, diffLen); !locked {
		a, c = cmplx.Phase(sum*diff), sign*cmplx.Phase(sum*cmplx.Conj(diff))
	} else {
		if diffLen > sumLen {
			sum, sign = diff, -sign
		}
		known := cmplx.Phase(sum * sum) // a + sign·c
		if e.extrinsic {
			a, c = third, sign*(known-third)
		} else {
			a, c = known-sign*third, third
		}
	}
	if e.extrinsic {
		a, c = c, a
	}
	return [3]float64{a, b, c}, locked
}
