package interp

import (
	"gonum.org/v1/gonum/num/quat"

	"github.com/tweenmill/tweenmill/internal/kernels"
)

var nlerpMethod = Method{
	Name: "nlerp", Space: Rotation, Continuity: 0,
	Summary:   "normalised straight lines, as game engines use: slerp's path at an uneven rate",
	Options:   []Option{closedOption},
	configure: fixed(func(t *track) (shape, error) { return nlerp{t}, nil }),
}

// nlerp is qᵢ + u·(qᵢ₊₁ − qᵢ), scaled to unit length. Between aligned keys that
// line stays at least √½ from zero.
type nlerp struct{ *track }

func (n nlerp) sample(dst [][]float64, b *kernels.Block) {
	for c, column := range n.rotations {
		b.Linear(dst[c], column)
	}
	out := (*kernels.Quats)(dst)
	for row := b.Offset; row < b.Offset+b.N; row++ {
		setUnit(dst, row, out.At(row))
	}
}

// line returns the blend before it is normalised.
func (n nlerp) line(i int, u jet) quatJet {
	from, to := n.rotations.At(i), n.rotations.At(i+1)
	return quatJet{from}.add(quatJet{quat.Sub(to, from)}.scale(u))
}

func (n nlerp) derive(dst [][]float64, b *kernels.Block, order int) {
	deriveRotation(dst, b, order, func(i int, u jet) quatJet {
		line := n.line(i, u)
		return line.scale(line.norm2().power(-0.5))
	})
}
