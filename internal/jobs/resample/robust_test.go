package resample

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/interp"
	"github.com/tweenmill/tweenmill/schemas"
)

// survive runs any bytes as a job, which must give a sound result or a job error.
// It reports whether there was a result.
func survive(t testing.TB, spec, data []byte) (done bool) {
	t.Helper()
	limits := schemas.Limits{InputBytes: arrowtest.MaxBytes, Rows: 5000}
	allocated := arrowtest.Allocated(func() {
		table, err := schemas.DecodeTable(data, limits)
		if err == nil {
			req := request(string(spec), table)
			req.Limits, req.PartBytes = limits, 16<<10
			_, err = attempt(t, req)
		}
		if _, known := errors.AsType[*schemas.Error](err); err != nil && !known {
			t.Fatalf("%s: %v", spec, err)
		}
		done = err == nil
	})
	if allocated > 256<<20 {
		t.Fatalf("%s took %d bytes", spec, allocated)
	}
	return done
}

func encoded(t testing.TB, seed uint64) (spec, data []byte) {
	req := randomJob(t, seed)
	var out bytes.Buffer
	must(t, req.Inputs[schemas.MainTable].Encode(&out))
	return req.Spec, out.Bytes()
}

func FuzzJob(f *testing.F) {
	for seed := range uint64(12) {
		spec, data := encoded(f, seed)
		f.Add(spec, data)
	}
	f.Fuzz(func(t *testing.T, spec, data []byte) { survive(t, spec, data) })
}

var extremes = nums{0, 5e-324, 1e-300, 1e-20, 2e-20, 1e-9, 1, 1 + 2e-16, 3, 1e9, 1e11, 1e19, 1e99, 1e100, 1e308}

func TestDamagedJobs(t *testing.T) {
	number, done := regexp.MustCompile(`[0-9.]+`), 0
	const tries = 25
	jobs := int(seeds(60))
	for seed := range uint64(jobs) {
		spec, data := encoded(t, seed)
		rng := rand.New(rand.NewPCG(seed, 5))
		for range tries {
			spec, data := spec, arrowtest.Mutate(rng, data)
			switch rng.IntN(6) {
			case 0:
				spec = arrowtest.Mutate(rng, spec)
			case 1:
				spec = number.ReplaceAllFunc(spec, func([]byte) []byte { return fmt.Append(nil, extremes[rng.IntN(len(extremes))]) })
			}
			if survive(t, spec, data) {
				done++
			}
		}
	}
	if done < jobs*tries/10 || done == jobs*tries {
		t.Errorf("%d jobs ran; the damage must cover both outcomes", done)
	}
}

func TestExtremeNumbers(t *testing.T) {
	done := 0
	for seed := range seeds(3000) {
		rng := rand.New(rand.NewPCG(seed, 6))
		extreme := func(among int) float64 { return math.Copysign(extremes[rng.IntN(among)], rng.NormFloat64()) }
		rows := 1 + rng.IntN(6)
		values := func(among int) nums { return series(rows, func(int) float64 { return extreme(among) }) }
		var times any = values(12)
		when := fmt.Sprintf(`"time_unit":"s","at":[%v,%v,%v]`, extreme(12), extreme(12), extreme(12)/2)
		if seed%2 == 0 {
			when = fmt.Sprintf(`"rate":%v`, math.Abs(extreme(15)))
		}
		if seed%4 == 0 {
			ticks := make([]int64, rows)
			for i := range ticks {
				ticks[i] = []int64{0, epoch, math.MaxInt64 - 2, math.MinInt64, 1 << 53}[rng.IntN(1+int(seed%5))] + rng.Int64N(3)
			}
			times = fixed(millis, ticks...)
		}
		var data bytes.Buffer
		must(t, tableOf("time", times, "x", values(14), "qw", values(14), "qx", values(14), "qy", values(14), "qz", values(14)).Encode(&data))
		if survive(t, fmt.Appendf(nil, `{"extrapolate":"linear",%s}`, when), data.Bytes()) {
			done++
		}
	}
	if done < int(seeds(3000))/6 {
		t.Errorf("only %d jobs ran", done)
	}
}

// trap is a schedule that calls a function in the middle of the first fit.
type trap struct {
	schedule
	sprung atomic.Bool
	spring func()
}

func (s *trap) second(t *track, k int64) float64 {
	if !s.sprung.Swap(true) {
		s.spring()
	}
	return s.schedule.second(t, k)
}

func TestAFitThatIsGivenUpHoldsNobodyBack(t *testing.T) {
	req := request(`{"rate":500,"max_step":0.001}`, captured(1, 50))
	want := runRequest(t, req).parts[0]
	for _, panics := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			made, err := Kind{}.Plan(t.Context(), req)
			must(t, err)
			p, release := made.(*plan), make(chan struct{})
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			p.schedule = &trap{schedule: p.schedule, spring: func() {
				if <-release; panics {
					panic("defect")
				}
				cancel()
			}}
			go func() {
				var err error
				defer func() {
					if panicked := recover() != nil; panicked != panics || !panics && !errors.Is(err, context.Canceled) {
						t.Errorf("the first call gave %v; panicked: %v", err, panicked)
					}
				}()
				_, err = p.WritePart(ctx, 0, io.Discard)
			}()
			synctest.Wait()
			for range 3 {
				go func() {
					if got, _, err := writePart(t.Context(), p, 0); !bytes.Equal(got, want) {
						t.Errorf("a waiting call gave other bytes (%v)", err)
					}
				}()
			}
			synctest.Wait()
			close(release)
			synctest.Wait() // A goroutine that still waits then fails the test.
		})
	}
}

