package interp_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tweenmill/tweenmill/interp"
)

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

// loop returns the keys with the last made the same as the first.
func loop(keys interp.Keys) interp.Keys {
	for _, x := range keys.Values {
		x[len(x)-1] = x[0]
	}
	return keys
}

func TestMonotoneFamilyNeverOvershoots(t *testing.T) {
	fractions := []float64{0, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99}
	for name, wrap := range map[string]string{"pchip": "closed", "piecewise-monotone": "closed", "monotone": "cyclic"} {
		for seed := range uint64(60) {
			keys := loop(randomKeys(seed, interp.Position, 3+int(seed%9), 1))
			keys.Times = mapped(keys.Times, func(x float64) float64 { return math.Exp(3 * x) })
			keys.Values[0] = mapped(keys.Values[0], math.Round) // plateaus
			got := fit(t, interp.Position, name, options{wrap: seed%2 == 0}, keys).at(0, within(keys, fractions...)...)
			for c, x := range keys.Values {
				for i := range len(x) - 1 {
					run := append(slices.Clone(got[c][i*len(fractions):][:len(fractions)]), x[i+1])
					if x[i+1] < x[i] {
						slices.Reverse(run)
					}
					if !slices.IsSorted(run) {
						t.Fatalf("%s, seed %d: from %v to %v it passes through %v", name, seed, x[i], x[i+1], run)
					}
				}
			}
		}
	}
}

// A stretch cut from a long track must give the same curve away from the cuts,
// across the seam between two chunks too; and so must a loop and its unrolling.
func TestLocalCubicsAreLocal(t *testing.T) {
	for _, name := range []string{"catmull-rom", "kochanek-bartels", "finite-difference", "akima", "pchip", "piecewise-monotone"} {
		for _, n := range []int{4096, 4097, 4098, 4099, 4110} {
			keys := randomKeys(1, interp.Position, n, 1)
			tail := interp.Keys{Times: keys.Times[4080:]}
			for _, x := range keys.Values {
				tail.Values = append(tail.Values, x[4080:])
			}
			times := within(tail, 0.4)[3:]
			expectNear(t, fmt.Sprint(name, n), fit(t, interp.Position, name, nil, keys).at(0, times...), fit(t, interp.Position, name, nil, tail).at(0, times...), 0)
		}
		for _, n := range []int{3, 4, 9} {
			keys := loop(randomKeys(2, interp.Position, n, 1))
			period, laps := keys.Times[n-1]-keys.Times[0], interp.Keys{Values: make([][]float64, len(keys.Values))}
			for lap := -2.0; lap <= 2; lap++ {
				laps.Times = append(laps.Times, mapped(keys.Times[1:], func(x float64) float64 { return x + lap*period })...)
				for c, x := range keys.Values {
					laps.Values[c] = append(laps.Values[c], x[1:]...)
				}
			}
			times := within(keys, 0.2, 0.7)
			expectNear(t, name+" loop", fit(t, interp.Position, name, options{"closed": true}, keys).at(0, times...), fit(t, interp.Position, name, nil, laps).at(0, times...), 1e-13)
		}
	}
}

func TestLocalEndsCombine(t *testing.T) {
	orders := map[string]int{"clamped": 1, "second-derivative": 2}
	for n := 2; n <= 4; n++ {
		keys := randomKeys(3, interp.Position, n, 1)
		for start, first := range orders {
			for end, last := range orders {
				curve := fit(t, interp.Position, "catmull-rom", options{"alpha": 0.5, "start": start, "end": end, "start-value": 2, "end-value": []int{1, 2, 3, 4}}, keys)
				expectNear(t, start, curve.at(first, keys.Times[0]), [][]float64{{2}, {2}, {2}, {2}}, 1e-13)
				expectNear(t, end, curve.at(last, keys.Times[n-1]), [][]float64{{1}, {2}, {3}, {4}}, 1e-13)
			}
		}
	}
}

