// Package filter looks at the frequencies in a run of keys: it removes the high
// ones, tells whether a lower rate would alias any, and finds spikes.
//
// Every function takes one run without gaps, whose quaternions have unit length and
// aligned signs. None modifies its input.
package filter

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/tweenmill/tweenmill/interp"
)

// MaxOrder is the highest order that LowPass takes.
const MaxOrder = 16

const (
	// holeSteps is the number of usual steps beyond which a step may be a hole.
	holeSteps = 4
	// The grid for uneven times has at most gridPerKey samples a key, plus spareGrid.
	gridPerKey = 8
	spareGrid  = 1 << 12
)

// LowPass returns the keys' values, at their own times, after a Butterworth filter
// of the given order has run over them forwards and backwards. It shifts no phase,
// and its gain at the cutoff is ½. On even times, positions are those of SciPy's
// sosfiltfilt with 3(order+1) samples of odd padding.
//
// Each note has one of these codes:
//
//	lowpass-uneven   the keys were filtered on an even grid, and read back from it
//	lowpass-holes    the sides of a hole in time were filtered apart
//	lowpass-short    a run was no longer than the padding
//	lowpass-nyquist  the cutoff is too high for a run's rate, so that run is unchanged
func LowPass(ctx context.Context, space interp.Space, keys interp.Keys, cutoffHz float64, order int) (values [][]float64, notes []interp.Note, err error) {
	if !(cutoffHz > 0) || math.IsInf(cutoffHz, 0) {
		return nil, nil, fmt.Errorf("the low-pass cutoff is %g; give a positive number of hertz", cutoffHz)
	}
	if order < 1 || order > MaxOrder {
		return nil, nil, fmt.Errorf("the low-pass order is %d; give one from 1 to %d", order, MaxOrder)
	}
	for _, column := range keys.Values {
		values = append(values, slices.Clone(column))
	}
	f := lowPass{cutoff: cutoffHz, order: order}
	for from, to := range f.stretches(keys.Times) {
		s := f.plan(keys.Times[from:to])
		if s == nil {
			continue
		}
		positions, rotations := split(space, window(values, from, to))
		if err := s.smooth(ctx, positions, s.short); err != nil {
			return nil, nil, err
		}
		if rotations != nil {
			if err := s.smoothRotations(ctx, rotations); err != nil {
				return nil, nil, err
			}
		}
	}
	return values, f.notes, nil
}

// split parts the columns of a space into plain numbers and a quaternion.
func split(space interp.Space, values [][]float64) (positions, rotations [][]float64) {
	if space == interp.Position {
		return values, nil
	}
	return values[:len(values)-4], values[len(values)-4:]
}

func window(columns [][]float64, from, to int) [][]float64 {
	part := make([][]float64, len(columns))
	for c := range columns {
		part[c] = columns[c][from:to]
	}
	return part
}

func newColumns(columns, rows int) [][]float64 {
	made := make([][]float64, columns)
	for c := range made {
		made[c] = make([]float64, rows)
	}
	return made
}

type lowPass struct {
	cutoff float64
	order  int
	notes  []interp.Note
}

// note keeps the first message of each code.
func (f *lowPass) note(code, format string, args ...any) {
	if !slices.ContainsFunc(f.notes, func(n interp.Note) bool { return n.Code == code }) {
		f.notes = append(f.notes, interp.Note{Code: code, Message: fmt.Sprintf(format, args...)})
	}
}

// stretches yields the ranges of keys between holes. A hole is an unusual step of
// over half the cutoff's period, in which motion that the filter passes could hide.
func (f *lowPass) stretches(times []float64) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		from := 0
		if len(times) > 1 {
			longest := max(0.5/f.cutoff, holeSteps*usualStep(times, 255))
			for i := 1; i < len(times); i++ {
				if step := times[i] - times[i-1]; step > longest {
					f.note("lowpass-holes", "the keys on either side of a step of over %.3g s were low-pass filtered apart; the first such step is of %.3g s", longest, step)
					if !yield(from, i) {
						return
					}
					from = i
				}
			}
		}
		yield(from, len(times))
	}
}

// A smoother is the filter for one stretch of times.
type smoother struct {
	butterworth
	pad   int
	short bool
	// Where times are uneven, the filter runs on grid. Both count from the first key.
	times, grid []float64
}

// plan returns nil for a stretch that is to stay as it is.
func (f *lowPass) plan(times []float64) *smoother {
	n := len(times)
	s := &smoother{pad: padding(f.order), short: n <= padding(f.order)}
	if n <= 2 {
		f.noteShort()
		return nil
	}
	span := times[n-1] - times[0]
	step, slack := span/float64(n-1), 1e-9
	even, worst := evenness(times)
	if even {
		slack += 2 * worst / span
	} else {
		s.times = sinceFirst(times)
		// Keys that come in tight clusters have a median step that says nothing of their rate.
		usual := usualStep(times, 255)
		if usual < step/gridPerKey {
			usual = step
		}
		step = span / max(2, math.Round(span/usual))
	}
	if f.cutoff*step >= 0.5*(1-slack) {
		f.note("lowpass-nyquist", "keys at %.6g Hz hold nothing above %.6g Hz, so the low-pass at %g Hz left them unchanged", 1/step, 0.5/step, f.cutoff)
		return nil
	}
	if !even {
		s.grid = evenTimes(span, gridSteps(times, step)+1)
		s.pad, step = int(math.Round(float64(s.pad)*step/s.grid[1])), s.grid[1]
		f.note("lowpass-uneven", "the times are uneven, so the low-pass ran on an even grid of %.4g Hz and was read back at the keys' times", 1/step)
	}
	if s.short {
		f.noteShort()
	}
	s.butterworth = newButterworth(f.order, f.cutoff*step)
	return s
}

func (f *lowPass) noteShort() {
	f.note("lowpass-short", "a run of %d keys or fewer is too short for the low-pass to settle; it was smoothed towards the line between its ends", padding(f.order))
}

// gridSteps returns the number of steps in the grid for uneven times. It is finer
// than the usual step only if some keys come fast enough for that to alias them.
func gridSteps(times []float64, usual float64) int {
	const run = 8
	step := usual
	for i := run; i < len(times); i++ {
		if local := (times[i] - times[i-run]) / run; local < min(step, 0.7*usual) {
			step = local
		}
	}
	return int(min(math.Round((times[len(times)-1]-times[0])/step), float64(gridPerKey*len(times)+spareGrid)))
}

// smooth filters columns in place.
func (s *smoother) smooth(ctx context.Context, columns [][]float64, keepLine bool) error {
	if len(columns) == 0 {
		return nil
	}
	even := columns
	if s.grid != nil {
		even = newColumns(len(columns), len(s.grid))
		if err := regrid(ctx, even, s.grid, columns, s.times); err != nil {
			return err
		}
	}
	for _, column := range even {
		if err := s.bothWays(ctx, column, s.pad, keepLine); err != nil {
			return err
		}
	}
	if s.grid != nil {
		return regrid(ctx, columns, s.times, even, s.grid)
	}
	return nil
}
