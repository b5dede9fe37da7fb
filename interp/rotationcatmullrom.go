package interp

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/kernels"
)

// stillAngle is the turn, in radians, under which two keys differ only by rounding.
const stillAngle = 1e-14

var alphaOption = Option{
	Name: "alpha", Type: Number,
	Summary: "shape the path as if keys were distance^alpha apart (0 uniform, 0.5 centripetal, 1 chordal); " +
		"keys keep their times, so the speed may jump at them",
}

var rotationCatmullRomMethod = Method{
	Name: "catmull-rom", Space: Rotation, Continuity: 1,
	Summary:  "a smooth curve on which a key moves only the four segments around it",
	Citation: shoemake + "; M. Geier, Splines in Euclidean Space and Beyond",
	Options:  []Option{alphaOption, closedOption},
	configure: func(s settings) (fitFunc, error) {
		if !s.has(alphaOption) {
			return func(t *track) (shape, error) { return fitRotationCatmullRom(t, t.turns(), t.duration), nil }, nil
		}
		alpha := s.number(alphaOption)
		if alpha < 0 || alpha > 1 {
			return nil, fmt.Errorf("option alpha must be from 0 to 1, not %v", alpha)
		}
		return func(t *track) (shape, error) {
			turn := t.turns()
			return fitRotationCatmullRom(t, turn, alphaSpacing(t, &turn, alpha)), nil
		}, nil
	},
}

// alphaSpacing returns the spacing |φᵢ|^α of segment i. For α > 0 that is zero
// between repeated keys, which it notes.
func alphaSpacing(t *track, turn *kernels.Vecs, alpha float64) func(i int) float64 {
	still := func(i int) bool { return alpha > 0 && r3.Norm2(turn.At(i)) < stillAngle*stillAngle }
	for i := range t.segments() {
		if still(i) {
			t.note("repeated-key", "keys %d and %d are the same rotation, which alpha cannot space; the curve rests between such keys", i, i+1)
			break
		}
	}
	return func(i int) float64 {
		if still(i) {
			return 0
		}
		return math.Pow(r3.Norm2(turn.At(i)), alpha/2)
	}
}

// fitRotationCatmullRom gives each key the rate of the parabola through it and
// its neighbours, for turns φ and spacings g:
//
//	ωᵢ = (gᵢ·φᵢ₋₁/gᵢ₋₁ + gᵢ₋₁·φᵢ/gᵢ)/(gᵢ₋₁ + gᵢ).
//
// Next to a spacing of zero the rate is zero, its limit for α < 1. Open ends are
// natural, and two keys give slerp.
func fitRotationCatmullRom(t *track, turn kernels.Vecs, spacing func(i int) float64) shape {
	n := t.segments()
	if n == 1 {
		return &slerp{t, turn}
	}
	c := newCasteljau(t)
	// The key between the last segment and the first is overwritten on an open track.
	t.inChunks(n, func(lo, hi int) bool {
		before := (lo + n - 1) % n
		for i, g0 := lo, spacing(before); i < hi; i++ {
			g1 := spacing(i)
			if g0 > 0 && g1 > 0 {
				third := r3.Scale(1/(3*(g0+g1)), r3.Add(r3.Scale(g1/g0, turn.At(before)), r3.Scale(g0/g1, turn.At(i))))
				c.arrive.Set(before, r3.Scale(g0, third))
				c.leave.Set(i, r3.Scale(g1, third))
			}
			before, g0 = i, g1
		}
		return true
	})
	if !t.closed {
		c.setNaturalEnds()
	}
	return c
}
