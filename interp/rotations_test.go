package interp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/interp"
	"github.com/tweenmill/tweenmill/spatial"
)

// slerpCubics are the methods that share catmull-rom's rates at the keys.
var slerpCubics = []string{"catmull-rom", "squad", "barry-goldman", "cumulative-bezier", "kochanek-bartels"}

// aboutAxis returns the rotations by the angles about one axis.
func aboutAxis(angles []float64) [][]float64 {
	columns := cloneColumns([][]float64{angles, angles, angles, angles})
	for i, angle := range angles {
		setQuat(columns, i, spatial.RotationExp(r3.Scale(angle, r3.Vec{X: 0.6, Z: -0.8})))
	}
	return columns
}

// This also shows that open ends are natural, as those of the position method are.
func TestAboutOneAxisRotationsFollowTheirAngle(t *testing.T) {
	angles := randomKeys(1, interp.Position, 9, 1.5)
	angles.Values = angles.Values[:1]
	angles.PerKey = map[string][]float64{"tension": {0, 0.5, math.NaN(), -1, 0, 1, 0, 0.2, 0}, "bias": {0, 0, 1, 0, -0.3, 0, 0, 0, 0}}
	keys := interp.Keys{Times: angles.Times, Values: aboutAxis(angles.Values[0]), PerKey: angles.PerKey}
	times := within(keys, 0, 0.3, 0.8)
	for _, name := range slerpCubics {
		for _, o := range []options{nil, {"alpha": 0.5}} {
			namesake := "catmull-rom"
			if name == "kochanek-bartels" {
				namesake = name
			}
			want := aboutAxis(fit(t, interp.Position, namesake, o, angles).at(0, times...)[0])
			expectNear(t, fmt.Sprint(name, o), fit(t, interp.Rotation, name, o, keys).at(0, times...), want, 1e-14)
		}
	}
}

func TestCubicsShareTheirRatesAtKeys(t *testing.T) {
	for _, n := range []int{3, 9, 4100} {
		keys := randomKeys(2, interp.Rotation, n, 1)
		curve := fit(t, interp.Rotation, "catmull-rom", nil, keys)
		keys.Velocities = curve.at(1, keys.Times...)
		for _, name := range slerpCubics[1:] {
			expectNear(t, name, fit(t, interp.Rotation, name, nil, keys).at(1, keys.Times...), keys.Velocities, 1e-12)
		}
		times := within(keys, 0.4)
		expectNear(t, "hermite", fit(t, interp.Rotation, "hermite", nil, keys).at(0, times...), curve.at(0, times...), 1e-13)
	}
}

func TestAlphaRestsBetweenRepeatedKeys(t *testing.T) {
	keys := randomKeys(3, interp.Rotation, 7, 1)
	setQuat(keys.Values, 3, quatAt(keys.Values, 2))
	for _, name := range slerpCubics {
		curve := fit(t, interp.Rotation, name, options{"alpha": 0.5}, keys)
		expectFinite(t, curve)
		rates := curve.at(1, math.Nextafter(keys.Times[2], 0), within(keys, 0.5)[2], keys.Times[3])
		expectNear(t, name, rates, [][]float64{{0, 0, 0}, {0, 0, 0}, {0, 0, 0}}, 1e-13)
	}
}

// A quick turn into a long pause: the longer the pause, the further the rate at
// its start carries a cubic.
func TestWildCurvesAreNoted(t *testing.T) {
	for _, name := range append(slices.Clone(slerpCubics), "naive-4d", "hermite") {
		for pause, wild := range map[float64]bool{0.2: false, 30: true} {
			keys := interp.Keys{Times: []float64{0, 0.1, 0.2, 0.2 + pause}, Values: aboutAxis([]float64{0, 0.5, 1, 0})}
			keys.Velocities = [][]float64{{3, 3, 3, 0}, {0, 0, 0, 0}, {-4, -4, -4, 0}}
			curve := fit(t, interp.Rotation, name, nil, keys)
			expectFinite(t, curve)
			if curve.noted("wrap") != wild || wild && !strings.Contains(curve.Notes()[0].Message, "keys 2 and 3") {
				t.Errorf("%s with a pause of %v: notes are %v", name, pause, curve.Notes())
			}
		}
	}
}

