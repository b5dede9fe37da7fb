package resample

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/pipeline"
	"github.com/tweenmill/tweenmill/schemas"
)

func TestBadTables(t *testing.T) {
	p := arrow.PrimitiveTypes
	with := func(more ...any) schemas.Table {
		return inBatches(tableOf(append(more, "track", text{"a", "b", "b"})...), 2)
	}
	timed := func(more ...any) schemas.Table { return with(append(more, "time", nums{0, 1, 0})...) }
	zero := nums{0, 0, 0}
	for want, table := range map[string]schemas.Table{
		`there is no time column among ["t" "track"]`:                                           with("t", zero),
		`the table has no rows`:                                                                 {Schema: timed().Schema},
		`two columns are named "x"`:                                                             timed("x", zero, "x", zero),
		`track "b", row index 2: column "x" holds the text "oops"`:                              timed("x", text{"1", " 2", "oops"}),
		`column "vx" is of type utf8; convert it to numbers`:                                    timed("vx", text{"1", "2", "3"}),
		`track "b", row index 2: y is -Inf`:                                                     timed("y", nums{0, 0, math.Inf(-1)}),
		`track "a", row index 0: force is 1e+200`:                                               timed("force", nums{1e200, 0, 0}),
		`track "b", row index 1: the quaternion is zero`:                                        timed("qw", nums{1, 0, 1}, "qx", zero, "qy", zero, "qz", zero),
		`a rotation needs the four columns qw, qx, qy and qz, and the table lacks qw;`:          timed("qx", zero, "qy", zero, "qz", zero),
		`track "b", row index 1: the time is missing`:                                           with("time", nums{0, null, 1}),
		`track "b", row index 2: the time is missing`:                                           with("time", arrowtest.FromJSON(t, millis, `[0,1,null]`)),
		`track "a", row index 0: the time is missing`:                                           with("time", array.NewNull(3)),
		`track "b", row index 2: the time is +Inf`:                                              with("time", nums{0, 1, math.Inf(1)}),
		`track "a", row index 0: column "time" holds the text "noon"`:                           with("time", text{"noon", "1", "2"}),
		`times as large as 1.7000000001234568e+18 are not seconds; give their unit with --time`: with("time", fixed(p.Int64, epoch, epoch, epoch)),
		`track "b", row index 1: the times span more than a 64-bit clock`:                       with("time", fixed(nanos, epoch, math.MinInt64, epoch)),
		`row index 0: the time is an interval of months`:                                        tableOf("time", arrowtest.FromJSON(t, arrow.FixedWidthTypes.MonthDayNanoInterval, `[{"months":1}]`)),
		`the track column is of type float64`:                                                   tableOf("track", zero, "time", zero),
		`row index 1: the position by cubic-spline: time 1e-30 is too close to 0`:               tableOf("time", nums{0, 1e-30}, "x", nums{0, 1}),
	} {
		t.Run(want, func(t *testing.T) { refuses(t, request(`{}`, table), "bad_input: "+want) })
	}
	refuses(t, pipeline.Request{Spec: []byte(`{}`)}, "bad_input: the job has no table")
	refuses(t, request(`{"time_unit":"ns"}`, with("time", fixed[int64](p.Uint64, 0, -1, 1))), `bad_input: track "b", row index 1: the time is too large`)
	refuses(t, request(`{"rate":1e6}`, tableOf("time", fixed[int64](nanos, math.MaxInt64-999, math.MaxInt64))), "bad_input: the times reach the end")
	refuses(t, withQueries(request(`{}`, timed()), tableOf("time", nums{0, null})), `bad_input: input "at", row index 1: the time is missing`)
}

