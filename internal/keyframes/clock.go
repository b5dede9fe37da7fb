package keyframes

import (
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/column"
	"github.com/tweenmill/tweenmill/schemas"
)

// Stamps are times as a table stores them: seconds, or the ticks of an integer clock.
type Stamps struct {
	Seconds []float64
	Ticks   []int64
}

// Len returns the number of stamps.
func (s Stamps) Len() int { return len(s.Seconds) + len(s.Ticks) }

// Clock relates stamps to the float seconds on which curves are fitted. Float
// stamps are those seconds. Integer stamps count from Origin, which is subtracted
// before any rounding, so that epoch nanoseconds keep their last digit.
type Clock struct {
	// Type is the time column's type in a result: float64, a timestamp or a duration.
	Type arrow.DataType
	// TicksPerSecond is 0 for float stamps.
	TicksPerSecond int64
	// Origin is the earliest integer stamp.
	Origin int64
	// First and Last are the earliest and latest stamps, in seconds on this clock.
	First, Last float64
	// Rounding is how far, in seconds, the stamps' own number format can move a time.
	Rounding float64
}

const (
	// maxSeconds keeps the squares and cubes of time steps far from overflow.
	maxSeconds = 1e20
	// maxPlainSeconds is over 3000 years. Whole numbers beyond it are finer ticks.
	maxPlainSeconds = 1e11
	// roundingULPs covers one sum and one quotient on each side of a comparison.
	roundingULPs = 4
)

var timeUnits = map[string]arrow.TimeUnit{"s": arrow.Second, "ms": arrow.Millisecond, "us": arrow.Microsecond, "ns": arrow.Nanosecond}

// TicksPerSecond returns 1000 for milliseconds, and so on.
func TicksPerSecond(unit arrow.TimeUnit) int64 {
	return int64(arrow.Second.Multiplier() / unit.Multiplier())
}

// FloatClock returns the clock of float64 stamps from first to last.
func FloatClock(first, last float64) Clock {
	return Clock{Type: arrow.PrimitiveTypes.Float64, First: first, Last: last, Rounding: roundingULPs * ulp(max(-first, last))}
}

// Second returns the time of an integer stamp.
func (c Clock) Second(tick int64) float64 {
	return float64(tick-c.Origin) / float64(c.TicksPerSecond)
}

// Convert returns, in seconds on c, the times of stamps on another clock with the
// same zero. Whole seconds and fractions are subtracted apart, to keep the digits.
func (c Clock) Convert(stamps Stamps, from Clock) []float64 {
	var originWhole, originPart float64
	if c.TicksPerSecond != 0 {
		originWhole, originPart = splitTicks(c.Origin, c.TicksPerSecond)
	}
	seconds := make([]float64, 0, stamps.Len())
	for _, t := range stamps.Seconds {
		seconds = append(seconds, t-originWhole-originPart)
	}
	for _, tick := range stamps.Ticks {
		if from.TicksPerSecond == c.TicksPerSecond && (tick < 0) == (c.Origin < 0) {
			seconds = append(seconds, c.Second(tick))
			continue
		}
		whole, part := splitTicks(tick, from.TicksPerSecond)
		seconds = append(seconds, (whole-originWhole)+(part-originPart))
	}
	return seconds
}

func splitTicks(tick, perSecond int64) (whole, part float64) {
	return float64(tick / perSecond), float64(tick%perSecond) / float64(perSecond)
}

func (s *Set) readClock(table schemas.Table, unit string) error {
	typ, chunks := table.Schema.Field(s.time).Type, table.Column(s.time)
	for b, chunk := range chunks {
		for i := 0; chunk.NullN() > 0 && i < chunk.Len(); i++ {
			if chunk.IsNull(i) {
				return s.missingTime(s.offsets[b] + i)
			}
		}
	}
	switch id := typ.ID(); {
	case id == arrow.TIMESTAMP || id == arrow.DURATION:
		if unit != "" {
			return schemas.Errorf(schemas.CodeBadSpec, "--time-unit is for plain numbers, but the time column is a %s and has its own unit; leave the flag out", typ)
		}
		return s.readTicks(chunks, typ)
	case id == arrow.TIME64:
		s.warn("time_unit", "times of day are read as durations since midnight")
		return s.readTicks(chunks, &arrow.DurationType{Unit: typ.(*arrow.Time64Type).Unit})
	case (id == arrow.INT64 || id == arrow.UINT64) && unit != "" && unit != "s":
		if err := s.readTicks(chunks, &arrow.DurationType{Unit: timeUnits[unit]}); err != nil || id == arrow.INT64 || s.Clock.Origin >= 0 {
			return err
		}
		return badInput("the time is too large for a 64-bit clock; count from a later origin").At(s.place(slices.Index(s.stamps.Ticks, s.Clock.Origin)))
	case column.IsNumeric(typ):
		return s.readSeconds(chunks, typ, unit)
	}
	return notNumbers(schemas.TimeColumn, chunks, s, "seconds, timestamps or durations")
}

func (s *Set) missingTime(row int) error {
	return badInput("the time is missing; give every row one, or drop the row").At(s.place(row))
}

func (s *Set) readTicks(chunks []arrow.Array, typ arrow.DataType) error {
	ticks := make([]int64, 0, s.Rows())
	for _, chunk := range chunks {
		if chunk.Len() > 0 {
			ticks = append(ticks, arrow.GetValues[int64](chunk.Data(), 1)...)
		}
	}
	first, last := slices.Min(ticks), slices.Max(ticks)
	if last-first < 0 {
		return badInput("the times span more than a 64-bit clock can count; look for a placeholder among them").At(s.place(slices.Index(ticks, first)))
	}
	s.stamps.Ticks = ticks
	s.Clock = Clock{Type: typ, TicksPerSecond: TicksPerSecond(typ.(arrow.TemporalWithUnit).TimeUnit()), Origin: first}
	s.Clock.Last = s.Clock.Second(last)
	s.Clock.Rounding = roundingULPs * ulp(s.Clock.Last)
	return nil
}

func (s *Set) readSeconds(chunks []arrow.Array, typ arrow.DataType, unit string) error {
	seconds := column.Floats(chunks)
	if unit != "" && unit != "s" {
		seconds = slices.Clone(seconds)
		perSecond := float64(TicksPerSecond(timeUnits[unit]))
		for i := range seconds {
			seconds[i] /= perSecond
		}
	}
	first, last := math.Inf(1), math.Inf(-1)
	for row, t := range seconds {
		switch {
		case math.IsNaN(t):
			return s.missingTime(row)
		case math.Abs(t) > maxSeconds:
			return badInput("the time is %g; give a finite number of seconds, or drop the row", t).At(s.place(row))
		}
		if t < first {
			first = t
		}
		if t > last {
			last = t
		}
	}
	largest := max(-first, last)
	switch {
	case unit == "" && largest > maxPlainSeconds:
		return badInput("times as large as %g are not seconds; give their unit with --time-unit ms, us or ns", largest)
	case unit == "" && arrow.IsInteger(typ.ID()):
		s.warn("time_unit", "the times are whole numbers with no unit, and are read as seconds; --time-unit says otherwise")
	}
	s.stamps.Seconds = seconds
	s.Clock = FloatClock(first, last)
	if typ.ID() == arrow.FLOAT32 {
		s.Clock.Rounding = ulp(largest) * (1 << (53 - 24))
	}
	return nil
}

// ulp returns the spacing of float64 values at x ≥ 0.
func ulp(x float64) float64 { return math.Nextafter(x, math.Inf(1)) - x }
