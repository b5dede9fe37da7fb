package filter

import (
	"context"
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

const (
	// maxPasses bounds the passes over a rotation track.
	maxPasses = 4
	// settled is the share of the first pass's largest change below which a pass is the last.
	settled = 0.05
)

func quatAt(q [][]float64, i int) quat.Number {
	return quat.Number{Real: q[0][i], Imag: q[1][i], Jmag: q[2][i], Kmag: q[3][i]}
}

func vecAt(v [][]float64, i int) r3.Vec { return r3.Vec{X: v[0][i], Y: v[1][i], Z: v[2][i]} }

func setVec(v [][]float64, i int, to r3.Vec) { v[0][i], v[1][i], v[2][i] = to.X, to.Y, to.Z }

// turn returns the rotation vector from a to b, in the body frame.
func turn(a, b quat.Number) r3.Vec { return spatial.RotationLog(quat.Mul(quat.Conj(a), b)) }

// unroll writes to path the running sum of the turns from key to key. About a fixed
// axis that is the unwrapped angle.
func unroll(ctx context.Context, path, q [][]float64) error {
	var sum r3.Vec
	setVec(path, 0, sum)
	for i := 1; i < len(q[0]); i++ {
		if i%pollKeys == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		sum = r3.Add(sum, turn(quatAt(q, i-1), quatAt(q, i)))
		setVec(path, i, sum)
	}
	return nil
}

// smoothRotations filters quaternions in place. It filters their unrolled path, and
// turns each key by as much as that moved it (J. Lee and S. Y. Shin, General
// Construction of Time-Domain Filters for Orientation Data).
//
// Turns do not commute, so one such pass leaves a share of any tremor across the axis
// of a spin. Each further pass unrolls the result so far, adds the turns from it to
// the keys, and filters that. About a fixed axis it changes nothing.
func (s *smoother) smoothRotations(ctx context.Context, q [][]float64) error {
	n := len(q[0])
	keys, path, target := newColumns(4, n), newColumns(3, n), newColumns(3, n)
	for c := range q {
		copy(keys[c], q[c])
	}
	var first float64
	for pass := range maxPasses {
		if err := unroll(ctx, path, q); err != nil {
			return err
		}
		for i := range n {
			point := vecAt(path, i)
			if pass > 0 {
				point = r3.Add(point, turn(quatAt(q, i), quatAt(keys, i)))
			}
			setVec(target, i, point)
		}
		if err := s.smooth(ctx, target, true); err != nil {
			return err
		}
		largest := turnTowards(q, path, target)
		if pass == 0 {
			first = largest
		}
		// Past a half turn, the turn from a result to its key is ambiguous.
		if largest <= settled*first || first > math.Pi {
			break
		}
	}
	return nil
}

// turnTowards turns each quaternion by target − path, and returns the largest angle.
func turnTowards(q, path, target [][]float64) float64 {
	var largest float64
	var before quat.Number
	for i := range q[0] {
		by := r3.Sub(vecAt(target, i), vecAt(path, i))
		largest = max(largest, r3.Norm2(by))
		r := quat.Mul(quatAt(q, i), spatial.RotationExp(by))
		before = sameSide(quat.Scale(1/math.Sqrt(dot(r, r)), r), before)
		q[0][i], q[1][i], q[2][i], q[3][i] = before.Real, before.Imag, before.Jmag, before.Kmag
	}
	return math.Sqrt(largest)
}

func dot(a, b quat.Number) float64 {
	return a.Real*b.Real + a.Imag*b.Imag + a.Jmag*b.Jmag + a.Kmag*b.Kmag
}

// sameSide returns whichever of q and −q is nearer to other.
func sameSide(q, other quat.Number) quat.Number {
	if dot(q, other) < 0 {
		return quat.Scale(-1, q)
	}
	return q
}
