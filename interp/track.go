package interp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tweenmill/tweenmill/internal/kernels"
)

const (
	// maxMagnitude bounds positions, maxTime bounds times, and 1/maxTime the
	// spacing of keys, so that no value or derivative can overflow. Nanoseconds
	// since 1970 are well inside.
	maxMagnitude = 1e100
	maxTime      = 1e20

	// closureTolerance is how far the last key of a closed track may be from the
	// first: in radians, or as a share of the largest magnitude in a column.
	closureTolerance = 1e-9

	notClosed = "a closed track must end on its first key, but %s; repeat the first key at the end, or leave out the closed option"
)

// A track is a set of checked keys, with unit, sign-aligned quaternions.
type track struct {
	times     []float64
	positions [][]float64   // none in the rotation space
	rotations kernels.Quats // nil columns in the position space
	closed    bool
	notes     []Note
	cancel    <-chan struct{}
}

func (t *track) segments() int          { return len(t.times) - 1 }
func (t *track) duration(i int) float64 { return t.times[i+1] - t.times[i] }
func (t *track) rotates() bool          { return t.rotations[0] != nil }

func (t *track) note(code, format string, args ...any) {
	t.notes = append(t.notes, Note{Code: code, Message: fmt.Sprintf(format, args...)})
}

// load checks the keys and takes them in.
func (t *track) load(space Space, keys Keys, closed bool) error {
	if err := checkLayout(space, keys); err != nil {
		return err
	}
	if err := checkTimes(keys.Times); err != nil {
		return err
	}
	t.times, t.closed = keys.Times, closed
	split := len(keys.Values)
	if space != Position {
		split -= len(t.rotations)
	}
	t.positions = slices.Clone(keys.Values[:split])
	for c, column := range t.positions {
		if err := checkPositions(c, column, closed); err != nil {
			return err
		}
	}
	if space == Position {
		return nil
	}
	return t.loadRotations(kernels.Quats(keys.Values[split:]))
}

func checkLayout(space Space, keys Keys) error {
	switch columns := len(keys.Values); {
	case len(keys.Times) == 0:
		return errors.New("there are no keys; a curve needs at least one")
	case space == Rotation && columns != 4:
		return fmt.Errorf("a rotation needs the 4 columns w, x, y, z, not %d", columns)
	case space == Motion && columns != 7:
		return fmt.Errorf("a motion needs the 7 columns x, y, z, w, x, y, z, not %d", columns)
	}
	for c, column := range keys.Values {
		if len(column) != len(keys.Times) {
			return fmt.Errorf("column %d has %d values for %d times", c, len(column), len(keys.Times))
		}
	}
	return nil
}

func checkTimes(times []float64) error {
	previous := math.Inf(-1)
	for i, t := range times {
		switch {
		case t-previous >= 1/maxTime && t <= maxTime && t >= -maxTime:
			previous = t
		case !(math.Abs(t) <= maxTime):
			return &KeyError{i, fmt.Sprintf("the time is %v; it must be finite and within ±%v", t, maxTime)}
		case t <= previous:
			return &KeyError{i, fmt.Sprintf("time %v does not come after %v; sort the keys and drop repeated times", t, previous)}
		default:
			return &KeyError{i, fmt.Sprintf("time %v is too close to %v to compute with; drop one of the keys", t, previous)}
		}
	}
	return nil
}

func checkPositions(c int, column []float64, closed bool) error {
	for i, x := range column {
		if !(x <= maxMagnitude && x >= -maxMagnitude) {
			return &KeyError{i, fmt.Sprintf("the value in column %d is %v; it must be finite and within ±%v", c, x, maxMagnitude)}
		}
	}
	if !closed {
		return nil
	}
	last := len(column) - 1
	size := max(slices.Max(column), -slices.Min(column))
	if math.Abs(column[last]-column[0]) > closureTolerance*size {
		return &KeyError{last, fmt.Sprintf(notClosed, fmt.Sprintf("column %d starts at %v and ends at %v", c, column[0], column[last]))}
	}
	return nil
}

// newVecs returns three columns of n zeros, in one allocation.
func newVecs(n int) kernels.Vecs {
	all := make([]float64, 3*n)
	return kernels.Vecs{all[:n:n], all[n : 2*n : 2*n], all[2*n:]}
}
