package interp

import (
	"fmt"
	"math"
)

const doughertyEdelmanHyman = "R. Dougherty, A. Edelman and J. Hyman, " +
	"Nonnegativity-, Monotonicity-, or Convexity-Preserving Cubic and Quintic Hermite Interpolation"

var slopesOption = Option{
	Name: "slopes", Type: Numbers, blanks: true,
	Summary: "for a track of one column, the slope at each key, or null to have it chosen",
}

var piecewiseMonotoneMethod = Method{
	Name: "piecewise-monotone", Space: Position, Continuity: 1,
	Summary:  "catmull-rom with its slopes limited so that each column stays between its keys",
	Citation: doughertyEdelmanHyman,
	Options:  []Option{slopesOption, closedOption},
	configure: func(s settings) (fitFunc, error) {
		given, _ := s.value(slopesOption).([]float64)
		return func(t *track) (shape, error) { return fitPiecewiseMonotone(t, t.closed, given) }, nil
	},
}

// fitPiecewiseMonotone takes the given slopes, if any, where they are not NaN.
func fitPiecewiseMonotone(t *track, wrap bool, given []float64) (*hermite, error) {
	curve, n := fitSlopes(t, wrap, limitedSlopes), t.segments()
	if given != nil {
		if err := curve.imposeSlopes(wrap, given); err != nil {
			return nil, err
		}
	}
	if wrap {
		return curve, nil
	}
	for c, m := range curve.leave {
		if given == nil || math.IsNaN(given[0]) {
			m[0] = monotoneEnd(t.secant(c, 0), m[1])
		}
		if given == nil || math.IsNaN(given[n]) {
			m[n] = monotoneEnd(t.secant(c, n-1), m[n-1])
		}
	}
	return curve, nil
}

func limitedSlopes(m []float64, s stencil) {
	catmullRomSlopes(m, s)
	_, _, v0, v1 := s.sides(len(m))
	for k := range m {
		m[k] = limitSlope(m[k], v0[k], v1[k])
	}
}

// monotoneEnd returns the slope at the outer end of a segment with secant v and
// slope m at its inner end.
func monotoneEnd(v, m float64) float64 {
	if math.Abs(m) <= math.Abs(v) {
		return 3*v - 2*m
	}
	return (3*v - m) / 2
}

// imposeSlopes sets the slopes that are given, refusing any that would overshoot.
func (s *hermite) imposeSlopes(wrap bool, given []float64) error {
	n := s.segments()
	switch {
	case len(s.positions) != 1:
		return fmt.Errorf("slopes suits a track of one column, not %d; to give velocities, use the method hermite", len(s.positions))
	case len(given) != n+1 && (!wrap || len(given) != n):
		return fmt.Errorf("slopes has %d entries for %d keys; give one for each, with null for those to be chosen", len(given), n+1)
	case wrap && len(given) > n && given[0] != given[n] && !math.IsNaN(given[0]+given[n]):
		return fmt.Errorf("slopes starts with %v and ends with %v, but on a loop they are one slope; leave out the last", given[0], given[n])
	}
	for i, m := range given {
		if math.IsNaN(m) {
			continue
		}
		before, after := max(i-1, 0), min(i, n-1)
		if wrap && i%n == 0 {
			before, after = n-1, 0
			s.leave[0][n-i] = m
		}
		// The margin lets in a slope that is at the limit but for rounding.
		if limited := limitSlope(m, s.secant(0, before), s.secant(0, after)); math.Abs(m-limited) > 1e-12*math.Abs(limited) {
			return &KeyError{i, fmt.Sprintf("a slope of %v would overshoot; the nearest that does not is %v", m, limited)}
		}
		s.leave[0][i] = m
	}
	return nil
}
