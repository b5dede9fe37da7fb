package kernels

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

// fenced returns n zeros with NaN on both sides, starting at an odd address in
// its array, and a function that reports whether the fences still stand.
func fenced(n int) (values []float64, intact func() bool) {
	const fence = 2*maxLanes + 1
	all := slices.Repeat([]float64{math.NaN()}, n+2*fence)
	values = all[fence : fence+n : fence+n]
	clear(values)
	return values, func() bool {
		return !slices.ContainsFunc(slices.Concat(all[:fence], all[fence+n:]), func(x float64) bool { return !math.IsNaN(x) })
	}
}

// A fixture is random input for every kernel. Its columns are fenced, so a read
// outside one that reaches a result turns that result into NaN.
type fixture struct {
	keys, x, slope []float64
	q              Quats
	cubic          Cubic
	share          []float64
	turn, rate     Vecs
}

func newFixture(rng *rand.Rand, keys int, angle, rate float64) *fixture {
	column := func(n int) []float64 { values, _ := fenced(n); return values }
	direction := func() r3.Vec {
		return r3.Unit(r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()})
	}
	f := &fixture{keys: column(keys), x: column(keys), slope: column(keys)}
	f.q = Quats{column(keys), column(keys), column(keys), column(keys)}
	f.rate = Vecs{column(keys), column(keys), column(keys)}
	f.turn = Vecs{column(keys - 1), column(keys - 1), column(keys - 1)}
	for i := range keys {
		f.keys[i], f.x[i], f.slope[i] = float64(i)+0.9*rng.Float64(), rng.NormFloat64(), rng.NormFloat64()
		f.q.Set(i, spatial.RotationExp(r3.Scale(6*rng.Float64(), direction())))
		f.rate.Set(i, r3.Scale(rate*rng.Float64(), direction()))
		if i > 0 {
			f.turn.Set(i-1, r3.Scale(angle, direction()))
		}
	}
	// The control points of the cubics form one walk, in steps of up to the angle.
	f.share = column(keys - 1)
	for c := range f.q {
		f.cubic.Keys[c], f.cubic.First[c], f.cubic.Second[c] = column(keys), column(keys-1), column(keys-1)
	}
	point := f.q.At(0)
	f.cubic.Keys.Set(0, point)
	for i := range keys - 1 {
		f.share[i] = rng.Float64()
		for _, q := range []Quats{f.cubic.First, f.cubic.Second, f.cubic.Keys.From(1)} {
			point = quat.Mul(point, spatial.RotationExp(r3.Scale(angle*rng.Float64(), direction())))
			point = quat.Scale(1/quat.Abs(point), point)
			q.Set(i, point)
		}
	}
	return f
}

// times returns sorted times: some on keys, some repeated and some outside.
func (f *fixture) times(rng *rand.Rand, n int) []float64 {
	times, _ := fenced(n)
	for j := range times {
		times[j] = (float64(len(f.keys))+1)*rng.Float64() - 0.5
		if rng.IntN(5) == 0 {
			times[j] = f.keys[rng.IntN(len(f.keys))]
		}
	}
	slices.Sort(times)
	return times
}

var outputs = strings.Fields("segment u h linear hermite slerp.w slerp.x slerp.y slerp.z spline.w spline.x spline.y spline.z " +
	"casteljau.w casteljau.x casteljau.y casteljau.z squad.w squad.x squad.y squad.z " +
	"pyramid.w pyramid.x pyramid.y pyramid.z cumulative.w cumulative.x cumulative.y cumulative.z")

// evaluate runs every kernel of a level, and returns the columns named in outputs.
func (f *fixture) evaluate(t *testing.T, l *level, times []float64) [][]float64 {
	t.Helper()
	out, fences := make([][]float64, len(outputs)), make([]func() bool, len(outputs))
	for c := range out {
		out[c], fences[c] = fenced(len(times))
	}
	l.walk(f.keys, times, func(b *Block) {
		for j := range b.N {
			out[0][b.Offset+j], out[1][b.Offset+j], out[2][b.Offset+j] = float64(b.Segment[j]), b.U[j], b.H[j]
		}
		b.Linear(out[3], f.x)
		b.Hermite(out[4], f.x, f.slope, f.slope[1:])
		b.Slerp((*Quats)(out[5:]), &f.q, &f.turn)
		b.RotationSpline((*Quats)(out[9:]), &f.q, &f.turn, &f.rate)
		b.Casteljau((*Quats)(out[13:]), &f.cubic)
		b.Squad((*Quats)(out[17:]), &f.cubic)
		b.BarryGoldman((*Quats)(out[21:]), &f.cubic, f.share, f.share)
		b.Cumulative((*Quats)(out[25:]), &f.cubic)
	})
	for c, intact := range fences {
		if !intact() {
			t.Fatalf("%s wrote outside %s", l.name, outputs[c])
		}
	}
	return out
}

