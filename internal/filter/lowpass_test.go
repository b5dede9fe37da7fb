package filter

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/num/quat"

	"github.com/tweenmill/tweenmill/interp"
)

func TestReference(t *testing.T) {
	data, err := os.ReadFile("testdata/butterworth_filtfilt.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Name    string
		Options struct {
			Order  int
			Cutoff float64 `json:"cutoff_hz"`
		}
		Times          []float64
		Values, Expect [][]float64
		Tol            float64
	}
	if err := json.Unmarshal(data, &cases); err != nil || len(cases) == 0 {
		t.Fatal(len(cases), err)
	}
	for _, c := range cases {
		keys := interp.Keys{Times: c.Times, Values: newColumns(len(c.Values[0]), len(c.Times))}
		for i, row := range c.Values {
			for col, v := range row {
				keys.Values[col][i] = v
			}
		}
		for col, got := range filtered(t, interp.Position, keys, c.Options.Cutoff, c.Options.Order) {
			within(t, c.Name, len(got), 0, c.Tol, func(i int) float64 { return got[i] - c.Expect[i][col] })
		}
	}
}

// gain is that of both passes at a frequency.
func gain(hz, cutoff, rate float64, order int) float64 {
	return 1 / (1 + math.Pow(math.Tan(math.Pi*hz/rate)/math.Tan(math.Pi*cutoff/rate), float64(2*order)))
}

func TestLowCutoffAndLargeOffset(t *testing.T) {
	const north = 5.4e6
	times := atRate(1000, 600_000)
	got := filtered(t, interp.Position, numbers(times, func(t float64) float64 { return north + wave(0.1, t) }), 0.1, 8)[0]
	within(t, "at the cutoff", len(got), 280_000, 1e-8, func(i int) float64 { return got[i] - north - wave(0.1, times[i])/2 })
}

func TestRoundedTimesAreEven(t *testing.T) {
	exact := numbers(atRate(120, 5000), func(t float64) float64 { return wave(5, t) })
	want := filtered(t, interp.Position, exact, 6, 2)[0]
	for name, round := range map[string]func(float64) float64{
		"three decimals": func(t float64) float64 { return math.Round(t*1e3) / 1e3 },
		"six decimals":   func(t float64) float64 { return math.Round(t*1e6) / 1e6 },
		"float32":        func(t float64) float64 { return float64(float32(t + 3000)) },
		"epoch":          func(t float64) float64 { return 1.7e9 + math.Round(t*1e4)/1e4 },
	} {
		got := filtered(t, interp.Position, interp.Keys{Times: mapped(exact.Times, round), Values: exact.Values}, 6, 2)[0]
		within(t, name, len(got), 0, 1e-4, func(i int) float64 { return got[i] - want[i] })
	}
}

func TestUnevenTimes(t *testing.T) {
	even, rng := atRate(120, 2400), seeded()
	var paired, burst []float64
	for _, t := range even {
		paired = append(paired, t, t+1e-9)
		for k := 0.0; k < 1 || k < 8 && t > 9 && t < 10; k++ {
			burst = append(burst, t+k/960)
		}
	}
	for name, times := range map[string][]float64{
		"jitter":     jittered(even, 0.3),
		"lone drops": slices.DeleteFunc(slices.Clone(even), func(t float64) bool { return int(t*120+0.5)%3 == 1 && rng.IntN(7) == 0 }),
		"paired":     paired,
	} {
		for hz, tol := range map[float64]float64{1: 1e-3, 6: 2e-3, 9: 5e-3, 20: 0.02} {
			got := filtered(t, interp.Position, numbers(times, func(t float64) float64 { return wave(hz, t) }), 6, 2, "lowpass-uneven")[0]
			within(t, fmt.Sprint(name, " at ", hz), len(got), 200, tol, func(i int) float64 { return got[i] - gain(hz, 6, 120, 2)*wave(hz, times[i]) })
		}
	}
	noise := filtered(t, interp.Position, numbers(paired, func(float64) float64 { return rng.NormFloat64() }), 6, 2, "lowpass-uneven")[0]
	within(t, "noise on paired keys", len(noise), 200, 2, func(i int) float64 { return noise[i] })

	hum := filtered(t, interp.Position, numbers(burst, func(t float64) float64 {
		return wave(121, t) * math.Exp(-(t-9.5)*(t-9.5)*50)
	}), 6, 2, "lowpass-uneven")[0]
	within(t, "hum that only a burst of keys shows", len(hum), 0, 1e-3, func(i int) float64 { return hum[i] })
}

func TestSidesOfAHoleAreFilteredApart(t *testing.T) {
	side := numbers(atRate(100, 200), func(t float64) float64 { return wave(3, t) })
	want := filtered(t, interp.Position, side, 6, 2)[0]
	both := interp.Keys{
		Times:  slices.Concat(side.Times, mapped(side.Times, func(t float64) float64 { return t + 1e6 })),
		Values: [][]float64{slices.Concat(side.Values[0], side.Values[0])},
	}
	got := filtered(t, interp.Position, both, 6, 2, "lowpass-holes")[0]
	within(t, "each side", 400, 0, 1e-9, func(i int) float64 { return got[i] - want[i%200] })
}

