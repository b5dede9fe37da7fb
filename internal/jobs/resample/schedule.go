package resample

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/keyframes"
	"github.com/tweenmill/tweenmill/internal/units"
	"github.com/tweenmill/tweenmill/pipeline"
	"github.com/tweenmill/tweenmill/schemas"
)

// schedule gives the times at which tracks are sampled.
type schedule interface {
	timeType() arrow.DataType
	// extent returns the index of a track's first sample, and how many it has.
	extent(t *keyframes.Track) (first, count int64)
	// second returns the time of one sample on the keys' clock.
	second(t *keyframes.Track, k int64) float64
	// fill writes consecutive samples from first into stamps, as the result shows them.
	// It returns them as seconds on the keys' clock, in spare if they are nowhere else.
	fill(t *keyframes.Track, first int64, stamps keyframes.Stamps, spare []float64) []float64
	// slack is the distance in seconds within which a sample counts as on a key.
	slack() float64
}

// checkSchedule finds what is wrong with a spec's own say on when to sample.
func checkSchedule(spec *schemas.Resample) error {
	switch far := slices.IndexFunc(spec.At, func(t float64) bool { return math.Abs(t) > keyframes.MaxSeconds }); {
	case spec.At == nil:
	case spec.Rate != 0:
		return badSpec(rateAndAt)
	case len(spec.At) == 0:
		return badSpec("the list of times to sample at is empty; give at least one")
	case far >= 0:
		return badSpec("cannot sample at %g s; give times within ±%g", spec.At[far], keyframes.MaxSeconds)
	}
	return nil
}

const rateAndAt = "--rate and --at both say when to sample; keep one"

// chooseSchedule picks the schedule and finds each track's extent in it.
func (p *plan) chooseSchedule(ctx context.Context, req pipeline.Request) error {
	table, hasTable := req.Inputs[atInput]
	var err error
	plainQueries := false
	switch {
	case hasTable && p.spec.At != nil:
		return badSpec("the times to sample at are given twice, as a list and as an input; keep one")
	case hasTable && p.spec.Rate != 0:
		return badSpec(rateAndAt)
	case hasTable:
		p.schedule, plainQueries, err = p.readQueries(ctx, table, req.Limits)
	case p.spec.Rate != 0:
		p.schedule, err = p.newGrid(req.Limits.Rows)
	case p.spec.At != nil:
		stamps := keyframes.Stamps{Seconds: slices.Sorted(slices.Values(p.spec.At))}
		p.schedule = p.newQueries(stamps, keyframes.FloatClock(stamps.Seconds[0], stamps.Seconds[stamps.Len()-1]))
	default:
		p.schedule = ownTimes{p.set.Clock}
	}
	if err != nil {
		return err
	}
	if p.spec.TimeUnit != "" && !p.set.PlainTimes && !plainQueries {
		return badSpec("--time-unit is for plain numbers, but the time column is a %s and has its own unit; leave the flag out", p.set.Clock.Type)
	}
	var rows float64 // a float cannot overflow
	for i := range p.tracks {
		t := &p.tracks[i]
		t.first, t.count = p.schedule.extent(t.Track)
		p.rows += t.count
		rows += float64(t.count)
	}
	if rows > float64(req.Limits.Rows) {
		return tooManyRows(rows, req.Limits.Rows)
	}
	return nil
}

func tooManyRows(rows float64, limit int64) error {
	count := fmt.Sprintf("%.3g", rows)
	if rows < 1e15 {
		count = units.Group(int64(rows))
	}
	return schemas.Errorf(schemas.CodeLimit, "the result would have at least %s rows and the limit is %s; "+
		"lower --rate, check the unit of the times, or raise --max-rows", count, units.Group(limit))
}

// ownTimes samples each track at the times of its own rows.
type ownTimes struct{ clock keyframes.Clock }

func (o ownTimes) timeType() arrow.DataType                   { return o.clock.Type }
func (o ownTimes) extent(t *keyframes.Track) (int64, int64)   { return 0, int64(t.Len()) }
func (o ownTimes) second(t *keyframes.Track, k int64) float64 { return t.Time(int(k)) }
func (o ownTimes) slack() float64                             { return 0 }

func (o ownTimes) fill(t *keyframes.Track, first int64, stamps keyframes.Stamps, spare []float64) []float64 {
	seconds := stamps.Seconds
	if stamps.Ticks != nil {
		seconds = spare
	}
	for i := range seconds {
		seconds[i] = t.Time(int(first) + i)
	}
	for i := range stamps.Ticks {
		stamps.Ticks[i] = t.Tick(int(first) + i)
	}
	return seconds
}

// queries samples every track at the same given times, which come back as given.
type queries struct {
	typ      arrow.DataType
	stamps   keyframes.Stamps
	seconds  []float64
	rounding float64
}

// readQueries also reports whether the times are plain numbers.
func (p *plan) readQueries(ctx context.Context, table schemas.Table, limits schemas.Limits) (schedule, bool, error) {
	stamps, set, err := keyframes.Queries(ctx, table, keyframes.Options{TimeUnit: p.spec.TimeUnit, Limits: limits})
	if fault, ok := errors.AsType[*schemas.Error](err); ok {
		fault.Input = atInput
	}
	if err != nil {
		return nil, false, err
	}
	for _, w := range set.Warnings {
		w.Input = atInput
		p.warnings = append(p.warnings, w)
	}
	return p.newQueries(stamps, set.Clock), set.PlainTimes, nil
}

func (p *plan) newQueries(stamps keyframes.Stamps, clock keyframes.Clock) schedule {
	q := &queries{clock.Type, stamps, p.set.Clock.Convert(stamps, clock), max(clock.RoundingNear(p.set.Clock), p.set.Clock.Rounding)}
	before, _ := slices.BinarySearch(q.seconds, p.set.Clock.First-q.rounding)
	until, _ := slices.BinarySearch(q.seconds, math.Nextafter(p.set.Clock.Last+q.rounding, math.Inf(1)))
	switch outside := len(q.seconds) - (until - before); {
	case outside == len(q.seconds):
		p.warn("outside_keys", "none of the times to sample at lies within the keys: they start %.6g s from the first key; "+
			"check that both files use the same clock", q.seconds[0]-p.set.Clock.First)
	case outside > 0 && p.settings.extrapolate == "none":
		p.warn("outside_keys", "%s of the %s to sample at are outside the keys and have no values; --extrapolate would give them some",
			units.Group(outside), units.Count(len(q.seconds), "time"))
	}
	return q
}

func (q *queries) timeType() arrow.DataType                   { return q.typ }
func (q *queries) extent(*keyframes.Track) (int64, int64)     { return 0, int64(len(q.seconds)) }
func (q *queries) second(_ *keyframes.Track, k int64) float64 { return q.seconds[k] }
func (q *queries) slack() float64                             { return q.rounding }

func (q *queries) fill(_ *keyframes.Track, first int64, stamps keyframes.Stamps, _ []float64) []float64 {
	if q.stamps.Ticks != nil {
		copy(stamps.Ticks, q.stamps.Ticks[first:])
	} else {
		copy(stamps.Seconds, q.stamps.Seconds[first:])
	}
	return q.seconds[first:][:stamps.Len()]
}
