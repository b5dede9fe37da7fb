package interp

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/kernels"
)

const shoemake = "K. Shoemake, Animating Rotation with Quaternion Curves"

var slerpMethod = Method{
	Name: "slerp", Space: Rotation, Continuity: 0,
	Summary:   "the shortest turn from key to key, at a steady rate",
	Citation:  shoemake,
	Options:   []Option{closedOption},
	configure: fixed(func(t *track) (shape, error) { return &slerp{t, t.turns()}, nil }),
}

// slerp is qᵢ·exp(u·φᵢ), where φᵢ is the turn from key i to the next.
type slerp struct {
	*track
	turn kernels.Vecs
}

func (s *slerp) sample(dst [][]float64, b *kernels.Block) {
	b.Slerp((*kernels.Quats)(dst), &s.rotations, &s.turn)
}

// derive gives φᵢ/hᵢ in the world frame, which is constant within a segment.
func (s *slerp) derive(dst [][]float64, b *kernels.Block, order int) {
	if order > 1 {
		clearBlock(dst, b)
		return
	}
	out := (*kernels.Vecs)(dst)
	for j, i := range b.Segment[:b.N] {
		out.Set(b.Offset+j, r3.Rotation(s.rotations.At(i)).Rotate(r3.Scale(1/b.H[j], s.turn.At(i))))
	}
}