func TestShortRuns(t *testing.T) {
	for n := 1; n <= padding(4); n++ {
		times := atRate(100, 20)[:n]
		line := numbers(times, func(t float64) float64 { return 7 + 30*t })
		pose := interp.Keys{Times: times, Values: slices.Concat(line.Values, line.Values, line.Values,
			rotations(times, func(t float64) quat.Number { return about(0, 9*t, 0) }).Values)}
		got, want := slices.Concat(filtered(t, interp.Motion, pose, 6, 4, "lowpass-short")...), slices.Concat(pose.Values...)
		within(t, "steady motion", len(got), 0, 1e-12, func(i int) float64 { return got[i] - want[i] })
	}
	got := filtered(t, interp.Position, interp.Keys{Times: atRate(100, 7), Values: [][]float64{{0, 1, -1, 1, -1, 1, 0}}}, 6, 2, "lowpass-short")[0]
	within(t, "a zigzag", 7, 0, 0.05, func(i int) float64 { return got[i] })
}

func TestCutoffAtNyquist(t *testing.T) {
	keys := numbers(mapped(atRate(120, 51), func(t float64) float64 { return math.Floor(t*1e6) / 1e6 }), func(t float64) float64 { return wave(50, t) })
	for _, cutoff := range []float64{60, 1e300} {
		if got := filtered(t, interp.Position, keys, cutoff, 2, "lowpass-nyquist"); !slices.Equal(got[0], keys.Values[0]) {
			t.Errorf("%g Hz changed the values", cutoff)
		}
	}
}

func TestLowPassErrors(t *testing.T) {
	keys := numbers(atRate(100, 50), math.Sin)
	for _, c := range [][2]float64{{0, 2}, {math.NaN(), 2}, {math.Inf(1), 2}, {6, 0}, {6, MaxOrder + 1}} {
		if _, _, err := LowPass(t.Context(), interp.Position, keys, c[0], int(c[1])); err == nil {
			t.Errorf("cutoff and order %v were taken", c)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := LowPass(ctx, interp.Position, keys, 6, 2); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}

func TestWildTimesGiveFiniteValues(t *testing.T) {
	rng := seeded()
	for trial := range 300 {
		times := []float64{rng.NormFloat64()}
		for range rng.IntN(60) {
			times = append(times, times[len(times)-1]+math.Pow(10, -9*rng.Float64()))
		}
		keys := numbers(times, func(float64) float64 { return rng.Float64() })
		got, _, err := LowPass(t.Context(), interp.Position, keys, math.Pow(10, 8*rng.Float64()-3), 1+rng.IntN(8))
		if err != nil || slices.ContainsFunc(got[0], func(v float64) bool { return !(math.Abs(v) < 10) }) {
			t.Fatalf("trial %d: %v, %v", trial, got, err)
		}
	}
}

func TestSteadySpinPasses(t *testing.T) {
	spin := func(t float64) quat.Number { return quat.Mul(about(1, 2, 0), about(20*t, -30*t, 5*t)) }
	for _, codes := range [][]string{nil, {"lowpass-uneven"}} {
		times := jittered(atRate(100, 1000), 0.3*float64(len(codes)))
		got := filtered(t, interp.Rotation, rotations(times, spin), 2, 4, codes...)
		within(t, "58 turns", len(times), 0, 1e-10, func(i int) float64 { return angle(quatAt(got, i), spin(times[i])) })
	}
}

func TestFixedAxisFiltersTheAngle(t *testing.T) {
	times := atRate(120, 1200)
	angles := func(t float64) float64 { return 9*t + 8*wave(0.5, t) + 0.2*wave(8, t) }
	want := filtered(t, interp.Position, numbers(times, angles), 6, 2)[0]
	got := filtered(t, interp.Rotation, rotations(times, func(t float64) quat.Number { return about(0, 0, angles(t)) }), 6, 2)
	within(t, "angle", len(times), 120, 1e-10, func(i int) float64 { return angle(quatAt(got, i), about(0, 0, want[i])) })
}

func TestRotationsIgnoreFramesAndSign(t *testing.T) {
	times := atRate(120, 600)
	tumble := func(t float64) quat.Number {
		return quat.Mul(about(3*t, wave(1, t), 0), about(0, 0.2*wave(20, t), 5*t))
	}
	reframe := func(q quat.Number) quat.Number {
		return quat.Scale(-1, quat.Mul(about(1, -2, 0.5), quat.Mul(q, about(0.3, 2, 1))))
	}
	plain := filtered(t, interp.Rotation, rotations(times, tumble), 6, 2)
	moved := filtered(t, interp.Rotation, rotations(times, func(t float64) quat.Number { return reframe(tumble(t)) }), 6, 2)
	within(t, "frames", len(times), 0, 1e-12, func(i int) float64 { return angle(quatAt(moved, i), reframe(quatAt(plain, i))) })
	within(t, "length", len(times), 0, 1e-15, func(i int) float64 { return quat.Abs(quatAt(moved, i)) - 1 })
}

func TestTremorAcrossASpinIsRemoved(t *testing.T) {
	times := atRate(120, 1200)
	got := filtered(t, interp.Rotation, rotations(times, func(t float64) quat.Number {
		return quat.Mul(about(0, 0, 12*t), about(0.02*wave(35, t), 0, 0))
	}), 6, 4)
	within(t, "tremor of 0.02", len(times), 200, 2e-5, func(i int) float64 { return angle(quatAt(got, i), about(0, 0, 12*times[i])) })
}
