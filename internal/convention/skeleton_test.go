package convention_test

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/formats/bvh"
	"github.com/tweenmill/tweenmill/internal/formats/text/texttest"
	"github.com/tweenmill/tweenmill/internal/testenv"
	"github.com/tweenmill/tweenmill/schemas"
	"github.com/tweenmill/tweenmill/spatial"
)

const leg = `HIERARCHY
ROOT Hips { OFFSET 1 2 3 CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
JOINT Knee { OFFSET 4 -40 6 CHANNELS 1 Zrotation
JOINT Heel { OFFSET 7 -35 9 CHANNELS 2 Yposition Yrotation
End Site { OFFSET 1 -5 20 } } } }
MOTION
Frames: 2
Frame Time: 0.5
10 90 30 20 -30 40 50 -36 15
11 91 31 25 -35 140 70 -37 -15
`

// worldPoints returns where each joint and end site is, frame by frame.
func worldPoints(t *testing.T, in schemas.Table) (points []r3.Vec) {
	var skeleton struct {
		Joints []struct {
			Parent   int
			EndSites [][3]float64 `json:"end_sites"`
		}
	}
	encoded, _ := in.Schema.Metadata().GetValue(schemas.SkeletonKey)
	if err := json.Unmarshal([]byte(encoded), &skeleton); err != nil {
		t.Fatal(err)
	}
	var v [][]float64
	for name := range strings.FieldsSeq("x y z qw qx qy qz") {
		v = append(v, texttest.Floats(in, name))
	}
	world, frames := make([]spatial.Pose, in.Rows()), int(in.Rows())/len(skeleton.Joints)
	for row := range world {
		world[row].Translation = r3.Vec{X: v[0][row], Y: v[1][row], Z: v[2][row]}
		world[row].Rotation = quat.Number{Real: v[3][row], Imag: v[4][row], Jmag: v[5][row], Kmag: v[6][row]}
		joint := skeleton.Joints[row/frames]
		if joint.Parent >= 0 {
			world[row] = world[joint.Parent*frames+row%frames].Mul(world[row])
		}
		points = append(points, world[row].Translation)
		for _, site := range joint.EndSites {
			points = append(points, world[row].Apply(r3.Vec{X: site[0], Y: site[1], Z: site[2]}))
		}
	}
	return points
}

// playsAlike converts a BVH file to metres with z up, and returns the new file.
func playsAlike(t *testing.T, in schemas.Table) string {
	written, warnings, err := texttest.Write(bvh.Format, convert(t, in, "input_unit=cm output_unit=m input_up=y output_up=z"), 4096)
	if err != nil || strings.Contains(warnings, "channels") {
		t.Fatal(err, warnings)
	}
	got := worldPoints(t, texttest.MustRead(t, bvh.Format, written))
	for i, p := range worldPoints(t, in) {
		if want := (r3.Vec{X: p.X / 100, Y: -p.Z / 100, Z: p.Y / 100}); !(r3.Norm(r3.Sub(got[i], want)) < 1e-9) {
			t.Fatalf("point %d is at %v, want %v", i, got[i], want)
		}
	}
	return written
}

func TestASkeletonPlaysAlike(t *testing.T) {
	written := playsAlike(t, texttest.MustRead(t, bvh.Format, leg))
	for _, want := range []string{"Xposition Yposition Zposition Yrotation Xrotation Zrotation", "CHANNELS 1 Yrotation", "2 Zposition Zrotation", "OFFSET 0.07 -0.09 -0.35"} {
		if !strings.Contains(written, want) {
			t.Errorf("no %q in\n%s", want, written)
		}
	}
}

func TestRealSkeletonsPlayAlike(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(filepath.Dir(testenv.Data(t, "bvh/mixamo.bvh")), "*.bvh"))
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) { playsAlike(t, texttest.MustRead(t, bvh.Format, texttest.Load(t, path))) })
	}
}
