package resample

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/interp"
	"github.com/tweenmill/tweenmill/schemas"
)

func seconds(n int, rate float64) nums {
	return series(n, func(i int) float64 { return float64(i) / rate })
}

// helix turns by t about the line x = 1, y = 0, and rises by t/2.
func helix(times nums, more ...any) schemas.Table {
	return tableOf(slices.Concat(aboutZ(times...), more, []any{
		"time", times, "x", apply(times, func(t float64) float64 { return 1 + 2*math.Cos(t) }),
		"y", apply(times, func(t float64) float64 { return 2 * math.Sin(t) }), "z", apply(times, func(t float64) float64 { return t / 2 }),
	})...)
}

func TestDerivatives(t *testing.T) {
	cubic := tableOf("time", nums{0, 1, 2, 3}, "x", nums{0, 1, 8, 27}, "knee", nums{0, 2, 4, 6}, "vx", nums{9, 9, 9, 9})
	r := resample(t, `{"at":[-1,1.5],"derive":["jerk","velocity","acceleration"]}`, cubic).warns(`column_replaced: the input's "vx"`, "outside_keys")
	r.has("vx", null, 6.75).has("ax", null, 9).has("jx", null, 6).has("knee_vel", null, 2).has("knee_acc", null, 0)
	// A result can be derived again, with no derivatives of derivatives.
	once := resample(t, `{"derive":["velocity","acceleration"]}`, cubic)
	if again := resample(t, `{"derive":["velocity"]}`, once.Table); again.Schema.NumFields() != once.Schema.NumFields() {
		t.Errorf("columns: %v", again.Schema)
	}
	resample(t, `{"at":[4],"extrapolate":"linear","derive":["velocity","acceleration"]}`, cubic).has("x", 54).has("vx", 27).has("ax", 0)
	resample(t, `{"at":[4],"extrapolate":"hold","derive":["velocity"]}`, cubic).has("x", 27).has("vx", 0)
	refuses(t, request(`{"derive":["screw"]}`, cubic), "bad_spec: a screw axis needs whole poses")
	refuses(t, request(`{"derive":["velocty"]}`, cubic), `bad_spec: spec: derive: unknown value "velocty"; did you mean`)

	r = resample(t, `{"at":[0.3,1.7],"motion":"sclerp","derive":["screw","acceleration"]}`, helix(nums{0, 1, 2}))
	r.shows("screw_kind", "'screw' 'screw'").has("screw_dz", 1, 1).has("screw_px", 1, 1).has("screw_py", 0, 0).has("screw_pitch", 0.5, 0.5)
	if r.has("ax", -2*math.Cos(0.3), -2*math.Cos(1.7)).has("dwz", 0, 0); r.Schema.HasField("vx") {
		t.Error("the velocity was not asked for")
	}
	slide := tableOf(append(aboutZ(0, 0, 0), "time", nums{0, 1, 2}, "x", nums{0, 0, 0}, "y", nums{0, 0, 3}, "z", nums{0, 0, 0})...)
	resample(t, `{"at":[0.5,1.5,3],"position":"linear","derive":["screw"]}`, slide).
		shows("screw_kind", "'rest' 'translation' null").has("screw_dy", null, 1, null).has("screw_pitch", null, null, null)
}

func TestEveryMethodRunsInAJob(t *testing.T) {
	times := nums{0, 0.2, 0.5, 0.6, 0.9, 1.2, 1.5}
	zero, one := apply(times, func(float64) float64 { return 0 }), apply(times, func(float64) float64 { return 1 })
	table := helix(times, "wx", zero, "wy", zero, "wz", one, "vx", apply(times, func(t float64) float64 { return -2 * math.Sin(t) }),
		"vy", apply(times, func(t float64) float64 { return 2 * math.Cos(t) }), "vz", apply(one, func(float64) float64 { return 0.5 }))
	for _, m := range interp.Methods() {
		t.Run(m.Space.String()+"/"+m.Name, func(t *testing.T) {
			r := resample(t, fmt.Sprintf(`{"rate":10,%q:%q,"derive":["velocity","jerk","screw"],"estimate_error":true}`, m.Space, m.Name), table)
			y, qz := r.floats("y"), r.floats("qz")
			near(t, "a key", nums{y[9], qz[9]}, nums{2 * math.Sin(0.9), math.Sin(0.45)}, 1e-12)
			if m.Continuity >= 0 {
				near(t, "between keys", nums{y[7], qz[7]}, nums{2 * math.Sin(0.7), math.Sin(0.35)}, 0.02)
			}
		})
	}
	resample(t, `{"at":[0.5],"position":"hermite"}`, tableOf("time", nums{0, 1}, "x", nums{0, 0}, "vx", nums{4, 0}, "heat", nums{0, 2})).has("x", 0.5).has("heat", 1)
	refuses(t, request(`{"position":"hermite"}`, parabola()), "bad_spec: hermite takes the velocity at each key from the columns vx")
	resample(t, `{"at":[1,2],"position":"kochanek-bartels","derive":["velocity"]}`, parabola("tension", nums{0, 1, null, 0, 0})).has("vx", 0, 4)
}