func TestAlphaShapesAPositionPathOnly(t *testing.T) {
	keys := randomKeys(5, interp.Position, 9, 2)
	for _, alpha := range []float64{0, 0.5, 0.8, 1} {
		spaced := cloneKeys(keys)
		for i := 1; i < len(keys.Times); i++ {
			chord := 0.0
			for _, x := range keys.Values {
				chord = math.Hypot(chord, x[i]-x[i-1])
			}
			spaced.Times[i] = spaced.Times[i-1] + math.Pow(chord, alpha)
		}
		got := fit(t, interp.Position, "catmull-rom", options{"alpha": alpha}, keys).at(0, within(keys, 0, 0.3)...)
		expectNear(t, fmt.Sprint("alpha ", alpha), got, fit(t, interp.Position, "catmull-rom", nil, spaced).at(0, within(spaced, 0, 0.3)...), 1e-13)
	}
	for _, x := range keys.Values {
		x[4] = x[3]
	}
	curve := fit(t, interp.Position, "catmull-rom", options{"alpha": 0.5}, keys)
	expectNear(t, "at rest", curve.at(0, within(keys, 0.5)[3]), curve.at(0, keys.Times[3]), 0)
	if !curve.noted("repeated-key") {
		t.Errorf("notes are %v, want a repeated-key", curve.Notes())
	}
}

func TestPerKeyColumnsOverrideOptions(t *testing.T) {
	keys, nan := randomKeys(6, interp.Position, 5, 1), math.NaN()
	times := within(keys, 0.3)
	want := fit(t, interp.Position, "kochanek-bartels", options{"tcb": [][]float64{{0.5, 0, -1}, {0.2, 0, 0}, {1, 0, 0.4}}}, keys).at(0, times...)
	keys.PerKey = map[string][]float64{"tension": {0, 0.5, nan, 1, 0}, "bias": {nan, -1, nan, 0.4, nan}, "other": {1}}
	expectNear(t, "values", fit(t, interp.Position, "kochanek-bartels", options{"tension": 0.2}, keys).at(0, times...), want, 0)
	for want, column := range map[string][]float64{"2 values for 5": {0, 0}, "key 3: the bias is 11": {0, 0, 0, 11, 0}, "key 1: the bias is +Inf": {0, math.Inf(1), 0, 0, 0}} {
		keys.PerKey["bias"] = column
		_, err := configure(t, interp.Position, "kochanek-bartels", nil).Fit(keys)
		expectError(t, err, want)
	}
}

func TestHermiteNotesACornerInALoop(t *testing.T) {
	keys := interp.Keys{Times: []float64{0, 1}, Values: [][]float64{{0, 0}}, Velocities: [][]float64{{1, -1}}}
	if !fit(t, interp.Position, "hermite", options{"closed": true}, keys).noted("corner") {
		t.Error("no note")
	}
}

func TestLagrange(t *testing.T) {
	// On Chebyshev's nodes even the most keys are well conditioned.
	times := make([]float64, 64)
	for i := range times {
		times[i] = -math.Cos(math.Pi * float64(i) / 63)
	}
	wave := func(x float64) float64 { return math.Sin(9 * x) }
	keys := interp.Keys{Times: times, Values: [][]float64{mapped(times, wave)}}
	curve, at := fit(t, interp.Position, "lagrange", nil, keys), within(keys, 0.3, 0.9)
	expectNear(t, "values", curve.at(0, at...), [][]float64{mapped(at, wave)}, 1e-13)
	expectNear(t, "second derivative", curve.at(2, at...), [][]float64{mapped(at, func(x float64) float64 { return -81 * wave(x) })}, 1e-9)
	for i := range times {
		times[i] = float64(i)
	}
	for n, want := range map[int]bool{16: false, 17: true} {
		if fit(t, interp.Position, "lagrange", nil, interp.Keys{Times: times[:n], Values: [][]float64{times[:n]}}).noted("ill-conditioned") != want {
			t.Errorf("%d even keys: noted is not %v", n, want)
		}
	}
	_, err := configure(t, interp.Position, "lagrange", nil).Fit(randomKeys(1, interp.Position, 65, 1))
	expectError(t, err, "at most 64 keys, not 65")
}

