package interp

import (
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/kernels"
)

// maxOrder is the highest derivative that curves give.
const maxOrder = 3

// A jet is a function of u near one point, as its Taylor coefficients: entry k
// is the k-th derivative over k!. Evaluating a curve's formula on jets in place
// of numbers yields its exact derivatives, so no method derives its own.
type jet [maxOrder + 1]float64

// A quatJet is a jet of quaternions. Rotation vectors are those with no real part.
type quatJet [maxOrder + 1]quat.Number

// variable returns the jet of u itself.
func variable(u float64) jet { return jet{u, 1} }

func pure(v r3.Vec) quat.Number { return quat.Number{Imag: v.X, Jmag: v.Y, Kmag: v.Z} }

func (a jet) add(b jet) jet       { return jet{a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]} }
func (a jet) times(f float64) jet { return jet{f * a[0], f * a[1], f * a[2], f * a[3]} }

// rest returns 1 − a.
func (a jet) rest() jet { return jet{1 - a[0], -a[1], -a[2], -a[3]} }

func (a jet) mul(b jet) (product jet) {
	for i := range a {
		for k := i; k < len(a); k++ {
			product[k] += a[i] * b[k-i]
		}
	}
	return product
}

// through returns f(a), given f and its first three derivatives at a[0].
func (a jet) through(f, f1, f2, f3 float64) jet {
	return jet{f, f1 * a[1], f1*a[2] + f2/2*a[1]*a[1], f1*a[3] + f2*a[1]*a[2] + f3/6*a[1]*a[1]*a[1]}
}

// power returns aᵖ.
func (a jet) power(p float64) jet {
	f := math.Pow(a[0], p)
	f1 := f * p / a[0]
	f2 := f1 * (p - 1) / a[0]
	return a.through(f, f1, f2, f2*(p-2)/a[0])
}

// A sincTable holds cos x, then jₖ(x)/xᵏ for the spherical Bessel functions j₀
// to j₃; its second entry is sin x/x. As functions of z = x² all are smooth at
// zero, and the derivative of each is −½ times the next.
type sincTable [maxOrder + 2]float64

func newSincTable(z float64) (t sincTable) {
	// Entries obey t[k-1] + z·t[k+1] = (2k−1)·t[k]. Going up cancels for small z,
	// so there the last two come from their series and the rest going down.
	if z > 4 {
		x := math.Sqrt(z)
		sin, cos := math.Sincos(x)
		t[0], t[1] = cos, sin/x
		for k := 1; k < 4; k++ {
			t[k+1] = (float64(2*k-1)*t[k] - t[k-1]) / z
		}
		return t
	}
	for n, term := 0.0, 1.0/15; math.Abs(term) > 1e-19; n++ {
		t[3] += term
		term /= 2*n + 7
		t[4] += term
		term *= -z / (2*n + 2)
	}
	for k := 3; k > 0; k-- {
		t[k-1] = float64(2*k-1)*t[k] - z*t[k+1]
	}
	return t
}

// cos returns cos √z, for a jet at the table's own point.
func (t *sincTable) cos(z jet) jet { return z.through(t[0], -t[1]/2, t[2]/4, -t[3]/8) }

// sinc returns sin √z/√z, for a jet at the table's own point.
func (t *sincTable) sinc(z jet) jet { return z.through(t[1], -t[2]/2, t[3]/4, -t[4]/8) }

func (a quatJet) add(b quatJet) quatJet {
	for k := range a {
		a[k] = quat.Add(a[k], b[k])
	}
	return a
}

func (a quatJet) scale(s jet) (product quatJet) {
	for i := range a {
		for k := i; k < len(a); k++ {
			product[k] = quat.Add(product[k], quat.Scale(s[k-i], a[i]))
		}
	}
	return product
}

func (a quatJet) mul(b quatJet) (product quatJet) {
	for i := range a {
		for k := i; k < len(a); k++ {
			product[k] = quat.Add(product[k], quat.Mul(a[i], b[k-i]))
		}
	}
	return product
}

func (a quatJet) conj() quatJet {
	for k := range a {
		a[k] = quat.Conj(a[k])
	}
	return a
}

// norm2 returns the squared length.
func (a quatJet) norm2() jet {
	return jet{dot(a[0], a[0]), 2 * dot(a[0], a[1]), 2*dot(a[0], a[2]) + dot(a[1], a[1]), 2 * (dot(a[0], a[3]) + dot(a[1], a[2]))}
}

// exp is spatial.RotationExp on jets.
func (a quatJet) exp() quatJet {
	half := a.scale(jet{0.5})
	z := half.norm2()
	table := newSincTable(z[0])
	q := half.scale(table.sinc(z))
	for k, w := range table.cos(z) {
		q[k].Real = w
	}
	return q
}

// log is spatial.RotationLog on jets of unit length. It finds the squared half
// angle z from cos √z = w, one order at a time, since acos w is singular at 1.
func (a quatJet) log() quatJet {
	var w jet
	for k := range a {
		w[k], a[k].Real = a[k].Real, 0
	}
	half := math.Atan2(math.Sqrt(dot(a[0], a[0])), w[0])
	z := jet{half * half}
	table := newSincTable(z[0])
	for k := 1; k < len(z); k++ {
		z[k] = (w[k] - table.cos(z)[k]) / (-table[1] / 2)
	}
	return a.scale(table.sinc(z).power(-1).mul(jet{2}))
}

// slerp is spatial.Slerp on jets.
func (a quatJet) slerp(b quatJet, u jet) quatJet {
	return a.mul(a.conj().mul(b).log().scale(u).exp())
}

// angular returns the world-frame angular velocity 2q′q⁻¹ of a unit jet for
// order 1, and its derivatives for 2 and 3, when u runs from 0 to 1 in time h.
func (a quatJet) angular(order int, h float64) r3.Vec {
	var sum quat.Number
	scale := 2 / h
	for k := 1; k <= order; k++ {
		sum = quat.Add(sum, quat.Scale(float64(k), quat.Mul(a[k], quat.Conj(a[order-k]))))
		if k < order {
			scale *= float64(k) / h
		}
	}
	return r3.Scale(scale, r3.Vec{X: sum.Imag, Y: sum.Jmag, Z: sum.Kmag})
}

// deriveRotation fills a block with the angular derivatives of the curve whose
// formula in segment i is at(i, u).
func deriveRotation(dst [][]float64, b *kernels.Block, order int, at func(i int, u jet) quatJet) {
	out := (*kernels.Vecs)(dst)
	for j, i := range b.Segment[:b.N] {
		out.Set(b.Offset+j, at(i, variable(b.U[j])).angular(order, b.H[j]))
	}
}
