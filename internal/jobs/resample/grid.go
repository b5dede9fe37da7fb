package resample

import (
	"math"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/keyframes"
	"github.com/tweenmill/tweenmill/schemas"
)

const (
	// printedRounding covers times that were printed with six decimals.
	printedRounding = 1e-6
	// maxSlack is the share of a step beyond which a miss is no longer put down to printing.
	maxSlack = 0.01
	// visibleJitter is the share of a step above which rounding to ticks is reported.
	visibleJitter = 1e-3
)

// grid samples at t0 + k/rate. Curves are evaluated at the time that the result
// shows, after any rounding, so each row is true as it stands.
type grid struct {
	clock keyframes.Clock
	// origin is the time of sample 0, and originTick the same as a whole number of ticks.
	origin, originTick float64
	rate               float64
	rounding           float64
}

func (p *plan) newGrid(maxRows int64) (schedule, error) {
	g := &grid{clock: p.clock, origin: p.clock.First, rate: p.spec.Rate}
	if p.spec.Start != nil {
		g.origin, _ = p.bounds()
	}
	for _, t := range p.tracks {
		if rows := (t.to - t.from) * g.rate; rows > float64(maxRows) {
			return nil, tooManyRows(rows, maxRows)
		}
	}
	step := 1 / g.rate
	resolution := keyframes.FloatClock(min(g.origin, g.clock.First), g.clock.Last).Rounding
	if step < resolution || g.clock.TicksPerSecond != 0 && !p.refine(g) {
		return nil, badSpec("the time column cannot tell apart samples %.3g s from each other; lower --rate, or count the times from zero", step)
	}
	g.originTick = math.Round(g.origin * float64(g.clock.TicksPerSecond))
	g.rounding = min(max(g.clock.Rounding, min(printedRounding, maxSlack*step)), step/2)
	if span := (max(g.clock.Last, -g.origin) + g.rounding) * float64(g.clock.TicksPerSecond); span+max(0, float64(g.clock.Origin)) >= math.MaxInt64 {
		return nil, schemas.Errorf(schemas.CodeBadInput, "the times reach the end of what a 64-bit clock can count; look for a placeholder among them")
	}
	if ticks := float64(g.clock.TicksPerSecond) / g.rate; ticks*visibleJitter < 1 && ticks != math.Round(ticks) {
		p.warn("rounded_times", "a step is %.6g ticks of the time column (%s), so samples are taken at the nearest tick and are not evenly spaced; "+
			"use a finer unit to avoid that", ticks, g.clock.Type)
	}
	return g, nil
}

// refine moves an integer clock to a finer unit if its own ticks are longer than
// a step. It reports whether the clock can now tell all samples apart.
func (p *plan) refine(g *grid) bool {
	own := g.clock
	if float64(own.TicksPerSecond) >= g.rate {
		return true
	}
	for _, unit := range []arrow.TimeUnit{arrow.Millisecond, arrow.Microsecond, arrow.Nanosecond} {
		finer, fits := own.In(unit)
		ticks := float64(finer.TicksPerSecond) / g.rate
		if ticks < 1 || !fits {
			continue
		}
		g.clock = finer
		if ticks == math.Round(ticks) {
			break
		}
	}
	if g.clock.TicksPerSecond == own.TicksPerSecond {
		return false
	}
	p.warn("time_refined", "%s is too coarse for this rate, so the result's times are %s", own.Type, g.clock.Type)
	return true
}

func (g *grid) timeType() arrow.DataType { return g.clock.Type }
func (g *grid) slack() float64           { return g.rounding }

// tick returns the ticks from the origin to sample k, as a whole float64.
func (g *grid) tick(k int64) float64 {
	return g.originTick + math.Floor(float64(k)*float64(g.clock.TicksPerSecond)/g.rate+0.5)
}

func (g *grid) second(_ *track, k int64) float64 {
	if g.clock.TicksPerSecond != 0 {
		return g.tick(k) / float64(g.clock.TicksPerSecond)
	}
	return g.origin + float64(k)/g.rate
}

func (g *grid) extent(t *track) (int64, int64) {
	if t.from > t.to {
		return 0, 0
	}
	from, to := t.from-g.rounding, t.to+g.rounding
	// Rounding moves a sample by less than a step, so each estimate is within two of the answer.
	first := max(0, int64((from-g.origin)*g.rate)-2)
	for g.second(t, first) < from {
		first++
	}
	last := int64((to-g.origin)*g.rate) + 2
	for g.second(t, last) > to {
		last--
	}
	return first, max(0, last-first+1)
}

func (g *grid) fill(_ *track, first int64, stamps keyframes.Stamps, spare []float64) []float64 {
	if g.clock.TicksPerSecond == 0 {
		k, origin, rate := float64(first), g.origin, g.rate
		for i := range stamps.Seconds {
			stamps.Seconds[i] = origin + k/rate
			k++
		}
		return stamps.Seconds
	}
	for i := range stamps.Ticks {
		tick := g.tick(first + int64(i))
		stamps.Ticks[i], spare[i] = g.clock.Origin+int64(tick), tick/float64(g.clock.TicksPerSecond)
	}
	return spare
}
