package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/arrowipc/arrowtest"
	"github.com/tweenmill/tweenmill/internal/formats/text/texttest"
	"github.com/tweenmill/tweenmill/internal/testenv"
	"github.com/tweenmill/tweenmill/schemas"
)

type pose struct {
	p r3.Vec
	q quat.Number
}

func posesOf(table schemas.Table) []pose {
	var c [7][]float64
	for i, name := range []string{"x", "y", "z", "qw", "qx", "qy", "qz"} {
		c[i] = texttest.Floats(table, name)
	}
	poses := make([]pose, table.Rows())
	for i := range poses {
		poses[i] = pose{r3.Vec{X: c[0][i], Y: c[1][i], Z: c[2][i]}, quat.Number{Real: c[3][i], Imag: c[4][i], Jmag: c[5][i], Kmag: c[6][i]}}
	}
	return poses
}

// apart returns the distance and the angle in radians between two poses.
func apart(a, b pose) (distance, angle float64) {
	turn := quat.Mul(quat.Conj(a.q), b.q)
	return r3.Norm(r3.Sub(a.p, b.p)), 2 * math.Atan2(r3.Norm(r3.Vec{X: turn.Imag, Y: turn.Jmag, Z: turn.Kmag}), math.Abs(turn.Real))
}

// sameJoints has pybvh place every joint in both files.
const sameJoints = `
import sys, warnings, numpy as np, pybvh
warnings.simplefilter("ignore")
old, new = (pybvh.read_bvh_file(path) for path in sys.argv[1:3])
np.testing.assert_allclose(new.node_positions()[::int(sys.argv[3])], old.node_positions(), rtol=0, atol=1e-8)
print(len(new.joint_names), len(new.node_positions()), round(1 / new.frame_time), end="")
`

func TestWalkPassesThroughItsFrames(t *testing.T) {
	for name, c := range map[string]struct {
		path                   func(*testing.T) string
		tracks, samples, every int
	}{
		"example": {func(*testing.T) string { return examplePath("walk.bvh") }, 17, 961, 8},
		"CMU":     {func(t *testing.T) string { return testenv.Data(t, "bvh/cmu_12_01_walk.bvh") }, 31, 1047, 2},
	} {
		t.Run(name, func(t *testing.T) {
			d, path := newDesk(t, nil), c.path(t)
			d.contains(d.ok("--rate 240 -o walk.parquet", path).err, fmt.Sprint(c.tracks, " tracks"), "wrote walk.parquet")
			in, out := d.table(path), d.table("walk.parquet")
			if out.Rows() != int64(c.tracks*c.samples) {
				t.Fatalf("%d rows, want %d tracks of %d", out.Rows(), c.tracks, c.samples)
			}
			keys, samples, times := posesOf(in), posesOf(out), texttest.Floats(out, "time")
			joints, tracks := arrowtest.Show(in.Column(0)...), arrowtest.Show(out.Column(0)...)
			frames := len(keys) / c.tracks
			for row, sample := range samples {
				k := row % c.samples
				key := row/c.samples*frames + k/c.every
				if tracks[row] != joints[key] || times[row] != float64(k)/240 {
					t.Fatalf("row %d is %s at %v s", row, tracks[row], times[row])
				}
				if distance, angle := apart(sample, keys[key]); k%c.every == 0 && !(distance < 1e-12 && angle < 1e-12) {
					t.Fatalf("%s misses frame %d by %g and %g rad", tracks[row], k/c.every, distance, angle)
				}
			}
			t.Run("as BVH", func(t *testing.T) {
				d := &desk{T: t}
				d.ok("--rate 240 -o walk.bvh", path)
				d.equal(testenv.Python(t, sameJoints, path, "walk.bvh", fmt.Sprint(c.every)), fmt.Sprint(c.tracks, c.samples, 240))
			})
		})
	}
}

