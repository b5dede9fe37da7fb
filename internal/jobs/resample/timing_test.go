package resample

import (
	"math"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/schemas"
)

// parabola has x = t² at whole seconds from 0 to 4, which the default method reproduces.
func parabola(more ...any) schemas.Table {
	return tableOf(append([]any{"time", nums{0, 1, 2, 3, 4}, "x", nums{0, 1, 4, 9, 16}}, more...)...)
}

func TestFramesAndRange(t *testing.T) {
	resample(t, `{"frames":3}`, parabola()).has("time", 0, 2, 4).has("x", 0, 4, 16).warns()
	resample(t, `{"frames":3,"start":0.5,"end":1.5}`, parabola()).has("time", 0.5, 1, 1.5).has("x", 0.25, 1, 2.25)
	resample(t, `{"rate":1,"start":0.5,"end":2.5}`, parabola()).has("time", 0.5, 1.5, 2.5).has("x", 0.25, 2.25, 6.25)
	resample(t, `{"rate":1,"start":-1.5}`, parabola()).has("time", 0.5, 1.5, 2.5, 3.5)
	resample(t, `{"start":1,"end":3.5}`, parabola()).has("time", 1, 2, 3).has("x", 1, 4, 9)
	resample(t, `{"at":[0.5,1.5,9],"start":1,"end":3}`, parabola()).has("time", 1.5).warns()

	two := tableOf("track", text{"a", "a", "b", "b"}, "time", nums{0, 1, 2, 6}, "x", nums{0, 1, 0, 1})
	resample(t, `{"frames":3}`, two).has("time", 0, 0.5, 1, 2, 4, 6).has("x", 0, 0.5, 1, 0, 0.5, 1)
	resample(t, `{"frames":2,"start":3}`, two).has("time", 3, 6).warns(`no_samples: track "a"`)

	ms := tableOf("time", fixed[int64](arrow.FixedWidthTypes.Duration_ms, 1000, 1001), "x", nums{0, 3})
	resample(t, `{"frames":4}`, ms).typed("time", arrow.FixedWidthTypes.Duration_ns).warns("time_refined").has("x", 0, 0.999999, 2.000001, 3)

	for spec, want := range map[string]string{
		`{"frames":1}`:                "bad_spec: --frames counts both ends",
		`{"frames":3,"rate":1}`:       "bad_spec: --rate and --frames both",
		`{"start":2,"end":1}`:         "bad_spec: --start 2 is after",
		`{"start":5}`:                 "bad_spec: --start and --end leave nothing of the keys, which run from 0 to 4 s",
		`{"start":1.2,"end":1.8}`:     "bad_spec: no sample falls",
		`{"frames":1000000000000}`:    "limit_exceeded",
		`{"step_distance":1e-300}`:    "limit_exceeded",
		`{"step_angle":1}`:            "bad_spec: --step-angle needs the columns qw",
		`{"retime":[[0,0],[1,2]]}`:    "bad_spec: --retime and --constant-speed need",
		`{"retime":[[0,1],[1,0]]}`:    "bad_spec: --retime takes",
		`{"retime":[[0,0],[1]]}`:      "bad_spec: --retime takes",
		`{"retime":[[7,0],[8,1]]}`:    "bad_spec: the old times of --retime miss",
		`{"retime":[[0,0],[1,null]]}`: "bad_spec: spec: retime: expected",
		`{"time_scale":1e-20}`:        "bad_spec: --time-scale",
	} {
		refuses(t, request(spec, parabola()), want)
	}
}

