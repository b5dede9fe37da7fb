package interp

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
)

var cyclicOption = Option{
	Name: "cyclic", Type: Bool, Default: false,
	Summary: "end with the slope of the start, so that the track can be repeated on top of itself",
}

var monotoneMethod = Method{
	Name: "monotone", Space: Position, Continuity: 1,
	Summary:  "piecewise-monotone for values that only rise or only fall, such as a distance; can be inverted",
	Citation: doughertyEdelmanHyman,
	Options:  []Option{slopesOption, cyclicOption},
	configure: func(s settings) (fitFunc, error) {
		given, _ := s.value(slopesOption).([]float64)
		return func(t *track) (shape, error) { return fitMonotone(t, s.flag(cyclicOption), given) }, nil
	},
}

// monotone is a cubic that knows which of its columns can be inverted.
type monotone struct {
	*hermite
	turns []int // for each column, the first key at which it turns back, or -1
}

func fitMonotone(t *track, cyclic bool, given []float64) (shape, error) {
	cubic, err := fitPiecewiseMonotone(t, cyclic, given)
	if err != nil {
		return nil, err
	}
	m := &monotone{hermite: cubic}
	for _, x := range t.positions {
		m.turns = append(m.turns, firstTurn(x))
	}
	if c := slices.IndexFunc(m.turns, func(key int) bool { return key >= 0 }); c >= 0 {
		t.note("fallback", "column %d turns back at key %d, so the curve is only piecewise monotone", c, m.turns[c])
	}
	return m, nil
}

func firstTurn(x []float64) int {
	var rose, fell bool
	for i, next := range x[1:] {
		if rose, fell = rose || next > x[i], fell || next < x[i]; rose && fell {
			return i
		}
	}
	return -1
}

// TimeOf inverts a curve of the method monotone. It returns the first and the
// last time at which a column has the value, which differ only on a plateau.
func TimeOf(c Curve, column int, value float64) (first, last float64, err error) {
	var m *monotone
	if fitted, ok := c.(*curve); ok {
		m, _ = fitted.shape.(*monotone)
	}
	switch {
	case m == nil:
		return 0, 0, errors.New("only a curve of the method monotone, with at least two keys, can be inverted")
	case column < 0 || column >= len(m.turns):
		return 0, 0, fmt.Errorf("there is no column %d; the curve has %d", column, len(m.turns))
	case m.turns[column] >= 0:
		return 0, 0, &KeyError{m.turns[column], fmt.Sprintf("column %d turns back here, so it has no inverse", column)}
	}
	from, to := m.positions[column][0], m.positions[column][m.segments()]
	if !(value >= min(from, to) && value <= max(from, to)) {
		return 0, 0, fmt.Errorf("column %d runs from %v to %v, and never has the value %v", column, from, to, value)
	}
	first, last = m.invert(column, value)
	return first, last, nil
}

// invert is TimeOf for a value within the range of a monotone column.
func (s *hermite) invert(c int, value float64) (first, last float64) {
	x := s.positions[c]
	sign := math.Copysign(1, x[len(x)-1]-x[0])
	reached := sort.Search(len(x), func(i int) bool { return sign*x[i] >= sign*value })
	if x[reached] == value {
		passed := sort.Search(len(x), func(i int) bool { return sign*x[i] > sign*value })
		return s.times[reached], s.times[passed-1]
	}
	i := reached - 1
	h, d := s.duration(i), x[i+1]-x[i]
	a, b, share := h*s.leave[c][i]/d, h*s.arrive[c][i]/d, (value-x[i])/d
	u := solveRising([]float64{0, a, 3 - 2*a - b, a + b - 2}, share, 0, 1, share)
	t := min(s.times[i]+u*h, s.times[i+1])
	return t, t
}

// solveRising returns the u in [lo, hi] at which a rising polynomial, lowest
// power first, reaches the target. It takes Newton's steps from the guess, and
// halves the bracket when one would leave it, as happens where the slope is zero.
func solveRising(p []float64, target, lo, hi, guess float64) float64 {
	const settled = 1e-10 // a Newton step this small leaves an error near its square
	u := guess
	for range 100 {
		value, slope := 0.0, 0.0
		for k := len(p) - 1; k >= 0; k-- {
			value, slope = value*u+p[k], slope*u+value
		}
		switch {
		case value < target:
			lo = u
		case value > target:
			hi = u
		default:
			return u
		}
		next := u - (value-target)/slope
		switch {
		case next >= lo && next <= hi && math.Abs(next-u) < settled:
			return next
		case next > lo && next < hi:
			u = next
		case hi-lo < 1e-15:
			return u
		default:
			u = (lo + hi) / 2
		}
	}
	return u
}