// holdOut keeps every 4th pose of a TUM file, and returns the RMS error of the others
// as they are rebuilt, in millimetres and degrees.
func holdOut(t *testing.T, path, flags string) (mm, degrees float64) {
	var lines []string
	for line := range strings.Lines(texttest.Load(t, path)) {
		if !strings.HasPrefix(line, "#") {
			lines = append(lines, line)
		}
	}
	var kept, held strings.Builder
	for i, line := range lines[:(len(lines)-1)/4*4+1] {
		if i%4 == 0 {
			kept.WriteString(line)
		} else {
			held.WriteString(line)
		}
	}
	d := newDesk(t, folder{"kept.txt": kept.String(), "held.txt": held.String()})
	d.ok("kept.txt --at held.txt -o rebuilt.txt " + flags)
	truth, rebuilt := d.table("held.txt"), d.table("rebuilt.txt")
	d.near(texttest.Floats(rebuilt, "time"), texttest.Floats(truth, "time"), 0)
	want := posesOf(truth)
	for i, got := range posesOf(rebuilt) {
		distance, angle := apart(got, want[i])
		mm, degrees = mm+distance*distance, degrees+angle*angle
	}
	n := float64(len(want))
	return 1000 * math.Sqrt(mm/n), math.Sqrt(degrees/n) * 180 / math.Pi
}

func TestHoldOutIsAsGoodAsSciPy(t *testing.T) {
	path := testenv.Data(t, "trajectory/tum_fr1_xyz_groundtruth.txt")
	for flags, scipy := range map[string]string{"": "0.2504 0.1179", "--position linear --rotation slerp": "0.2867 0.1296"} {
		mm, degrees := holdOut(t, path, flags)
		if got := fmt.Sprintf("%.4f %.4f", mm, degrees); got != scipy {
			t.Errorf("with %q the RMS errors in mm and degrees are %s, and SciPy's %s", flags, got, scipy)
		}
	}
}

func TestDefaultsBeatStraightLinesOnASmoothPath(t *testing.T) {
	mm, degrees := holdOut(t, examplePath("camera.tum"), "")
	linearMM, slerpDegrees := holdOut(t, examplePath("camera.tum"), "--position linear --rotation slerp")
	if !(mm < 0.75*linearMM && degrees < 0.75*slerpDegrees) {
		t.Errorf("%g mm and %g degrees, against %g and %g", mm, degrees, linearMM, slerpDegrees)
	}
}

func TestSmoothedDerivativesAgreeWithSciPy(t *testing.T) {
	d := newDesk(t, nil)
	d.ok("-o keys.parquet", examplePath("walk.bvh"))
	d.ok("keys.parquet --lowpass 6 -o smooth.parquet")
	d.ok("keys.parquet --lowpass 6 --rate 500 --derive velocity,acceleration -o rates.parquet")
	testenv.Python(t, `
import numpy as np, pandas as pd
from scipy import interpolate, signal
from scipy.spatial.transform import Rotation, RotationSpline
keys, smooth, rates = (pd.read_parquet(name + ".parquet").query("track == 'Hips'") for name in ("keys", "smooth", "rates"))
y, at = signal.filtfilt(*signal.butter(2, 6, fs=30), keys.y), np.array(rates.time)
np.testing.assert_allclose(smooth.y, y, rtol=0, atol=1e-11)
np.testing.assert_allclose(rates.ay, interpolate.CubicSpline(keys.time, y)(at, 2), rtol=0, atol=1e-8)
spline = RotationSpline(smooth.time, Rotation.from_quat(np.array(smooth[["qx", "qy", "qz", "qw"]])))
assert rates.wy.abs().max() > 0.1
np.testing.assert_allclose(rates[["wx", "wy", "wz"]], spline(at).apply(spline(at, 1)), rtol=0, atol=1e-8)
np.testing.assert_allclose(rates[["dwx", "dwy", "dwz"]], spline(at).apply(spline(at, 2)), rtol=0, atol=1e-6)`)
}
