package interp

import (
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/kernels"
	"github.com/tweenmill/tweenmill/spatial"
)

// casteljau is the cubic Bézier curve of rotations: De Casteljau's construction
// with slerp for lerp, on the control points
//
//	qᵢ, qᵢ·exp(leaveᵢ), qᵢ₊₁·exp(−arriveᵢ), qᵢ₊₁.
//
// Its body rate is 3·leaveᵢ/hᵢ at the start of a segment and 3·arriveᵢ/hᵢ at the
// end. Control points are never sign-aligned: they can be over a half turn
// apart, and the curve would jump.
type casteljau struct {
	*track
	leave, arrive kernels.Vecs
}

func newCasteljau(t *track) *casteljau {
	return &casteljau{t, newVecs(t.segments()), newVecs(t.segments())}
}

func (c *casteljau) controls(i int) [4]quat.Number {
	from, to := c.rotations.At(i), c.rotations.At(i+1)
	return [4]quat.Number{
		from,
		quat.Mul(from, spatial.RotationExp(c.leave.At(i))),
		quat.Mul(to, quat.Conj(spatial.RotationExp(c.arrive.At(i)))),
		to,
	}
}

// setNaturalEnds puts the outermost handles halfway to the next control point,
// which makes the acceleration vanish there. It needs two segments or more.
func (c *casteljau) setNaturalEnds() {
	last := c.segments() - 1
	start, finish := c.controls(0), c.controls(last)
	c.leave.Set(0, r3.Scale(0.5, turnBetween(start[0], start[2])))
	c.arrive.Set(last, r3.Scale(0.5, turnBetween(finish[1], finish[3])))
}

func (c *casteljau) sample(dst [][]float64, b *kernels.Block) {
	out := (*kernels.Quats)(dst)
	var points [4]quat.Number
	var sides [3]r3.Vec // the first level's logarithms do not depend on u
	loaded := -1
	for j, i := range b.Segment[:b.N] {
		if i != loaded {
			points, loaded = c.controls(i), i
			for k := range sides {
				sides[k] = turnBetween(points[k], points[k+1])
			}
		}
		u := b.U[j]
		var p [3]quat.Number
		for k := range p {
			p[k] = quat.Mul(points[k], spatial.RotationExp(r3.Scale(u, sides[k])))
		}
		out.Set(b.Offset+j, spatial.Slerp(spatial.Slerp(p[0], p[1], u), spatial.Slerp(p[1], p[2], u), u))
	}
}

func (c *casteljau) derive(dst [][]float64, b *kernels.Block, order int) {
	deriveRotation(dst, b, order, func(i int, u jet) quatJet {
		var p [4]quatJet
		for k, point := range c.controls(i) {
			p[k][0] = point
		}
		for n := len(p) - 1; n > 0; n-- {
			for k := range n {
				p[k] = p[k].slerp(p[k+1], u)
			}
		}
		return p[0]
	})
}
