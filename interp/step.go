package interp

import "github.com/tweenmill/tweenmill/internal/kernels"

var stepMethod = Method{
	Name: "step", Space: Position, Continuity: -1,
	Summary:   "holds each key until the next",
	Options:   []Option{closedOption},
	configure: fixed(func(t *track) (shape, error) { return step{t}, nil }),
}

// step is xᵢ throughout segment i. Its derivatives are given as zero.
type step struct{ *track }

func (s step) sample(dst [][]float64, b *kernels.Block) {
	for c, x := range s.positions {
		out := dst[c][b.Offset:][:b.N]
		for j, i := range b.Segment[:b.N] {
			out[j] = x[i]
		}
	}
}

func (step) derive(dst [][]float64, b *kernels.Block, _ int) { clearBlock(dst, b) }