func TestLevelsAgree(t *testing.T) {
	if len(levels) == 1 {
		t.Skip("no assembly runs on this build and processor")
	}
	rng := rand.New(rand.NewPCG(1, 2))
	worst := 0.0
	for _, size := range [][2]float64{{0, 0}, {1e-170, 1e-170}, {1e-9, 1e-9}, {0.02, 0.03}, {0.2, 0.2}, {1, 2}, {math.Pi, 1}, {math.Pi, 15}, {2, 1e4}, {3, 1e12}} {
		for _, keys := range []int{2, 3, 4, 5, 8, 9, 10, 41, 700} {
			f := newFixture(rng, keys, size[0], size[1])
			for _, n := range []int{0, 1, 3, 7, 8, 9, 31, 255, 256, 257, 1001} {
				times := f.times(rng, n)
				want := f.evaluate(t, levels[0], times)
				for _, l := range levels[1:] {
					for c, column := range f.evaluate(t, l, times) {
						for j, got := range column {
							miss := math.Abs(got - want[c][j])
							if worst = max(worst, miss); !(miss <= 1e-13) || c < 3 && miss != 0 {
								t.Fatalf("%s, angle and rate %v, %d keys: %s[%d of %d] = %v, want %v", l.name, size, keys, outputs[c], j, n, got, want[c][j])
							}
						}
					}
				}
			}
		}
	}
	t.Logf("largest difference %.2g", worst)
}

func TestLanePositionDoesNotMatter(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, l := range levels {
		for _, keys := range []int{2, 30, 900} {
			f := newFixture(rng, keys, 3, 20) // some lanes beyond the polynomials, some not
			times := f.times(rng, 600)
			want := f.evaluate(t, l, times)
			for range 60 {
				lo := rng.IntN(len(times))
				hi := min(len(times), lo+1+rng.IntN(1<<rng.IntN(10)))
				for c, column := range f.evaluate(t, l, times[lo:hi]) {
					if !slices.Equal(column, want[c][lo:hi]) {
						t.Fatalf("%s, %d keys: %s[%d:%d] differs when sampled alone", l.name, keys, outputs[c], lo, hi)
					}
				}
			}
		}
	}
}

// The sweeps hand over to blocks and back wherever keys crowd, so the times here
// come in bursts. Disordered times only have to stay in bounds.
func TestSweepsMatchBlocks(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 14))
	for round := range 300 {
		f := newFixture(rng, 2+rng.IntN(1<<rng.IntN(10)), 1, 1)
		times := f.times(rng, rng.IntN(1<<rng.IntN(13)))
		for j := range times {
			times[j] += 9 * math.Sin(times[j]/10) * float64(round%2)
		}
		slices.Sort(times)
		disordered := round%5 == 0 && len(times) > 0
		for k := 0; disordered && k < 5; k++ {
			times[rng.IntN(len(times))] = []float64{math.NaN(), math.Inf(1), math.Inf(-1), 40 * rng.Float64()}[rng.IntN(4)]
		}
		n, last := rng.IntN(5), len(f.keys)-1
		x := [][]float64{f.x, f.q[0], f.q[1], f.q[2]}[:n]
		leave := [][]float64{f.slope[:last], f.turn[0], f.turn[1], f.turn[2]}[:n]
		arrive := [][]float64{f.slope[1:], f.share, f.turn[0], f.turn[1]}[:n]
		for _, l := range levels {
			got, want, intact := make([][]float64, 2*n), make([][]float64, 2*n), make([]func() bool, 2*n)
			for c := range got {
				got[c], intact[c] = fenced(len(times))
				want[c] = make([]float64, len(times))
			}
			l.sampleLinear(got[:n], f.keys, times, x)
			l.sampleHermite(got[n:], f.keys, times, x, leave, arrive)
			l.walk(f.keys, times, func(b *Block) {
				for c := range x {
					b.Linear(want[c], x[c])
					b.Hermite(want[n+c], x[c], leave[c], arrive[c])
				}
			})
			for c := range got {
				if !intact[c]() || slices.ContainsFunc(got[c], math.IsNaN) {
					t.Fatalf("%s, round %d: output %d went out of bounds", l.name, round, c)
				}
				if !disordered && !slices.Equal(got[c], want[c]) {
					t.Fatalf("%s, round %d: output %d differs from that of blocks", l.name, round, c)
				}
			}
		}
	}
}

func TestTurnsRecoverSteps(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	angles := []float64{0, 1e-9, 0.02, 0.3, 0.4899, 0.49, 2, math.Pi}
	for _, n := range []int{1, 7, 8, 9, 256, 257, 601} {
		f := newFixture(rng, n+1, 1, 1)
		for i := range n {
			f.turn.Set(i, r3.Scale(angles[rng.IntN(len(angles))], f.turn.At(i)))
			f.q.Set(i+1, quat.Mul(f.q.At(i), spatial.RotationExp(f.turn.At(i))))
		}
		for _, l := range levels {
			var got Vecs
			var intact [3]func() bool
			for c := range got {
				got[c], intact[c] = fenced(n)
			}
			l.fillTurns(&got, &f.q, n/3, n)
			l.fillTurns(&got, &f.q, 0, n/3)
			for i := range n {
				if !(r3.Norm(r3.Sub(got.At(i), f.turn.At(i))) <= 3e-15) {
					t.Fatalf("%s: turn %d of %d is %v, want %v", l.name, i, n, got.At(i), f.turn.At(i))
				}
			}
			if !intact[0]() || !intact[1]() || !intact[2]() {
				t.Fatalf("%s wrote outside %d turns", l.name, n)
			}
		}
	}
}

