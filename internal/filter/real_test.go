package filter

import (
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/num/quat"

	"github.com/tweenmill/tweenmill/internal/formats"
	"github.com/tweenmill/tweenmill/internal/formats/format"
	"github.com/tweenmill/tweenmill/internal/keyframes"
	"github.com/tweenmill/tweenmill/internal/testenv"
	"github.com/tweenmill/tweenmill/interp"
)

var realFiles = []string{
	"bvh/bandai_walk_6ch.bvh", "bvh/cmu_12_01_walk.bvh", "bvh/fair_wave_119_88hz.bvh", "bvh/mixamo.bvh",
	"bvh/mixed_orders.bvh", "bvh/mocapbank_zxy.bvh", "bvh/xsens_style_yxz.bvh",
	"trajectory/tum_fr1_xyz_groundtruth.txt", "trajectory/tum_fr2_desk_groundtruth.txt",
	"trajectory/tum_georeferenced.tum", "trajectory/tum_v102_estimate.txt", "trajectory/tum_vio_estimate.txt",
}

type realRun struct {
	name  string
	space interp.Space
	keys  interp.Keys
}

// realRuns returns the positions and rotations of a file that move and have no gaps.
func realRuns(t *testing.T, name string) (runs []realRun) {
	path := testenv.Data(t, name)
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	file, _, err := formats.Read(path, data, nil, format.ReadOptions{MaxBytes: 1 << 30, Warn: func(string) {}})
	if err != nil {
		t.Fatal(err)
	}
	set, err := keyframes.Decode(t.Context(), file.Table, keyframes.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i := range set.Tracks {
		track := &set.Tracks[i]
		for space, columns := range [][]int{interp.Position: set.Position, interp.Rotation: set.Rotation} {
			var values [][]float64
			for _, c := range columns {
				values = append(values, track.Values(c))
			}
			if interp.Space(space) == interp.Rotation {
				values = track.Rotations(values).Values
			}
			if slices.ContainsFunc(values, func(x []float64) bool { return slices.Max(x) > slices.Min(x) }) {
				runs = append(runs, realRun{track.Name, interp.Space(space), interp.Keys{Times: track.Times(), Values: values}})
			}
		}
	}
	return runs
}

// Whatever Aliasing reports must be there for a sharp low-pass to remove.
func TestAliasingOnRealFiles(t *testing.T) {
	for _, name := range realFiles {
		runs := realRuns(t, name)
		var fired [4]int
		var largest [4]Alias
		for r, rate := range []float64{60, 30, 25, 10} {
			for _, run := range runs {
				a, found := Aliasing(run.space, run.keys, rate)
				if !found {
					continue
				}
				if fired[r]++; a.Amplitude > largest[r].Amplitude {
					largest[r] = a
				}
				smooth, _, err := LowPass(t.Context(), run.space, run.keys, rate/2, 8)
				if err != nil {
					t.Fatal(err)
				}
				removed := 0.0
				for i := range run.keys.Times {
					if run.space == interp.Rotation {
						removed = max(removed, angle(quatAt(smooth, i), quatAt(run.keys.Values, i)))
						continue
					}
					for c := range smooth {
						removed = max(removed, math.Abs(smooth[c][i]-run.keys.Values[c][i]))
					}
				}
				if removed < a.Amplitude/2 {
					t.Errorf("%s %s at %g Hz: got %+v, but a low-pass removes only %g", name, run.name, rate, a, removed)
				}
			}
		}
		t.Logf("%s, %.0f Hz: of %d runs, %v alias at 60, 30, 25 and 10 Hz; largest %.2g", name, 1/usualStep(runs[0].keys.Times, 31), len(runs), fired, largest)
	}
}

// Spikes of 10°, or of a fifth of a position's range, are planted 50 keys apart.
func TestSpikesOnRealFiles(t *testing.T) {
	var keys, flagged, planted, found int
	for _, name := range realFiles {
		for _, run := range realRuns(t, name) {
			n := len(run.keys.Times)
			keys, flagged = keys+n, flagged+len(Spikes(run.space, run.keys))
			values := newColumns(len(run.keys.Values), n)
			for c := range values {
				copy(values[c], run.keys.Values[c])
			}
			height := (slices.Max(values[0]) - slices.Min(values[0])) / 5
			var want []int
			for i := 20; i < n-5; i += 50 {
				if want = append(want, i); i%100 == 70 {
					want = append(want, i+1)
				}
			}
			for _, i := range want {
				if run.space == interp.Position {
					values[0][i] += height
					continue
				}
				q := quat.Mul(quatAt(values, i), about(math.Pi/18, 0, 0))
				values[0][i], values[1][i], values[2][i], values[3][i] = q.Real, q.Imag, q.Jmag, q.Kmag
			}
			got := Spikes(run.space, interp.Keys{Times: run.keys.Times, Values: values})
			for _, i := range want {
				if planted++; slices.Contains(got, i) {
					found++
				}
			}
		}
		t.Logf("after %s: %d of %d keys flagged; %d of %d planted found", name, flagged, keys, found, planted)
	}
	if flagged*1000 > keys || found*10 < planted*9 {
		t.Errorf("%d of %d keys are flagged, and %d of %d planted spikes found", flagged, keys, found, planted)
	}
}
