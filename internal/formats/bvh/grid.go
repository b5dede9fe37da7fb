package bvh

import (
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/formats/text"
)

// gridTolerance is how far, in frames, a time may lie from an even grid. It
// admits times that were rounded to the microsecond, up to 1000 Hz.
const gridTolerance = 1e-3

// grid checks that every track has the same evenly spaced times, without
// keeping them: each time narrows the range of steps that fit all so far.
type grid struct {
	started    bool
	start      string // the first time, as printed
	startFloat float64
	startTicks int64
	low, high  float64 // the range of steps, once span is set
	slack      float64 // in seconds
	span       float64 // from the first time to the latest frame
	last       int64   // that frame
}

// elapsed returns a function that gives a row's seconds since the first time.
// Integer clocks are subtracted before they become floats, which keeps their digits.
func (g *grid) elapsed(times arrow.Array) func(row int) float64 {
	first := !g.started
	if first {
		printed, _ := text.NewPrinter(times)
		g.started, g.start = true, string(printed(nil, 0))
	}
	if ticks, perSecond := text.Ticks(times); perSecond != 0 {
		if first {
			g.startTicks = ticks[0]
		}
		return func(row int) float64 { return float64(ticks[row]-g.startTicks) / float64(perSecond) }
	}
	seconds := times.(*array.Float64).Float64Values()
	if first {
		g.startFloat = seconds[0]
	}
	return func(row int) float64 { return seconds[row] - g.startFloat }
}

// fits reports whether a frame may have the given elapsed time.
func (g *grid) fits(frame int64, t float64) bool {
	if frame == 0 {
		return math.Abs(t) <= g.slack
	}
	if g.last == 0 {
		// Times since 1970 are themselves rounded, to a part in 2⁵².
		g.slack = gridTolerance*t + math.Abs(g.startFloat)/(1<<51)
		g.low, g.high = math.SmallestNonzeroFloat64, math.MaxFloat64
	}
	if frame > g.last {
		g.last, g.span = frame, t
	}
	g.low, g.high = max(g.low, (t-g.slack)/float64(frame)), min(g.high, (t+g.slack)/float64(frame))
	return t > 0 && g.low <= g.high
}

// step returns the time from one frame to the next. A whole rate is preferred
// where only the rounding of the clock keeps the times from it.
func (g *grid) step() float64 {
	frames := float64(g.last)
	rate := math.Round(frames / g.span)
	if math.Abs(frames/rate-g.span) <= min(g.slack, 1e-6) {
		return 1 / rate
	}
	return g.span / frames
}
