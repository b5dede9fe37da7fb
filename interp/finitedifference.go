package interp

const (
	meanSecant = "mean-secant"
	central    = "central"
)

var variantOption = Option{
	Name: "variant", Type: Choice, Default: meanSecant, Choices: []string{meanSecant, central},
	Summary: "the slope at a key: the mean of the secants beside it, or the secant from the key before to the key after",
}

var finiteDifferenceMethod = Method{
	Name: "finite-difference", Space: Position, Continuity: 1,
	Summary: "a local cubic with slopes from plain differences; equals catmull-rom only on evenly spaced keys",
	Options: withLocalEnds(variantOption),
	configure: func(s settings) (fitFunc, error) {
		rule := meanSecantSlopes
		if s.choice(variantOption) == central {
			rule = centralSlopes
		}
		return endedBy(s, func(t *track) (*hermite, error) { return fitSlopes(t, t.closed, rule), nil })
	},
}

func meanSecantSlopes(m []float64, s stencil) {
	_, _, v0, v1 := s.sides(len(m))
	for k := range m {
		m[k] = (v0[k] + v1[k]) / 2
	}
}

func centralSlopes(m []float64, s stencil) {
	h0, h1, v0, v1 := s.sides(len(m))
	for k := range m {
		m[k] = (h0[k]*v0[k] + h1[k]*v1[k]) / (h0[k] + h1[k])
	}
}