func TestScaleAndOffset(t *testing.T) {
	moving := parabola("vx", nums{0, 2, 4, 6, 8})
	resample(t, `{"time_scale":2,"time_offset":10}`, moving).has("time", 10, 12, 14, 16, 18).has("x", 0, 1, 4, 9, 16).has("vx", 0, 1, 2, 3, 4)
	resample(t, `{"time_scale":0.5,"rate":2,"end":1,"derive":["acceleration"]}`, moving).has("x", 0, 1, 4).has("vx", 0, 4, 8).has("ax", 8, 8, 8)
	resample(t, `{"time_offset":-0.1,"at":[-0.1,0.4,3.9,4]}`, moving).has("x", 0, 0.25, 16, null)

	epoch := tableOf("time", fixed[int64](arrow.FixedWidthTypes.Duration_ns, 1403715524907143169, 1403715525907143169), "x", nums{0, 1})
	want := func(ticks ...int64) string {
		return strings.Join(arrowtest.Show(fixed(arrow.FixedWidthTypes.Duration_ns, ticks...)), " ")
	}
	resample(t, `{"time_offset":-1403715524}`, epoch).shows("time", want(907143169, 1907143169)).warns()
	resample(t, `{"time_offset":-1403715524,"rate":2,"start":1}`, epoch).shows("time", want(1000000000, 1500000000)).has("x", 0.092856831, 0.592856831)
	resample(t, `{"time_scale":3}`, epoch).shows("time", want(1403715524907143169, 1403715527907143169)).has("x", 0, 1)
	refuses(t, request(`{"time_offset":9e9}`, epoch), "bad_spec: --time-offset")
	refuses(t, request(`{"time_scale":1e9,"time_offset":7e9}`, epoch), "bad_spec: the new times are beyond")
}

func TestRetime(t *testing.T) {
	resample(t, `{"retime":[[0,0],[1,2],[4,3]],"at":[-1,0,2,3,3.1]}`, parabola()).has("x", null, 0, 1, 16, null)
	resample(t, `{"retime":[[1,1],[2,3]],"rate":1}`, parabola()).has("time", 0, 1, 2, 3, 4, 5).has("x", 0, 1, 2.25, 4, 9, 16)

	// Derivatives, and the input's own velocities, are by the new time.
	r := resample(t, `{"retime":[[0,0],[1,2],[4,3]],"time_scale":2,"rate":1000,"derive":["acceleration"]}`, parabola("vx", nums{0, 2, 4, 6, 8}))
	x, v, a := r.floats("x"), r.floats("vx"), r.floats("ax")
	for _, i := range []int{500, 3000, 4500, 5900} {
		near(t, "velocity and acceleration", nums{v[i], a[i]}, nums{(x[i+1] - x[i-1]) * 500, (v[i+1] - v[i-1]) * 500}, 1e-5)
	}
}

func TestStepsAndConstantSpeed(t *testing.T) {
	resample(t, `{"step_distance":4}`, parabola()).has("x", 0, 4, 8, 12, 16)
	r := resample(t, `{"step_distance":5,"start":1,"time_offset":0}`, parabola())
	near(t, "time", r.floats("time"), nums{1, math.Sqrt(6), math.Sqrt(11), 4}, 1e-9)
	r = resample(t, `{"constant_speed":"position","frames":5,"start":1,"derive":["velocity"]}`, parabola())
	near(t, "x", r.floats("x"), nums{4, 7, 10, 13, 16}, 1e-9)
	near(t, "vx", r.floats("vx"), nums{4, 4, 4, 4, 4}, 1e-6)

	spin := turns(nums{0, 1, 2}, 0, math.Pi/6, math.Pi/2)
	near(t, "time", resample(t, `{"step_angle":30,"rotation":"slerp"}`, spin).floats("time"), nums{0, 1, 1.5, 2}, 1e-9)
	near(t, "qz", resample(t, `{"constant_speed":"rotation","rotation":"slerp","frames":3}`, spin).floats("qz"), nums{0, math.Sin(math.Pi / 8), math.Sin(math.Pi / 4)}, 1e-9)

	still := tableOf("time", nums{0, 1}, "x", nums{2, 2})
	resample(t, `{"step_distance":1}`, still).has("x", 2)
	resample(t, `{"constant_speed":"position","rate":2}`, still).has("x", 2, 2, 2)
	broken := tableOf("time", nums{0, 1, 2, 3, 4}, "x", nums{0, 1, null, 3, 4})
	refuses(t, request(`{"step_distance":1}`, broken), "bad_spec: row index 1: --step-distance needs an unbroken path")
	near(t, "x", resample(t, `{"step_distance":2,"fill_gaps":2}`, broken).floats("x"), nums{0, 2, 4}, 1e-9)
}
