package interp

import (
	"math"
	"slices"
)

var kochanekBartelsMethod = Method{
	Name: "kochanek-bartels", Space: Position, Continuity: 1,
	Summary:   "catmull-rom with tension, continuity and bias, for the whole track or for each key",
	Citation:  "D. Kochanek and R. Bartels, Interpolating Splines with Local Tension, Continuity, and Bias Control",
	Options:   withLocalEnds(slices.Concat(tcbOptions, []Option{alphaOption})...),
	PerKey:    tcbPerKey,
	configure: configureKochanekBartels,
}

func configureKochanekBartels(s settings) (fitFunc, error) {
	triples, err := parseTCB(s)
	if err != nil {
		return nil, err
	}
	spacings := func(t *track) func(int) float64 { return t.duration }
	if s.has(alphaOption) {
		alpha, err := parseAlpha(s)
		if err != nil {
			return nil, err
		}
		spacings = func(t *track) func(int) float64 { return t.chordSpacing(alpha) }
	}
	return endedBy(s, func(t *track) (*hermite, error) {
		triple, err := triples.forTrack(t)
		if err != nil {
			return nil, err
		}
		return fitKochanekBartels(t, triple, spacings(t)), nil
	})
}

// chordSpacing returns the spacing |xᵢ₊₁ − xᵢ|^α of segment i, measured over all
// columns. For α > 0 that is zero between repeated keys, which it notes.
func (t *track) chordSpacing(alpha float64) func(i int) float64 {
	chord2 := func(i int) (sum float64) {
		for _, x := range t.positions {
			sum += (x[i+1] - x[i]) * (x[i+1] - x[i])
		}
		return sum
	}
	for i := 0; alpha > 0 && i < t.segments(); i++ {
		if chord2(i) == 0 {
			t.note("repeated-key", "keys %d and %d are the same point, which alpha cannot space; the curve rests between such keys", i, i+1)
			break
		}
	}
	if alpha == 0.5 { // the usual choice, and several times as quick as Pow
		return func(i int) float64 { return math.Sqrt(math.Sqrt(chord2(i))) }
	}
	return func(i int) float64 { return math.Pow(chord2(i), alpha/2) }
}

// fitKochanekBartels finds the slopes as if the keys were the given spacings
// apart, and then stretches each segment to its true duration. Next to a spacing
// of zero the slope is zero. The key between the last segment and the first is
// left for setEnds to overwrite on an open track.
func fitKochanekBartels(t *track, triple func(i int) tcb, spacing func(i int) float64) *hermite {
	n := t.segments()
	curve := newCorneredHermite(t)
	t.inChunks(n, func(lo, hi int) bool {
		before := (lo + n - 1) % n
		for i, g0 := lo, spacing(before); i < hi; i++ {
			g1 := spacing(i)
			if g0 > 0 && g1 > 0 {
				arrive, leave := triple(i).weights(g0, g1)
				r0, r1, stretch0, stretch1 := 1/g0, 1/g1, g0/t.duration(before), g1/t.duration(i)
				for c, x := range t.positions {
					v0, v1 := (x[before+1]-x[before])*r0, (x[i+1]-x[i])*r1
					curve.arrive[c][before] = stretch0 * arrive.slope(v0, v1)
					curve.leave[c][i] = stretch1 * leave.slope(v0, v1)
				}
			}
			before, g0 = i, g1
		}
		return true
	})
	return curve
}
