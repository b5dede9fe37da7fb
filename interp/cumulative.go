package interp

import (
	"github.com/tweenmill/tweenmill/internal/kernels"
)

var cumulativeBezierMethod = Method{
	Name: "cumulative-bezier", Space: Rotation, Continuity: 1,
	Summary:   "catmull-rom's control points, joined by a product of turns; the path differs when played backwards",
	Citation:  "M.-J. Kim, M.-S. Kim and S. Y. Shin, A General Construction Scheme for Unit Quaternion Curves with Simple High Order Derivatives",
	Options:   []Option{alphaOption, closedOption},
	configure: spaced(func(s *spacedTurns) shape { return &cumulativeCubic{s.handles(nil).place()} }),
}

// cumulativeCubic is the cumulative form of degree 3.
type cumulativeCubic struct{ rotationCubic }

func (c *cumulativeCubic) sample(dst [][]float64, b *kernels.Block) {
	b.Cumulative((*kernels.Quats)(dst), &c.points)
}

func (c *cumulativeCubic) derive(dst [][]float64, b *kernels.Block, order int) {
	deriveRotation(dst, b, order, func(i int, u jet) quatJet {
		p := c.controls(i)
		var weights [len(p)]jet
		return cumulativeForm(p[:], weights[:], u)
	})
}

// cumulativeForm is P₀·Π exp(βₖ·log(Pₖ₋₁⁻¹Pₖ)) for constant control points.
// beta is working space of the same length.
func cumulativeForm(p []quatJet, beta []jet, u jet) quatJet {
	cumulativeWeights(beta, u)
	q := p[0]
	for k := 1; k < len(p); k++ {
		q = q.mul(quatJet{pure(turnBetween(p[k-1][0], p[k][0]))}.scale(beta[k]).exp())
	}
	return q
}

// cumulativeWeights writes βₖ(u), the sum of the Bernstein weights from k on.
// They obey the same recurrence in the degree as those weights do.
func cumulativeWeights(beta []jet, u jet) {
	clear(beta)
	beta[0] = jet{1}
	for degree := 1; degree < len(beta); degree++ {
		for k := degree; k > 0; k-- {
			beta[k] = beta[k].mul(u.rest()).add(beta[k-1].mul(u))
		}
	}
}
