package interp

var pchipMethod = Method{
	Name: "pchip", Space: Position, Continuity: 1,
	Summary:  "a cubic that never overshoots: each column stays between its keys, as in SciPy and MATLAB",
	Citation: "F. Fritsch and J. Butland, A Method for Constructing Local Monotone Piecewise Cubic Interpolants",
	Options:  []Option{closedOption},
	configure: fixed(func(t *track) (shape, error) {
		curve, n := fitSlopes(t, t.closed, pchipSlopes), t.segments()
		if !t.closed && n > 1 {
			for c, m := range curve.leave {
				m[0], m[n] = pchipEnd(t, c, 0, 1), pchipEnd(t, c, n-1, n-2)
			}
		}
		return curve, nil
	}),
}

// pchipSlopes gives a weighted harmonic mean of the secants, or zero at a peak:
//
//	mᵢ = (a + b)/(a/vᵢ₋₁ + b/vᵢ),  a = 2hᵢ + hᵢ₋₁,  b = hᵢ + 2hᵢ₋₁.
func pchipSlopes(m []float64, s stencil) {
	h0, h1, v0, v1 := s.sides(len(m))
	for k := range m {
		slope := 0.0
		if product := v0[k] * v1[k]; product > 0 {
			both := h0[k] + h1[k]
			slope = 3 * both * product / ((both+h1[k])*v1[k] + (both+h0[k])*v0[k])
		}
		m[k] = slope
	}
}

// pchipEnd returns the end slope of the parabola over the two outermost
// segments, limited so that the outer one does not overshoot.
func pchipEnd(t *track, c, outer, inner int) float64 {
	v, h := t.secant(c, outer), t.duration(outer)
	return limitSlope(v+(v-t.secant(c, inner))*(h/(h+t.duration(inner))), v, v)
}

// limitSlope returns the slope nearest to m with which the segments beside a
// key, whose secants are v0 and v1, stay between their keys.
func limitSlope(m, v0, v1 float64) float64 {
	switch {
	case v0 > 0 && v1 > 0:
		return min(max(m, 0), 3*v0, 3*v1)
	case v0 < 0 && v1 < 0:
		return max(min(m, 0), 3*v0, 3*v1)
	}
	return 0
}