func TestFilledMarksWhatIsMadeUp(t *testing.T) {
	holed := tableOf("time", nums{0, 1, 2, 3, 4}, "x", nums{0, 1, null, 3, 4})
	const marks = "false false false true true true false false false"
	r := resample(t, `{"rate":2,"fill_gaps":2}`, holed).shows("filled", marks)
	resample(t, `{"at":[0.75,1,1.25,2.75,3]}`, r.Table).shows("filled", "false false true true false").warns()
	resample(t, `{"at":[-1,0,2,5],"extrapolate":"hold"}`, holed).shows("filled", "true false false true").has("x", 0, 0, null, 4)
	if resample(t, `{}`, holed).Schema.HasField("filled") {
		t.Error("nothing can be made up, so there should be no such column")
	}
}

func TestRigidFill(t *testing.T) {
	times := seconds(60, 20)
	var names text
	var stamps, x, y, z nums
	for m, at := range [][3]float64{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0.5, 0.5, 1}} {
		for _, t := range times {
			sin, cos := math.Sincos(t * t)
			names, stamps = append(names, string(rune('a'+m))), append(stamps, t)
			x, y, z = append(x, t+cos*at[0]-sin*at[1]), append(y, sin*at[0]+cos*at[1]), append(z, at[2])
		}
	}
	truth := slices.Clone(x)
	for i := 200; i < 230; i++ {
		x[i], y[i], z[i] = null, null, null
	}
	for _, segments := range []string{`[["a","b","c","d"]]`, `[["auto"]]`} {
		r := resample(t, `{"fill_rigid":`+segments+`}`, tableOf("track", names, "time", stamps, "x", x, "y", y, "z", z))
		near(t, "x", r.floats("x"), truth, 1e-9)
		if marks := arrowtest.Show(r.chunks("filled")...); strings.Count(strings.Join(marks, ""), "true") != 30 || marks[200] != "true" {
			t.Errorf("filled: %v", marks)
		}
	}
}

func TestLowPassAndAliasing(t *testing.T) {
	times := seconds(601, 120)
	slow := func(t float64) float64 { return math.Sin(2 * t) }
	shaky := apply(times, func(t float64) float64 { return slow(t) + 0.05*math.Sin(2*math.Pi*35*t) })
	shaky[300] = null
	for column, table := range map[string]schemas.Table{"x": tableOf("time", times, "x", shaky), "qz": turns(times, shaky...)} {
		r := resample(t, `{"rate":40}`, table).warns("gaps", "aliasing")
		if message := r.report.Warnings[1].Message; !strings.Contains(message, "at 35 Hz") || !strings.Contains(message, "as 5 Hz") {
			t.Error(message)
		}
		resample(t, `{"rate":100}`, table).warns("gaps")
		r = resample(t, `{"rate":40,"lowpass":6}`, table).warns("gaps")
		got := r.floats(column)
		if column == "qz" {
			got = apply(got, func(qz float64) float64 { return 2 * math.Asin(qz) })
		}
		want := apply(r.floats("time"), slow)
		near(t, "before the gap", got[20:80], want[20:80], 1e-3)
		near(t, "after the gap", got[120:180], want[120:180], 1e-3)
		if !math.IsNaN(got[100]) {
			t.Error("the filter has closed the gap")
		}
	}

	// A loop stays closed, and is filtered as if it had no ends.
	lap := seconds(121, 120)
	angle := apply(lap, func(t float64) float64 { return 2*math.Pi*t + 0.05*math.Cos(2*math.Pi*30*t) })
	r := resample(t, `{"lowpass":4,"rotation":"rotation-spline:closed"}`, turns(lap, angle...))
	near(t, "qz", r.floats("qz"), apply(lap, func(t float64) float64 { return math.Sin(math.Pi * t) }), 1e-4)
}

