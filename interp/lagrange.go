package interp

import (
	"errors"
	"fmt"
	"math"
)

const (
	// maxLagrangeKeys bounds the degree, and so the cost of a sample.
	maxLagrangeKeys = maxPoints

	// wildGain is the growth of errors in the keys that earns a note. Evenly
	// spaced keys pass it from 17 on.
	wildGain = 500
)

var lagrangeMethod = Method{
	Name: "lagrange", Space: Position, Continuity: maxOrder,
	Summary:   fmt.Sprintf("one polynomial through all the keys, at most %d; swings wildly beyond about 10 evenly spaced ones", maxLagrangeKeys),
	Citation:  "E. Waring, Problems concerning Interpolations",
	configure: fixed(fitLagrange),
}

// fitLagrange expands the one polynomial about the start of each segment. It
// uses Newton's form with the nearest keys first, which keeps rounding small.
func fitLagrange(t *track) (shape, error) {
	n := len(t.times)
	if n > maxLagrangeKeys {
		return nil, fmt.Errorf("lagrange takes at most %d keys, not %d; use cubic-spline for a longer track", maxLagrangeKeys, n)
	}
	span := t.times[n-1] - t.times[0]
	table := make([]float64, n*n) // entry k·n+i is the divided difference of keys i to i+k, with span as the unit of time
	curve := monomial{newSegmentTable(len(t.positions), n-1, func(int) int { return n })}
	for c, x := range t.positions {
		copy(table, x)
		for k := 1; k < n; k++ {
			for i := range n - k {
				table[k*n+i] = (table[(k-1)*n+i+1] - table[(k-1)*n+i]) * (span / (t.times[i+k] - t.times[i]))
			}
		}
		for i := range n - 1 {
			if !expandNewton(curve.of(c, i), t.times, table, i) {
				return nil, errors.New("the keys are spaced too unevenly for one polynomial; use cubic-spline, or drop keys that nearly share a time")
			}
		}
	}
	if gain := lebesgue(t.times); gain > wildGain {
		t.note("ill-conditioned", "one polynomial through these %d keys magnifies their errors about %.0e times; cubic-spline does not", n, gain)
	}
	return curve, nil
}

// expandNewton writes the coefficients in u of segment i, lowest power first,
// and reports whether they are small enough to differentiate.
func expandNewton(p, times, table []float64, i int) bool {
	n := len(times)
	span, h := times[n-1]-times[0], times[i+1]-times[i]
	// Dropping the farthest key each time undoes the order of Newton's terms.
	lo, hi := 0, n-1
	p[0] = table[(n-1)*n]
	for degree := 1; degree < n; degree++ {
		if times[i]-times[lo] > times[hi]-times[i] {
			lo++
		} else {
			hi--
		}
		farthest := hi
		if times[i]-times[lo] > times[hi]-times[i] {
			farthest = lo
		}
		offset, scale := (times[i]-times[farthest])/span, h/span
		for k := degree; k > 0; k-- {
			p[k] = p[k]*offset + p[k-1]*scale
		}
		p[0] = p[0]*offset + table[(hi-lo)*n+lo]
	}
	for _, a := range p {
		if !(math.Abs(a) <= maxMagnitude*maxMagnitude) {
			return false
		}
	}
	return true
}

// lebesgue returns the largest sum of the magnitudes of Lagrange's basis at the
// middle of a segment: how much an error in the keys can grow.
func lebesgue(times []float64) (gain float64) {
	for i := range len(times) - 1 {
		middle, sum := (times[i]+times[i+1])/2, 0.0
		for j, tj := range times {
			basis := 1.0
			for k, tk := range times {
				if k != j {
					basis *= (middle - tk) / (tj - tk)
				}
			}
			sum += math.Abs(basis)
		}
		if sum > gain {
			gain = sum
		}
	}
	return gain
}