func TestSpecsThatAreBadWhateverTheTable(t *testing.T) {
	for spec, want := range map[string]string{
		`{"rate":0}`:                           "spec: rate: must be greater than 0, not 0",
		`{"rat":1}`:                            `spec: unknown field "rat"; did you mean "rate"?`,
		`{"rate":1,"at":[1]}`:                  "--rate and --at both say when to sample",
		`{"at":[]}`:                            "the list of times to sample at is empty",
		`{"at":[1e300]}`:                       "cannot sample at 1e+300 s",
		`{"position":"linaer"}`:                `unknown position method "linaer"; did you mean "linear"?`,
		`{"rotation":"slerp:closd"}`:           `slerp: unknown option "closd"; did you mean "closed"?`,
		`{"motion":"nonesuch"}`:                `unknown motion method "nonesuch"`,
		`{"motion":"a","rotation":"slerp"}`:    "a motion method interpolates the rotation too",
		`{"tracks":{"a":{"rotation":"nlrp"}}}`: `track "a": unknown rotation method "nlrp"`,
	} {
		refuses(t, request(spec, tableOf("time", nums{0})), "bad_spec: "+want)
		arrowtest.WantError(t, Kind{}.Check([]byte(spec)), want)
	}
}

func TestSpecsThatDoNotSuitTheTable(t *testing.T) {
	table := tableOf("track", slices.Repeat(text{"hip"}, 4), "time", fixed(nanos, epoch, epoch+1, epoch+2, epoch+3), "x", nums{0, 0, null, 0}, "y", nums{0, 1, null, 0})
	const closed = `"position":"cubic-spline:closed"`
	for spec, want := range map[string]string{
		`{"tracks":{"hips":{}}}`: `bad_spec: the spec has settings for an unknown track "hips"; did you mean "hip"?`,
		`{"time_unit":"ms"}`:     "bad_spec: --time-unit is for plain numbers",
		`{"rate":2e9}`:           "bad_spec: the time column cannot tell apart samples 5e-10 s from each other",
		`{"fill_gaps":1,"position":"cubic-spline:end=clamped,end-value=[1,2,3]"}`: `bad_spec: track "hip": the position by cubic-spline: end-value has 3 numbers for 2 columns`,
		`{` + closed + `}`: `bad_input: track "hip", row index 1: the position by cubic-spline, fitted apart on each side of a gap (see --fill-gaps): ` +
			`a closed track must end on its first key, but column "y" starts at 0 and ends at 1`,
	} {
		refuses(t, request(spec, table), want)
	}
	refuses(t, withQueries(request(`{"rate":1}`, table), table), "bad_spec: --rate and --at")
	refuses(t, withQueries(request(`{"at":[1]}`, table), table), "bad_spec: the times to sample at are given twice")
	extra := request(`{}`, table)
	extra.Inputs["att"] = table
	refuses(t, extra, `bad_spec: unknown input "att"; did you mean "at"?`)
}

func TestLimits(t *testing.T) {
	table := tableOf("track", text{"a", "a", "b", "c"}, "time", nums{0, 1, 0, 0}, "x", nums{0, 1, 2, 3}, "note", slices.Repeat(text{strings.Repeat("n", 100)}, 4))
	req := request(`{"rate":10}`, table)
	req.Limits = schemas.Limits{Tracks: 3, Columns: 4, Rows: 13, InputBytes: 500}
	runRequest(t, req)
	for want, limits := range map[string]schemas.Limits{
		"the table has more than 2 tracks; split it, or raise --max-tracks": {Tracks: 2},
		"the table has 4 columns and the limit is 3":                        {Columns: 3},
		"the result would have at least 13 rows and the limit is 12":        {Rows: 12},
		"the table's numbers take 64B as float64 and the limit is 63B":      {InputBytes: 63},
		`the table is too large once column "note" is expanded`:             {InputBytes: 400},
	} {
		req.Limits = limits
		refuses(t, req, "limit_exceeded: "+want)
	}
	req.Limits, req.PartBytes = schemas.Limits{}, 1000
	refuses(t, req, "limit_exceeded: one row (127B) and the table's description")
}

func TestHugeResultsAreRefusedAtNoCost(t *testing.T) {
	table := tableOf("time", nums{0, 1000}, "x", nums{0, 1})
	tiny := request(`{"rate":9e5}`, table)
	tiny.PartBytes = 1000
	for want, req := range map[string]pipeline.Request{
		"1,000,000,000,000 rows and the limit is 1,000,000,000": request(`{"rate":1e9}`, table),
		"1e+303 rows":       request(`{"rate":1e300}`, table),
		"112,500,000 parts": tiny,
	} {
		if n := arrowtest.Allocated(func() { refuses(t, req, "limit_exceeded: the result would have at least "+want) }); n > 1<<20 {
			t.Errorf("refusing %s took %d bytes", want, n)
		}
	}
}
