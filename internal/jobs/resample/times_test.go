package resample

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/keyframes"
)

const epoch = int64(1_700_000_000_123_456_789)

var (
	nanos  = &arrow.TimestampType{Unit: arrow.Nanosecond, TimeZone: "Europe/Oslo"}
	millis = arrow.FixedWidthTypes.Duration_ms
)

func TestGridStartsAtTheJobsFirstTime(t *testing.T) {
	times := nums{1.3, 2.4, 0.25, 1.25, 0.3, 0.7}
	table := tableOf("track", text{"late", "late", "early", "early", "brief", "brief"}, "time", times, "x", times)
	r := resample(t, `{"rate":2}`, table).shows("track", "'late' 'late' 'early' 'early' 'early'")
	r.has("time", 1.75, 2.25, 0.25, 0.75, 1.25).has("x", 1.75, 2.25, 0.25, 0.75, 1.25).warns(`no_samples: track "brief", row index 4`)
	resample(t, `{"rate":1e-320}`, table).has("time", 0.25)
}

func TestGridKeepsTheLastKeyDespiteRounding(t *testing.T) {
	for name, stamp := range map[string]func(i int, rate float64) float64{
		"divided":      func(i int, rate float64) float64 { return float64(i) / rate },
		"multiplied":   func(i int, rate float64) float64 { return -0.7 + float64(i)*(1/rate) },
		"since 1970":   func(i int, rate float64) float64 { return 1305031098.6659 + float64(i)/rate },
		"six decimals": func(i int, rate float64) float64 { return math.Round(float64(i+1)/rate*1e6) / 1e6 },
		"float32":      func(i int, rate float64) float64 { return float64(float32(600 + float64(i+1)/rate)) },
	} {
		for _, rate := range (nums{10, 29.97, 120, 240}) {
			for n := 2; n < 40; n++ {
				times := series(n, func(i int) float64 { return stamp(i, rate) })
				var column any = times
				if name == "float32" {
					narrow := make([]float32, n)
					for i := range narrow {
						narrow[i] = float32(times[i])
					}
					column = fixed(arrow.PrimitiveTypes.Float32, narrow...)
				}
				frames := series(n, func(i int) float64 { return float64(i) })
				r := resample(t, fmt.Sprintf(`{"rate":%v,"position":"step"}`, 2*rate), tableOf("time", column, "x", frames))
				near(t, fmt.Sprint(name, " at ", rate), r.floats("x"), series(2*n-1, func(k int) float64 { return float64(k / 2) }), 0)
			}
		}
	}
	resample(t, `{"rate":10}`, tableOf("time", nums{0, 0.19999})).has("time", 0, 0.1)
}

func TestIntegerClocksStayExact(t *testing.T) {
	table := tableOf("time", fixed(nanos, epoch+4, epoch, epoch+1), "x", nums{4, 0, 1})
	resample(t, `{}`, table).typed("time", nanos).shows("time", fmt.Sprint(epoch, epoch+1, epoch+4)).has("x", 0, 1, 4).warns()
	resample(t, `{"rate":5e8}`, table).shows("time", fmt.Sprint(epoch, epoch+2, epoch+4)).has("x", 0, 2, 4).warns()
	at := tableOf("time", fixed(nanos, epoch+5, epoch+3, epoch-1))
	runRequest(t, withQueries(request(`{}`, table), at)).typed("time", nanos).shows("time", fmt.Sprint(epoch-1, epoch+3, epoch+5)).has("x", null, 3, null)

	second := tableOf("time", fixed(nanos, epoch, epoch+1e9), "x", nums{0, 1})
	resample(t, `{"rate":3}`, second).shows("time", fmt.Sprint(epoch, epoch+333_333_333, epoch+666_666_667, epoch+1e9)).
		has("x", 0, 0.333333333, 0.666666667, 1).warns()
}

func TestCoarseClocks(t *testing.T) {
	table := tableOf("time", fixed[int64](millis, -10, 15), "x", nums{-10, 15})
	resample(t, `{"rate":120}`, table).typed("time", millis).shows("time", "-10 -2 7 15").has("x", -10, -2, 7, 15).warns("rounded_times")

	seconds := tableOf("time", fixed[int64](&arrow.TimestampType{Unit: arrow.Second, TimeZone: "UTC"}, 1_700_000_000, 1_700_000_001), "x", nums{0, 1})
	resample(t, `{"rate":2}`, seconds).typed("time", &arrow.TimestampType{Unit: arrow.Millisecond, TimeZone: "UTC"}).
		shows("time", "1700000000000 1700000000500 1700000001000").has("x", 0, 0.5, 1).warns("time_refined")
}