func TestAnEndedContextGivesItsCause(t *testing.T) {
	req := request(`{}`, captured(2, 10))
	p, err := Kind{}.Plan(t.Context(), req)
	must(t, err)
	cause := errors.New("stopping")
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(cause)
	_, planErr := Kind{}.Plan(ctx, req)
	_, partErr := p.WritePart(ctx, 0, io.Discard)
	_, notesErr := p.Notes(ctx, 0, 1)
	if !errors.Is(planErr, cause) || !errors.Is(partErr, cause) || !errors.Is(notesErr, cause) {
		t.Errorf("got %v, %v and %v", planErr, partErr, notesErr)
	}
}

func TestTracksAreLetGoOnceSampled(t *testing.T) {
	made, err := Kind{}.Plan(t.Context(), request(`{"rate":5000}`, captured(40, 100)))
	must(t, err)
	p := made.(*plan)
	for part := range p.parts {
		_, err := p.WritePart(t.Context(), part, io.Discard)
		must(t, err)
		if live := len(p.fits.live); live > 1 {
			t.Fatalf("%d tracks are held after part %d", live, part)
		}
	}
}

// Each # becomes an extreme number, or an ordinary one.
var extremeSettings = [][]string{
	{`"rate":#`, `"frames":7`, `"at":[#,-#]`, `"reduce":[#,#]`, `"step_distance":#`, `"step_angle":#`},
	{`"retime":[[-#,-#],[#,#]]`, `"retime":[[0,0],[#,#],[#,#]]`, `"constant_speed":"position"`, `"constant_speed":"rotation"`},
	{`"derive":["velocity","jerk","screw"],"screw_min_speed":#`}, {`"lowpass":#`, `"lowpass":#,"lowpass_order":8`}, {`"fill_gaps":#`},
	{`"extrapolate":"linear"`}, {`"estimate_error":true`}, {`"time_scale":#`}, {`"time_offset":#`, `"time_offset":-#`}, {`"start":#`, `"start":-#`},
	{`"end":#`}, {`"fill_rigid":[["auto"]]`}, {`"output_rotation":"cayley"`, `"output_rotation":"euler:XYZ","output_angles":"deg"`, `"input_unit":"km","output_unit":"um"`},
}

func TestExtremeSettings(t *testing.T) {
	methods, done := interp.Methods(), 0
	for seed := range seeds(*extremeJobs) {
		rng := rand.New(rand.NewPCG(seed, 8))
		extreme := func(among int) float64 {
			if rng.IntN(2) == 0 {
				return 2 * rng.Float64()
			}
			return extremes[rng.IntN(among)]
		}
		m := methods[rng.IntN(len(methods))]
		fields := []string{fmt.Sprintf(`%q:%q`, m.Space, m.Name), `"position":"auto","rotation":"auto"`}[rng.IntN(5)/4:][:1]
		for i, options := range extremeSettings {
			if rng.IntN(4) == 0 || i == 0 {
				fields = append(fields, options[rng.IntN(len(options))])
			}
		}
		spec := regexp.MustCompile("#").ReplaceAllFunc([]byte("{"+strings.Join(fields, ",")+"}"), func([]byte) []byte { return fmt.Append(nil, extreme(len(extremes))) })

		rows, wild := 1+rng.IntN(1+rng.IntN(50)), rng.IntN(3) == 0
		var times any = series(rows, func(i int) float64 {
			if wild {
				return extreme(11)
			}
			return float64(i) / 20
		})
		if seed%3 == 0 {
			ticks := make([]int64, rows)
			for i := range ticks {
				ticks[i] = []int64{0, epoch, math.MaxInt64 - 5000}[seed%9/3] + int64(50*i)
			}
			times = fixed([]arrow.DataType{millis, arrow.FixedWidthTypes.Duration_ns}[seed%2], ticks...)
		}
		columns := []any{"time", times}
		for _, name := range []string{"x", "y", "z", "qw", "qx", "qy", "qz", "vx", "vy", "vz", "wx", "wy", "wz"} {
			columns = append(columns, name, series(rows, func(i int) float64 {
				switch {
				case rng.IntN(200) == 0:
					return null
				case wild:
					return extreme(13) * rng.NormFloat64()
				}
				return math.Cos(float64(i*len(columns)) / 50)
			}))
		}
		var data bytes.Buffer
		must(t, tableOf(columns...).Encode(&data))
		if survive(t, spec, data.Bytes()) {
			done++
		}
	}
	if done < int(seeds(*extremeJobs))/5 {
		t.Errorf("only %d jobs ran", done)
	}
}

var extremeJobs = flag.Int("extreme", 1500, "jobs with extreme settings")
