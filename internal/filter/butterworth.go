package filter

import (
	"context"
	"math"
	"slices"
)

// pollKeys are as many keys as are handled between two looks at the context.
const pollKeys = 1 << 16

// butterworth is a low-pass filter made by the pre-warped bilinear transform.
//
// Each second-order section is a pair of trapezoidal integrators (V. Zavalishin,
// The Art of VA Filter Design). It has the transfer function of the usual biquad,
// whose coefficients lose the cutoff to cancellation when that is low.
type butterworth struct {
	order int
	gain  float64 // of each integrator: tan(π·cutoff·step)
}

func newButterworth(order int, cyclesPerStep float64) butterworth {
	return butterworth{order, math.Tan(math.Pi * cyclesPerStep)}
}

// padding returns the number of samples by which each end is extended.
func padding(order int) int { return 3 * (order + 1) }

// run filters x in place, starting in the steady state of x[0].
func (b butterworth) run(x []float64) {
	g := b.gain
	for section := range b.order / 2 {
		damping := 2 * math.Sin(math.Pi*float64(2*section+1)/float64(2*b.order))
		a := 1 / (1 + g*(g+damping))
		ag := a * g
		rate, level := 0.0, x[0]
		for i, v := range x {
			band := a*rate + ag*(v-level)
			x[i] = level + g*band
			rate, level = 2*band-rate, level+2*g*band
		}
	}
	if b.order%2 == 1 {
		a, level := g/(1+g), x[0]
		for i, v := range x {
			step := a * (v - level)
			x[i] = level + step
			level += 2 * step
		}
	}
}

// bothWays filters x in place, forwards and then backwards, with each end extended
// by pad samples mirrored through it. With keepLine, the line from the first value
// to the last is taken out beforehand and put back, so that it passes unchanged.
func (b butterworth) bothWays(ctx context.Context, x []float64, pad int, keepLine bool) error {
	last := len(x) - 1
	offset, slope := x[0], 0.0
	if keepLine {
		slope = (x[last] - x[0]) / float64(last)
	}
	work := make([]float64, len(x)+2*pad)
	for i, v := range x {
		work[pad+i] = v - offset - slope*float64(i)
	}
	// Growing both ends in step lets a short run mirror its own mirror image.
	for k := 1; k <= pad; k++ {
		work[pad-k] = -work[pad+k]
		work[pad+last+k] = 2*work[pad+last] - work[pad+last-k]
	}
	for range 2 {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		b.run(work)
		slices.Reverse(work)
	}
	for i := range x {
		x[i] = work[pad+i] + slope*float64(i) + offset
	}
	return nil
}
