package filter

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/num/quat"

	"github.com/tweenmill/tweenmill/interp"
)

func TestAliasingFindsATremor(t *testing.T) {
	rng := seeded()
	shaky := func(t float64) float64 { return wave(0.5, t) + 0.002*wave(35, t) + 1e-4*rng.NormFloat64() }
	for name, times := range map[string][]float64{
		"short": atRate(120, 100), "long": atRate(120, 20_000), "uneven": jittered(atRate(120, 1000), 0.1),
	} {
		for space, keys := range map[interp.Space]interp.Keys{
			interp.Position: numbers(times, shaky),
			interp.Rotation: rotations(times, func(t float64) quat.Number { return quat.Mul(about(t, 0, 0), about(0, 0, shaky(t))) }),
		} {
			a, found := Aliasing(space, keys, 40)
			if !found || math.Abs(a.Frequency-35) > 0.2 || math.Abs(a.Shown-5) > 0.2 || math.Abs(a.Amplitude/0.002-1) > 0.1 {
				t.Errorf("%s %v: got %+v, %v", name, space, a, found)
			}
			for _, rate := range []float64{80, 120, 500} {
				if a, found := Aliasing(space, keys, rate); found {
					t.Errorf("%s %v at %g Hz: got %+v", name, space, rate, a)
				}
			}
		}
	}
}

func TestAliasingFindsABurstAmongSpikes(t *testing.T) {
	times, rng := atRate(120, 50_000), seeded()
	for _, c := range []struct{ hz, rate float64 }{{35, 40}, {30, 40}, {40, 60}, {58, 100}, {7, 10}, {14, 25}} {
		for range 5 {
			start := 1 + 410*rng.Float64()
			keys := numbers(times, func(t float64) float64 {
				v := wave(0.3, t) + 1e-4*rng.NormFloat64()
				if t > start && t < start+max(0.5, 6/c.hz) {
					v += 0.01 * wave(c.hz, t)
				} else if math.Abs(t-start) > 3 && rng.IntN(2000) == 0 {
					v++
				}
				return v
			})
			if a, _ := Aliasing(interp.Position, keys, c.rate); math.Abs(a.Frequency-c.hz) > 1 {
				t.Errorf("%+v from %.2f s: got %+v", c, start, a)
			}
		}
	}
}

// harmless returns signals with nothing that aliases, and no spikes.
func harmless() map[string]func(float64) float64 {
	rng, walk := seeded(), 0.0
	return map[string]func(float64) float64{
		"still":        func(float64) float64 { return 0.1 },
		"slow":         func(t float64) float64 { return 5e6 + wave(2, t) },
		"noise":        func(float64) float64 { return rng.NormFloat64() },
		"noisy motion": func(t float64) float64 { return wave(1, t) + 0.01*rng.NormFloat64() },
		"random walk":  func(float64) float64 { walk += rng.NormFloat64(); return walk },
		"rounded ramp": func(t float64) float64 { return math.Round(t*37) / 1000 },
		"rounded wave": func(t float64) float64 { return math.Round(100*wave(0.2, t)) / 100 },
		"flicker":      func(float64) float64 { return math.Round(0.2*rng.NormFloat64()) / 100 },
		"float32":      func(t float64) float64 { return float64(float32(1000 + t/500)) },
		"steps":        func(t float64) float64 { return math.Floor(t/3) + 1e-3*rng.NormFloat64() },
	}
}

func TestNoFalseAlarms(t *testing.T) {
	for name, f := range harmless() {
		for _, n := range []int{2, 13, 40, 128, 300, 5000} {
			keys := numbers(atRate(120, n), f)
			for _, rate := range []float64{60, 30, 10} {
				if a, found := Aliasing(interp.Position, keys, rate); found {
					t.Errorf("%s, %d keys at %g Hz: got %+v", name, n, rate, a)
				}
			}
			if got := Spikes(interp.Position, keys); got != nil {
				t.Errorf("%s, %d keys: spikes at %v", name, n, got)
			}
		}
	}
}

func TestBouncesAreNotSpikes(t *testing.T) {
	if got := Spikes(interp.Position, numbers(atRate(100, 2000), func(t float64) float64 { return math.Abs(wave(0.73, t)) })); got != nil {
		t.Errorf("spikes at %v", got)
	}
}

func TestSpikes(t *testing.T) {
	want := []int{2, 100, 107, 300, 301, 497}
	for _, times := range [][]float64{atRate(100, 500), jittered(atRate(100, 500), 0.3)} {
		rng := seeded()
		spiky := func(height float64) func(float64) float64 {
			return func(t float64) float64 {
				v := wave(0.5, t) + 1e-3*rng.NormFloat64()
				if slices.Contains(want, slices.Index(times, t)) {
					v += height
				}
				return v
			}
		}
		if got := Spikes(interp.Position, numbers(times, spiky(0.05))); !slices.Equal(got, want) {
			t.Errorf("positions: got %v, want %v", got, want)
		}
		for _, height := range []float64{0.05, math.Pi} {
			f := spiky(height)
			if got := Spikes(interp.Rotation, rotations(times, func(t float64) quat.Number { return about(0, f(t), 0) })); !slices.Equal(got, want) {
				t.Errorf("turns of %g: got %v, want %v", height, got, want)
			}
		}
	}
}

func BenchmarkPose(b *testing.B) {
	const n = 100_000
	times, rng := atRate(120, n), seeded()
	noisy := func(t float64) float64 { return wave(1, t) + 1e-3*rng.NormFloat64() }
	keys := rotations(times, func(t float64) quat.Number { return about(noisy(t), noisy(2*t), 1) })
	keys.Values = append([][]float64{mapped(times, noisy), mapped(times, noisy), mapped(times, noisy)}, keys.Values...)
	first := func(n int) interp.Keys { return interp.Keys{Times: times[:n], Values: window(keys.Values, 0, n)} }
	for _, c := range []struct {
		name string
		keys int
		run  func(interp.Keys)
	}{
		{"aliasing", n, func(k interp.Keys) { Aliasing(interp.Motion, k, 30) }},
		{"aliasing-10000", 10_000, func(k interp.Keys) { Aliasing(interp.Motion, k, 30) }},
		{"aliasing-500", 500, func(k interp.Keys) { Aliasing(interp.Motion, k, 30) }},
		{"spikes", n, func(k interp.Keys) { Spikes(interp.Motion, k) }},
		{"lowpass", n, func(k interp.Keys) { _, _, _ = LowPass(b.Context(), interp.Motion, k, 6, 2) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run(first(c.keys))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*c.keys), "ns/key")
		})
	}
}