func TestReduce(t *testing.T) {
	table := captured(2, 600)
	labels := slices.Repeat(text{"a"}, 1200)
	labels[77] = "b"
	var columns []any
	for i, f := range table.Schema.Fields() {
		columns = append(columns, f.Name, table.Batches[0].Column(i))
	}
	table = tableOf(append(columns, "label", labels)...)
	const distance, degrees = 0.001, 0.05
	few := resample(t, fmt.Sprintf(`{"reduce":[%v,%v]}`, distance, degrees), table)
	if worst := few.report.Tracks[0].Reduced; few.Rows() > 200 || worst.Distance > distance || worst.Distance == 0 || worst.Degrees > degrees {
		t.Errorf("%d keys, within %+v", few.Rows(), worst)
	}
	rebuilt, whole := resample(t, `{"rate":480}`, few.Table), resample(t, `{"rate":480}`, table)
	rebuilt.shows("label", strings.Join(arrowtest.Show(whole.chunks("label")...), " "))
	apart := func(names ...string) float64 {
		squares := make(nums, whole.Rows())
		for _, name := range names {
			a, b := rebuilt.floats(name), whole.floats(name)
			for i := range squares {
				squares[i] += (a[i] - b[i]) * (a[i] - b[i])
			}
		}
		return math.Sqrt(slices.Max(squares))
	}
	if d, a := apart("x", "y", "z"), 4*math.Asin(apart("qw", "qx", "qy", "qz")/2)*180/math.Pi; d > distance || a > degrees {
		t.Errorf("the rebuilt curve is off by %v and %v degrees", d, a)
	}

	burst := tableOf("time", seconds(100, 1), "x", series(100, func(i int) float64 { return float64(min(i, 9) % 2) }))
	if rebuilt := resample(t, `{"rate":1}`, resample(t, `{"reduce":[0.01],"position":"linear"}`, burst).Table).warns(); rebuilt.Schema.HasMetadata() {
		t.Errorf("a rebuilt track still has %v", rebuilt.Schema.Metadata())
	}

	resample(t, `{"reduce":[0,1],"rotation":"slerp"}`, turns(nums{0, 1, 2}, 0, 2*math.Pi/3, 4*math.Pi/3)).has("time", 0, 1, 2)
	holed := tableOf("time", nums{0, 1, 2, 3, 4, 5, 6, 7}, "x", nums{0, 1, 2, null, null, 5, 6, 7})
	if got := resample(t, `{"reduce":[0.1]}`, holed).floats("x"); len(got) != 5 || !math.IsNaN(got[2]) {
		t.Errorf("a gap must stay one: %v", got)
	}
	resample(t, `{"reduce":[0.1],"fill_gaps":3}`, holed).has("x", 0, 7)
	refuses(t, request(`{"reduce":[0.1]}`, table), "bad_spec: the table has rotations, so --reduce needs an angle")
}

func TestEstimateAndAuto(t *testing.T) {
	rng, times := rand.New(rand.NewPCG(1, 2)), seconds(400, 20)
	noisy := apply(times, func(t float64) float64 { return 0.01 * rng.NormFloat64() })
	noisy[123] = 1
	table := tableOf("time", times, "x", apply(times, math.Sin), "noise", noisy)
	r := resample(t, `{"rate":200,"position":"linear","estimate_error":true}`, table).warns(`spikes: row index 123: 1 likely spike in column "noise"`)
	var squares float64
	x := r.floats("x")
	for i, time := range r.floats("time") {
		squares += math.Pow(x[i]-math.Sin(time), 2)
	}
	track, truth := r.report.Tracks[0], math.Sqrt(squares/float64(len(x)))
	if got := track.Errors["position"].RMS; got < truth/1.5 || got > 1.5*truth || track.Errors["channel noise"].RMS < 0.01 || !slices.Equal(track.Spikes, []int{123}) {
		t.Errorf("the true error is %v; the report: %+v", truth, track)
	}

	r = resample(t, `{"rate":200,"position":"auto"}`, table)
	if track = r.report.Tracks[0]; track.Position != "cubic-spline" || track.Channels["noise"] == "cubic-spline" || track.Errors["position"].RMS > 1e-6 ||
		!strings.Contains(r.report.Summary, "estimated RMS error") {
		t.Errorf("%s: %+v", r.report.Summary, track)
	}
	resample(t, `{"rotation":"auto"}`, turns(nums{0, 1}, 0, 3)).warns("near_half_turn: row index 0", "no_estimate")
	refuses(t, request(`{"position":"auto:closed"}`, table), "bad_spec: auto takes no options")
}

