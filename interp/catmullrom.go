package interp

const catmullAndRom = "E. Catmull and R. Rom, A Class of Local Interpolating Splines"

var catmullRomMethod = Method{
	Name: "catmull-rom", Space: Position, Continuity: 1,
	Summary:   "a smooth cubic on which a key moves only the four segments around it",
	Citation:  catmullAndRom,
	Options:   withLocalEnds(alphaOption),
	configure: configureCatmullRom,
}

// Barry and Goldman's pyramid of lerps is, for positions, the Catmull-Rom cubic
// term for term. Only with slerp in place of lerp do the two differ.
var barryGoldmanMethod = Method{
	Name: "barry-goldman", Space: Position, Continuity: 1,
	Summary:   "for positions, the same curve as catmull-rom",
	Citation:  "P. Barry and R. Goldman, A Recursive Evaluation Algorithm for a Class of Catmull-Rom Splines",
	Options:   withLocalEnds(alphaOption),
	configure: configureCatmullRom,
}

func configureCatmullRom(s settings) (fitFunc, error) {
	if s.has(alphaOption) {
		return configureKochanekBartels(s) // whose triples are all zero here
	}
	return endedBy(s, func(t *track) (*hermite, error) { return fitSlopes(t, t.closed, catmullRomSlopes), nil })
}

func catmullRomSlopes(m []float64, s stencil) {
	h0, h1, v0, v1 := s.sides(len(m))
	for k := range m {
		m[k] = catmullRomWeights(h0[k], h1[k]).slope(v0[k], v1[k])
	}
}

func (w secantWeights) slope(v0, v1 float64) float64 { return w.before*v0 + w.after*v1 }