func TestMonotoneMistakes(t *testing.T) {
	keys := interp.Keys{Times: []float64{0, 1, 2, 3}, Values: [][]float64{{0, 1, 1, 3}, {0, 1, 2, 1}}}
	curve := fit(t, interp.Position, "monotone", nil, keys)
	if !curve.noted("fallback") {
		t.Error("no note of the column that turns back")
	}
	for column, want := range []string{"never has the value 4", "key 2: column 1 turns back", "no column 2"} {
		_, _, err := interp.TimeOf(curve.Curve, column, 4)
		expectError(t, err, want)
	}
	_, _, err := interp.TimeOf(fit(t, interp.Position, "pchip", nil, keys).Curve, 0, 1)
	expectError(t, err, "method monotone")

	keys.Values = keys.Values[:1]
	_, err = configure(t, interp.Position, "monotone", options{"slopes": []any{nil, nil, nil, 7}}).Fit(keys)
	if keyErr, ok := errors.AsType[*interp.KeyError](err); !ok || keyErr.Key != 3 || !strings.HasSuffix(keyErr.Reason, "is 6") {
		t.Errorf("got %v, want the limit of 6 at key 3", err)
	}
}

func TestSegmentForms(t *testing.T) {
	times := []float64{0, 2, 3}
	// u³ and then 1 + 3u, each way.
	want := [][]float64{{0.125, 2.5, 4}, {0.375, 3, 3}, {0.75, 0, 0}, {0.75, 0, 0}}
	for name, curve := range map[string]interp.Curve{
		"cubic bezier": must(interp.Bezier(times, [][][]float64{{{0}, {0}, {0}, {1}}, {{1}, {2}, {3}, {4}}}))(t),
		"mixed bezier": must(interp.Bezier(times, [][][]float64{{{0}, {0}, {0}, {0.25}, {1}}, {{1}, {4}}}))(t),
		"quadrangle":   must(interp.Quadrangle(times, [][][]float64{{{0}, {-0.5}, {0}, {1}}, {{1}, {1}, {4}, {4}}}))(t),
		"monomial":     must(interp.Monomial(times, [][][]float64{{{1}, {0}, {0}, {0}}, {{3}, {1}}}))(t),
	} {
		f := fitted{curve, interp.Position, interp.Keys{Values: want[:1]}}
		for order := range want {
			expectNear(t, fmt.Sprint(name, order), f.at(order, 1, 2.5, 3), want[order:order+1], 1e-15)
		}
	}
	apart := must(interp.Bezier(times, [][][]float64{{{0}, {0}, {0}, {0}}, {{5}, {5}, {5}, {5}}}))(t)
	expectNear(t, "segments apart", fitted{apart, interp.Position, interp.Keys{Values: want[:1]}}.at(0, 1.9, 2), [][]float64{{0, 5}}, 0)

	for want, segments := range map[string][][][]float64{
		"3 times for 1 segments": {{{0}}},
		"segment 1 has 0 rows":   {{{0}}, {}},
		"row 1 has 2 numbers":    {{{0}, {1, 2}}, {{0}}},
		"row 0 holds NaN":        {{{0}}, {{math.NaN()}}},
	} {
		for _, form := range segmentForms {
			_, err := form(times, segments)
			expectError(t, err, want)
		}
	}
	_, err := interp.Quadrangle(times, [][][]float64{{{0}}, {{0}}})
	expectError(t, err, "two quadrangle points")
	_, err = interp.Hermite(interp.Keys{Times: times, Values: [][]float64{times}}, [][]float64{times}, [][]float64{times})
	expectError(t, err, "3 slopes for 2 segments")
}
