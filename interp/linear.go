package interp

import "github.com/tweenmill/tweenmill/internal/kernels"

var linearMethod = Method{
	Name: "linear", Space: Position, Continuity: 0,
	Summary:   "straight lines between keys; never overshoots",
	Options:   []Option{closedOption},
	configure: fixed(func(t *track) (shape, error) { return linear{t}, nil }),
}

// linear is xᵢ + u·(xᵢ₊₁ − xᵢ).
type linear struct{ *track }

func (l linear) sample(dst [][]float64, b *kernels.Block) {
	for c, x := range l.positions {
		b.Linear(dst[c], x)
	}
}

func (l linear) sweep(dst [][]float64, times []float64) {
	kernels.Linear(dst, l.times, times, l.positions)
}

func (l linear) derive(dst [][]float64, b *kernels.Block, order int) {
	if order > 1 {
		clearBlock(dst, b)
		return
	}
	for c, x := range l.positions {
		out := dst[c][b.Offset:][:b.N]
		for j, i := range b.Segment[:b.N] {
			out[j] = (x[i+1] - x[i]) / b.H[j]
		}
	}
}