func TestTypesOfTime(t *testing.T) {
	p, f := arrow.PrimitiveTypes, arrow.FixedWidthTypes
	dated := &arrow.TimestampType{Unit: arrow.Millisecond}
	for _, c := range []struct {
		times       arrow.Array
		unit        string
		typ         arrow.DataType
		want, warns string
	}{
		{fixed[int64](p.Int64, 1, 2), "", p.Float64, "1 2", "time_unit"},
		{fixed[int32](p.Int32, 500, 1000), "ms", p.Float64, "0.5 1", ""},
		{fixed(p.Float64, 500.0, 1000), "ms", p.Float64, "0.5 1", ""},
		{fixed(p.Int64, epoch, epoch+1), "ns", f.Duration_ns, fmt.Sprint(epoch, epoch+1), ""},
		{fixed(p.Uint64, epoch, epoch+1), "ns", f.Duration_ns, fmt.Sprint(epoch, epoch+1), ""},
		{arrowtest.FromJSON(t, &arrow.Decimal128Type{Precision: 5, Scale: 2}, `["0.25","1"]`), "", p.Float64, "0.25 1", ""},
		{fixed[int32](f.Time32ms, 5, 6), "", millis, "5 6", "time_unit"},
		{fixed[int64](f.Time64us, 5, 6), "", f.Duration_us, "5 6", "time_unit"},
		{fixed[int32](f.Date32, -1, 1), "", dated, "-86400000 86400000", "time_unit"},
		{fixed[int64](f.Date64, 0, 86400000), "", dated, "0 86400000", "time_unit"},
		{arrowtest.FromJSON(t, f.MonthDayNanoInterval, `[{"nanoseconds":5},{"days":1,"nanoseconds":1}]`), "", f.Duration_ns, "5 86400000000001", "time_unit"},
	} {
		spec := `{}`
		if c.unit != "" {
			spec = `{"time_unit":"` + c.unit + `"}`
		}
		for _, rows := range []int64{1, 2} {
			resample(t, spec, inBatches(tableOf("time", c.times, "x", nums{3, 4}), rows)).typed("time", c.typ).shows("time", c.want).has("x", 3, 4).
				warns(slices.DeleteFunc(text{c.warns}, func(w string) bool { return w == "" })...)
		}
	}
}

func TestQueries(t *testing.T) {
	table := tableOf("track", text{"a", "a", "b", "b"}, "time", nums{0, 2, 1, 3}, "x", nums{0, 2, 10, 30})
	check := func(r *result) {
		t.Helper()
		r.shows("track", "'a' 'a' 'a' 'b' 'b' 'b'").has("time", 0.5, 0.5, 3, 0.5, 0.5, 3).has("x", 0.5, 0.5, null, null, null, 30).warns()
	}
	check(resample(t, `{"at":[3,0.5,0.5]}`, table))
	check(runRequest(t, withQueries(request(`{}`, table), tableOf("time", nums{3, 0.5, 0.5}, "qw", text{"not", "looked", "at"}))))

	tracks := tableOf("track", text{"p", "p", "q", "q"}, "time", nums{1, 2, 2, 1})
	runRequest(t, withQueries(request(`{}`, table), tracks)).has("time", 1, 2, 1, 2).has("x", 1, 2, 10, 20)
	resample(t, `{"at":[100]}`, table).has("x", null, null).warns("outside_keys: none of the times to sample at lies within the keys")
	// A far query is coarse, which must not blur the near ones.
	resample(t, fmt.Sprintf(`{"at":[2.001,%g]}`, keyframes.MaxSeconds), table).has("x", null, null, 20.01, null)
}

func TestQueriesOnAnotherClock(t *testing.T) {
	const start = 1_700_000_000
	stamped := tableOf("time", fixed[int64](nanos, start*1e9+1e8, start*1e9+11e8), "x", nums{0, 1})
	r := resample(t, `{"at":[1700000000.1,1700000000.5,1700000001.1]}`, stamped).typed("time", arrow.PrimitiveTypes.Float64).warns()
	near(t, "x", r.floats("x"), nums{0, 0.4, 1}, 2.4e-7) // the spacing of float64 there

	coarse := &arrow.TimestampType{Unit: arrow.Millisecond}
	at := tableOf("time", fixed[int64](coarse, start*1e3+100, start*1e3+350, start*1e3+1100))
	runRequest(t, withQueries(request(`{}`, stamped), at)).typed("time", coarse).has("x", 0, 0.25, 1).warns()

	// The unit is for whichever table has plain numbers.
	plain := tableOf("time", fixed[int64](arrow.PrimitiveTypes.Int64, start*1e3+100, start*1e3+1100), "x", nums{0, 1})
	runRequest(t, withQueries(request(`{"time_unit":"ms"}`, plain), at)).has("x", 0, 0.25, 1)
	runRequest(t, withQueries(request(`{"time_unit":"ms"}`, stamped), plain)).has("x", 0, 1)
}
