package interp

import "math"

// akimaFlat is the share of the bend at a key under which the bends beside it are
// rounding. It is measured at the key, so that the method stays local and
// the columns independent.
const akimaFlat = 1e-9

var akimaMethod = Method{
	Name: "akima", Space: Position, Continuity: 1,
	Summary:   "a local cubic that keeps straight stretches straight and rings little around an outlier",
	Citation:  "H. Akima, A New Method of Interpolation and Smooth Curve Fitting Based on Local Procedures",
	Options:   []Option{closedOption},
	configure: fixed(func(t *track) (shape, error) { return fitSlopes(t, t.closed, akimaSlopes), nil }),
}

// akimaSlopes weighs each secant by how much the two on the key's other side differ:
//
//	mᵢ = (p·vᵢ₋₁ + q·vᵢ)/(p + q),  p = |vᵢ₊₁ − vᵢ|,  q = |vᵢ₋₁ − vᵢ₋₂|.
//
// Where two straight lines meet it takes their mean.
func akimaSlopes(m []float64, s stencil) {
	v0, v1 := s.v[1], s.v[2]
	q, middle := math.Abs(v0-s.v[0]), math.Abs(v1-v0)
	for k, v2 := range s.v[3:][:len(m)] {
		p := math.Abs(v2 - v1)
		if p+q > akimaFlat*middle {
			m[k] = v0 + q/(p+q)*(v1-v0)
		} else {
			m[k] = (v0 + v1) / 2
		}
		v0, v1, q, middle = v1, v2, middle, p
	}
}
