package interp

import "slices"

// localEndOptions are the options of the ends of a local cubic. Not-a-knot would
// make its third derivative continuous where its second is not.
var localEndOptions = []Option{localEnd(startOption), localEnd(endOption), startValueOption, endValueOption, closedOption}

func localEnd(o Option) Option {
	o.Default, o.Choices = natural, []string{natural, clamped, secondDerivative}
	return o
}

// withLocalEnds returns a method's own options followed by localEndOptions.
func withLocalEnds(own ...Option) []Option { return slices.Concat(own, localEndOptions) }

// endedBy completes a rule for the inner slopes with the ends that the options ask for.
func endedBy(s settings, inner func(*track) (*hermite, error)) (fitFunc, error) {
	start, err := parseEnd(s, localEnd(startOption), startValueOption)
	if err != nil {
		return nil, err
	}
	finish, err := parseEnd(s, localEnd(endOption), endValueOption)
	if err != nil {
		return nil, err
	}
	return func(t *track) (shape, error) {
		for _, e := range [...]end{start, finish} {
			if err := e.check(len(t.positions)); err != nil {
				return nil, err
			}
		}
		curve, err := inner(t)
		if err != nil {
			return nil, err
		}
		if !t.closed {
			curve.setEnds(start, finish)
		}
		return curve, nil
	}, nil
}

func (s *hermite) setEnds(start, finish end) {
	last := s.segments() - 1
	for c := range s.positions {
		pull0, right0 := start.equation(s.track, c, 0, +1)
		pull1, right1 := finish.equation(s.track, c, last, -1)
		if last == 0 { // each end is the other's neighbour
			s.arrive[c][0] = (right1 - pull1*right0) / (1 - pull0*pull1)
		}
		s.leave[c][0] = right0 - pull0*s.arrive[c][0]
		s.arrive[c][last] = right1 - pull1*s.leave[c][last]
	}
}

// equation returns the condition on column c as m + pull·m′ = right, where m is
// the slope at the outer end of segment i and m′ that at its inner end.
func (e end) equation(t *track, c, i int, inward float64) (pull, right float64) {
	if e.kind == clamped {
		return 0, e.value(c)
	}
	return 0.5, 1.5*t.secant(c, i) - inward*t.duration(i)/4*e.value(c)
}
