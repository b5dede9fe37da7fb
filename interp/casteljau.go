package interp

import (
	"github.com/tweenmill/tweenmill/internal/kernels"
)

// casteljau is the cubic Bézier curve of rotations: De Casteljau's construction
// with slerp for lerp.
type casteljau struct{ rotationCubic }

func (c *casteljau) sample(dst [][]float64, b *kernels.Block) {
	b.Casteljau((*kernels.Quats)(dst), &c.points)
}

func (c *casteljau) derive(dst [][]float64, b *kernels.Block, order int) {
	deriveRotation(dst, b, order, func(i int, u jet) quatJet {
		p := c.controls(i)
		return deCasteljau(p[:], u, quatJet.slerp)
	})
}

// deCasteljau blends neighbours until one point is left. It overwrites p.
func deCasteljau[Point, Fraction any](p []Point, u Fraction, blend func(a, b Point, u Fraction) Point) Point {
	for n := len(p) - 1; n > 0; n-- {
		for k := range n {
			p[k] = blend(p[k], p[k+1], u)
		}
	}
	return p[0]
}