// Euler angles count whole turns, so each row depends on all before it.
func TestContinuousAnglesDoNotDependOnTheCut(t *testing.T) {
	times := seconds(200, 10)
	req := request(`{"rate":100,"output_rotation":"euler:ZYX","output_angles":"deg"}`, turns(times, apply(times, func(t float64) float64 { return 2 * t })...))
	req.PartBytes = 4000
	r := runRequest(t, req)
	near(t, "yaw", r.floats(r.Schema.Field(1).Name), apply(r.floats("time"), func(t float64) float64 { return 2 * t * 180 / math.Pi }), 1e-9)
	p, err := Kind{}.Plan(t.Context(), req)
	must(t, err)
	for _, part := range rand.New(rand.NewPCG(1, 1)).Perm(len(r.parts)) {
		if data, _, err := writePart(t.Context(), p, part); err != nil || !slices.Equal(data, r.parts[part]) {
			t.Fatalf("part %d of %d differs when made out of turn: %v", part, len(r.parts), err)
		}
	}
}

// Any mix of settings gives a sound result, whose rows do not depend on the cut, or a clear refusal.
func TestSettingsCombine(t *testing.T) {
	choices := [][]string{
		{`"rate":37`, `"frames":41`, `"at":[-1,0.1,0.5,0.7,9]`, `"reduce":[0.01,1]`, `"step_distance":0.1`, `"step_angle":5`},
		{`"position":"auto"`, `"position":"step"`, `"position":"pchip"`, `"motion":"sclerp"`, `"rotation":"auto"`, `"rotation":"squad"`},
		{`"retime":[[0.2,0.2],[0.6,1.5]]`, `"constant_speed":"position"`, `"constant_speed":"rotation"`},
		{`"derive":["velocity","acceleration","jerk","screw"]`, `"derive":["screw"]`}, {`"lowpass":5`}, {`"fill_gaps":1`}, {`"max_step":0.03`},
		{`"extrapolate":"linear"`}, {`"estimate_error":true`}, {`"time_scale":0.3`}, {`"time_offset":0.25`}, {`"start":0.3`}, {`"end":0.9`},
		{`"output_rotation":"euler:ZXZ","output_angles":"rad"`, `"output_rotation":"matrix"`},
	}
	times := seconds(60, 50)
	holed, names := apply(times, math.Exp), append(slices.Repeat(text{"a"}, 40), append(slices.Repeat(text{"b"}, 19), "c")...)
	holed[9], holed[10] = null, null
	ticks := make([]int64, len(times))
	for i := range ticks {
		ticks[i] = int64(20 * i)
	}
	floating := helix(times, "track", names, "heat", holed, "label", names)
	columns := []any{"time", fixed(arrow.FixedWidthTypes.Duration_ms, ticks...)}
	for i, f := range floating.Schema.Fields() {
		if f.Name != "time" {
			columns = append(columns, f.Name, floating.Batches[0].Column(i))
		}
	}
	ran := 0
	for seed := range seeds(400) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var fields []string
		for i, options := range choices {
			if rng.IntN(3) == 0 || i == 0 && rng.IntN(4) > 0 {
				fields = append(fields, options[rng.IntN(len(options))])
			}
		}
		req := request("{"+strings.Join(fields, ",")+"}", []schemas.Table{floating, tableOf(columns...)}[seed%2])
		whole, err := attempt(t, req)
		if fault, ok := err.(*schemas.Error); ok && fault.Code == schemas.CodeBadSpec { //nolint:errorlint // it must not be wrapped
			continue
		}
		if err != nil {
			t.Fatalf("%s: %v", req.Spec, err)
		}
		ran, req.PartBytes = ran+1, 16000
		cut := runRequest(t, req)
		a, _ := json.Marshal([]any{whole.cells(), whole.report})
		b, _ := json.Marshal([]any{cut.cells(), cut.report})
		if string(a) != string(b) {
			t.Fatalf("%s depends on the cut", req.Spec)
		}
		if !slices.ContainsFunc(fields, func(f string) bool { return strings.HasPrefix(f, `"at"`) }) && slices.ContainsFunc(whole.floats("x"), math.IsNaN) {
			t.Fatalf("%s lost a position: %v", req.Spec, whole.floats("x"))
		}
	}
	if ran < int(seeds(400))/2 {
		t.Errorf("only %d of the jobs ran", ran)
	}
}

func TestSimilarNames(t *testing.T) {
	resample(t, `{}`, tableOf("track", text{"hip", "HIP "}, "time", nums{0, 1}, "x", nums{0, 1})).warns(`similar_tracks: "hip" and "HIP "`)
}
