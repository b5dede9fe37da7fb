package interp

import (
	"fmt"
	"math"
)

// The end conditions of a cubic.
const (
	notAKnot         = "not-a-knot"
	natural          = "natural"
	clamped          = "clamped"
	secondDerivative = "second-derivative"
)

// An end is the condition at one end of an open track.
type end struct {
	kind   string
	values []float64 // one for all columns, or one for each
	option string    // that gave the values
}

// endOptions returns the options for the condition at "start" or "end".
func endOptions(side string) (kind, value Option) {
	kind = Option{
		Name: side, Type: Choice, Default: notAKnot,
		Choices: []string{notAKnot, natural, clamped, secondDerivative},
		Summary: "the condition at the " + side + " of the track",
	}
	value = Option{
		Name: side + "-value", Type: Numbers, Default: 0.0,
		Summary: "the slope of a clamped " + side + ", or its second derivative; one number, or one per column",
	}
	return kind, value
}

// parseEnd reads one end's options, refusing any that would have no effect.
func parseEnd(s settings, kind, value Option) (end, error) {
	for _, o := range []Option{kind, value} {
		if s.flag(closedOption) && s.has(o) {
			return end{}, fmt.Errorf("a closed track has no ends; leave out either closed or %s", o.Name)
		}
	}
	e := end{kind: s.choice(kind), values: s.numbers(value), option: value.Name}
	if s.has(value) && e.kind != clamped && e.kind != secondDerivative {
		return end{}, fmt.Errorf("%s has no effect when %s is %s; set %[2]s to %[4]s or %[5]s",
			value.Name, kind.Name, e.kind, clamped, secondDerivative)
	}
	for _, x := range e.values {
		if math.Abs(x) > maxMagnitude {
			return end{}, fmt.Errorf("%s %v is too large; it must be within ±%v", value.Name, x, maxMagnitude)
		}
	}
	return e, nil
}

// check reports whether the values suit a track with that many columns.
func (e end) check(columns int) error {
	if len(e.values) != 1 && len(e.values) != columns {
		return fmt.Errorf("%s has %d numbers for %d columns; give one for each, or one for all", e.option, len(e.values), columns)
	}
	return nil
}

func (e end) value(column int) float64 { return e.values[min(column, len(e.values)-1)] }
