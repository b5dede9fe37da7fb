package interp

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/kernels"
)

var rotationBarryGoldmanMethod = Method{
	Name: "barry-goldman", Space: Rotation, Continuity: 1,
	Summary:   "a pyramid of slerps over four keys, with catmull-rom's rates at the keys, its natural open ends included",
	Citation:  barryGoldmanMethod.Citation + "; " + geier,
	Options:   []Option{alphaOption, closedOption},
	configure: spaced(fitSlerpPyramid),
}

// slerpPyramid is Barry and Goldman's pyramid. Its outer two slerps continue the
// segments on either side across this one, so the inner control points are where
// those arrive, and no slerp has to extrapolate.
type slerpPyramid struct {
	rotationCubic
	before, after []float64 // the segment's share of its spacing plus that neighbour's
}

// fitSlerpPyramid stands in for a neighbour that is missing, or has no spacing,
// with one of no length that turns at the key's rate.
func fitSlerpPyramid(s *spacedTurns) shape {
	h, n := s.handles(nil), s.segments()
	shares := newColumns(2, n)
	reach := func(handle *kernels.Vecs, i, side int) (share float64) {
		other := (i + side + n) % n
		g, beside := s.spacing[i], s.spacing[other]
		if beside == 0 || !s.closed && other != i+side {
			handle.Set(i, r3.Scale(3, handle.At(i)))
			return 1
		}
		handle.Set(i, r3.Scale(-float64(side)*g/beside, s.turn.At(other)))
		return g / (g + beside)
	}
	s.inChunks(n, func(lo, hi int) bool {
		for i := lo; i < hi; i++ {
			shares[0][i], shares[1][i] = reach(&h.ahead, i, -1), reach(&h.behind, i, +1)
		}
		return true
	})
	return &slerpPyramid{h.place(), shares[0], shares[1]}
}

func (s *slerpPyramid) sample(dst [][]float64, b *kernels.Block) {
	b.BarryGoldman((*kernels.Quats)(dst), &s.points, s.before, s.after)
}

func (s *slerpPyramid) derive(dst [][]float64, b *kernels.Block, order int) {
	deriveRotation(dst, b, order, func(i int, u jet) quatJet {
		p := s.controls(i)
		middle := p[0].slerp(p[3], u)
		early := middle.slerp(p[0].slerp(p[1], u), u.rest().times(s.before[i]))
		late := middle.slerp(p[2].slerp(p[3], u), u.times(s.after[i]))
		return early.slerp(late, u)
	})
}