func TestLocateMatchesSearch(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, keys := range []int{2, 17, 20000} {
		f := newFixture(rng, keys, 1, 1)
		times := f.times(rng, 777)
		for _, l := range levels {
			out := f.evaluate(t, l, times)
			for j, at := range times {
				i, onKey := slices.BinarySearch(f.keys, at)
				if !onKey {
					i--
				}
				i = min(max(i, 0), keys-2)
				u := min(max((at-f.keys[i])/(f.keys[i+1]-f.keys[i]), 0), 1)
				if out[0][j] != float64(i) || out[1][j] != u {
					t.Fatalf("%s: time %v is at %v of segment %v, want %v of %d", l.name, at, out[1][j], out[0][j], u, i)
				}
			}
		}
	}
}

func TestDisorderedTimesStayInBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 200 {
		f := newFixture(rng, 2+rng.IntN(40), 1, 1)
		times := f.times(rng, 1+rng.IntN(300))
		for range 20 {
			times[rng.IntN(len(times))] = []float64{math.NaN(), math.Inf(1), math.Inf(-1), 40 * rng.Float64()}[rng.IntN(4)]
		}
		for _, l := range levels {
			for c, column := range f.evaluate(t, l, times) {
				if slices.ContainsFunc(column, math.IsNaN) {
					t.Fatalf("%s: NaN in %s", l.name, outputs[c])
				}
			}
		}
	}
}

func TestInverseJacobian(t *testing.T) {
	if c, e := InverseJacobian(0); math.Abs(c-1.0/12) > 1e-16 || math.Abs(e-1.0/240) > 1e-17 {
		t.Errorf("at zero: %v, %v; want 1/12, 1/240", c, e)
	}
	for _, a := range []float64{1, 2, 3, math.Pi} {
		want := (1 - a/2/math.Tan(a/2)) / (a * a)
		if c, e := InverseJacobian(a * a); math.Abs(c-want) > 3e-16 || math.Abs(e-(3*want-0.25)/(a*a)) > 1e-15 {
			t.Errorf("at %v: c = %v, e = %v; want c = %v", a, c, e, want)
		}
	}
}

func TestChoose(t *testing.T) {
	available := []*level{{name: "go"}, {name: "avx2"}}
	for wanted, want := range map[string]string{"": "avx2", "go": "go", "GO": "go", "avx2": "avx2", "avx512": "avx2", "other": "avx2"} {
		if got := choose(available, wanted).name; got != want {
			t.Errorf("asking for %q gave %s, want %s", wanted, got, want)
		}
	}
}

// An AVX-512 register in an AVX2 kernel would pass every other test on a
// processor that has both.
func TestAVX2UsesOnlyItsOwnRegisters(t *testing.T) {
	source, err := os.ReadFile("kernels_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	foreign := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|Z\d+|K\d)\b`)
	checked := 0
	for text := range strings.SplitSeq(string(source), "\nTEXT ·") {
		if name, _, _ := strings.Cut(text, "("); strings.HasSuffix(name, "AVX2") {
			checked++
			if register := foreign.FindString(text); register != "" {
				t.Errorf("%s uses %s; keep fewer values live", name, register)
			}
		}
	}
	if checked == 0 {
		t.Error("found no AVX2 kernels")
	}
}

func BenchmarkKernels(b *testing.B) {
	f := newFixture(rand.New(rand.NewPCG(9, 10)), 7200, 0.03, 0.03)
	for i := range f.keys {
		f.keys[i] = float64(i)
	}
	for _, stride := range []float64{0.12, 4} {
		times := make([]float64, min(4096, int(7199/stride)))
		var out Quats
		for c := range out {
			out[c] = make([]float64, len(times))
		}
		for j := range times {
			times[j] = float64(j) * stride
		}
		for _, k := range []struct {
			name  string
			visit func(*Block)
		}{
			{"locate", func(*Block) {}},
			{"hermite", func(b *Block) { b.Hermite(out[0], f.x, f.slope, f.slope[1:]) }},
			{"slerp", func(b *Block) { b.Slerp(&out, &f.q, &f.turn) }},
			{"casteljau", func(b *Block) { b.Casteljau(&out, &f.cubic) }},
			{"squad", func(b *Block) { b.Squad(&out, &f.cubic) }},
			{"rotation-spline", func(b *Block) { b.RotationSpline(&out, &f.q, &f.turn, &f.rate) }},
		} {
			for _, l := range levels {
				b.Run(fmt.Sprintf("%s/keys-per-sample=%v/%s", k.name, stride, l.name), func(b *testing.B) {
					for b.Loop() {
						l.walk(f.keys, times, k.visit)
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(times)), "ns/sample")
				})
			}
		}
	}
}