// Whatever the spacing, a curve with no note keeps to a sane rate and stays C1.
func TestCurvesWithoutANoteAreTame(t *testing.T) {
	for _, name := range slerpCubics {
		quiet, fastest := 0, 0.0
		for seed := range uint64(600) {
			keys, rng := randomKeys(seed, interp.Rotation, 5, 3.1), rand.New(rand.NewPCG(seed, 1))
			for i := 1; i < len(keys.Times); i++ {
				keys.Times[i] = keys.Times[i-1] + math.Pow(50, rng.Float64())
			}
			curve := fit(t, interp.Rotation, name, nil, keys)
			if curve.noted("wrap") {
				continue
			}
			quiet++
			inner := keys.Times[1:4]
			expectNear(t, name, curve.at(1, mapped(inner, func(x float64) float64 { return math.Nextafter(x, 0) })...), curve.at(1, inner...), 1e-9)
			got := curve.at(0, within(keys, floats.Span(make([]float64, 51), 0, 0.999)...)...)
			for j := 1; j < len(got[0]); j++ {
				fastest = max(fastest, 50*r3.Norm(spatial.RotationLog(quat.Mul(quat.Conj(quatAt(got, j-1)), quatAt(got, j)))))
			}
		}
		if quiet < 30 || quiet > 570 || fastest > 6*math.Pi {
			t.Errorf("%s: %d of 600 curves have no note, and reach %.3g radians a segment", name, quiet, fastest)
		}
	}
}

func TestNaiveEulerSpinsBack(t *testing.T) {
	keys := interp.Keys{Times: []float64{0, 1}, Values: [][]float64{{0, 0}, {0, 0}, {0, 0}, {0, 0}}}
	setQuat(keys.Values, 0, spatial.RotationExp(r3.Vec{Z: 3}))
	setQuat(keys.Values, 1, spatial.RotationExp(r3.Vec{Z: 3.2}))
	curve := fit(t, interp.Rotation, "naive-euler", nil, keys)
	expectNear(t, "rate", curve.at(1, 0.5), [][]float64{{0}, {0}, {0.2 - 2*math.Pi}}, 1e-14)
	expectNear(t, "sign at the end", curve.at(0, 1), curve.at(0, 1-1e-12), 1e-11)
	if !curve.noted("wrap") {
		t.Errorf("notes are %v, want a wrap", curve.Notes())
	}
}

// A loop through a full turn ends on the negative of its first key.
func TestFullTurnsCloseSmoothly(t *testing.T) {
	keys := interp.Keys{Times: []float64{0, 1, 1.7, 3, 3.9, 5}, Values: aboutAxis([]float64{0, 1, 2.5, 3.5, 5, 2 * math.Pi})}
	for _, name := range append(slices.Clone(slerpCubics), "naive-4d") {
		curve := fit(t, interp.Rotation, name, options{"closed": true}, keys)
		expectNear(t, name, curve.at(1, 5), curve.at(1, 0), 1e-13)
		if rate := curve.at(1, 0)[0][0] / 0.6; math.Abs(rate-1.08) > 0.1 {
			t.Errorf("%s crosses the seam at %v rad/s, between steps of 1.17 and 1", name, rate)
		}
	}
}

func TestRotationSegmentsOfAnyDegree(t *testing.T) {
	walk := randomKeys(4, interp.Rotation, 12, 1)
	var points []quat.Number
	for i := range walk.Times {
		points = append(points, quat.Scale(3, quatAt(walk.Values, i)))
	}
	for name, form := range rotationForms {
		curve := fitForm(t, form, []float64{0, 1, 1.5, 3, 4}, [][]quat.Number{points[:1], points[:2], points[1:4], points[3:]})
		expectDerivatives(t, name, curve)
		ends := cloneColumns(walk.Values)
		for c, x := range ends {
			ends[c] = []float64{x[0], x[0], x[1], x[3], x[11]}
		}
		expectNear(t, name, curve.at(0, curve.keys.Times...), ends, 1e-14)

		if !fitForm(t, form, []float64{0, 1}, [][]quat.Number{{{Real: 1}, {Real: -1, Imag: 0.1}}}).noted("wrap") {
			t.Errorf("%s: no note of opposite control points", name)
		}
		for want, segments := range map[string][][]quat.Number{
			"2 times for 0 segments": nil,
			"has 0 points":           {{}},
			"has 65 points":          {slices.Repeat(points[:1], 65)},
			"segment 0, point 1":     {{{Real: 1}, {}}},
		} {
			if _, err := form([]float64{0, 1}, segments); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", name, err, want)
			}
		}
	}
}

// BenchmarkRotationResample fits a minute of keys at 120 Hz and samples it at 1000 Hz.
func BenchmarkRotationResample(b *testing.B) {
	keys, times := randomKeys(1, interp.Rotation, 7200, 0.03), make([]float64, 59991)
	for i := range keys.Times {
		keys.Times[i] = float64(i) / 120
	}
	for j := range times {
		times[j] = float64(j) / 1000
	}
	for _, name := range slerpCubics {
		fitter, dst := configure(b, interp.Rotation, name, nil), cloneColumns([][]float64{times, times, times, times})
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				curve, err := fitter.Fit(keys)
				if err != nil {
					b.Fatal(err)
				}
				curve.Sample(dst, times)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(times)), "ns/sample")
		})
	}
}
