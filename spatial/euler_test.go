package spatial_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"gonum.org/v1/gonum/num/quat"

	"github.com/tweenmill/tweenmill/spatial"
)

type eulerCase struct {
	Seq, Kind    string
	Angles, Back [3]float64
	Q            [4]float64
	R            []float64
	Locked       bool
	euler        spatial.Euler
}

func eulerCases(t *testing.T) []eulerCase {
	data, err := os.ReadFile("testdata/euler.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []eulerCase
	if err := json.Unmarshal(data, &cases); err != nil || len(cases) != 192 {
		t.Fatalf("%d cases, %v", len(cases), err)
	}
	for i := range cases {
		c := &cases[i]
		if c.euler, err = spatial.ParseEuler(c.Seq); err != nil || c.euler.String() != c.Seq {
			t.Fatalf("%s parses as %s, %v", c.Seq, c.euler, err)
		}
	}
	return cases
}

// eulerGap is the distance between two quaternions, up to sign.
func eulerGap(p, q quat.Number) float64 {
	return min(quat.Abs(quat.Sub(p, q)), quat.Abs(quat.Add(p, q)))
}

func TestEulerReference(t *testing.T) {
	tolerances := map[string]float64{"regular": 1e-13, "wrapped": 1e-13, "near_lock": 1e-9, "lock": 1e-7}
	for _, c := range eulerCases(t) {
		q := quat.Number{Real: c.Q[0], Imag: c.Q[1], Jmag: c.Q[2], Kmag: c.Q[3]}
		if d := eulerGap(c.euler.Rotation(c.Angles), q); !(d <= 1e-15) {
			t.Errorf("%s %v: the rotation is off by %g", c.Seq, c.Angles, d)
		}
		back, locked := c.euler.Angles(quat.Scale(-4, q))
		if d := eulerGap(c.euler.Rotation(back), q); !(d <= 1e-14) {
			t.Errorf("%s %v: %v rebuilds it to %g", c.Seq, c.Angles, back, d)
		}
		if c.Kind == "inside_lock_band" {
			continue // SciPy's band is wider
		}
		for n := range back {
			if !(math.Abs(back[n]-c.Back[n]) <= tolerances[c.Kind]) || locked != c.Locked {
				t.Errorf("%s %s: got %v, %v, want %v, %v", c.Seq, c.Kind, back, locked, c.Back, c.Locked)
			}
		}
	}
}

func TestEulerAnglesNearFollowsACurve(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, c := range eulerCases(t) {
		want := [3]float64{r.Float64(), 0, r.Float64()}
		got, step := want, [3]float64{r.Float64() - 0.5, math.Pi / 16, r.Float64() - 0.5}
		for k := 1; k <= 80; k++ {
			want[0], want[1] = want[0]+step[0], float64(k)*step[1]
			if k%8 != 0 { // every eighth sample may be at lock, where the third angle holds
				want[2] += step[2]
			}
			got = c.euler.AnglesNear(c.euler.Rotation(want), got)
			if d := math.Abs(got[0]-want[0]) + math.Abs(got[1]-want[1]) + math.Abs(got[2]-want[2]); !(d < 1e-12) {
				t.Fatalf("%s, sample %d: got %v, want %v", c.Seq, k, got, want)
			}
		}
	}
}

func TestParseEulerRejects(t *testing.T) {
	for _, axes := range []string{"", "XY", "XYZX", "XXY", "xyy", "XyZ", "xYz", "XAZ", "x z"} {
		if e, err := spatial.ParseEuler(axes); err == nil {
			t.Errorf("%q parses as %s", axes, e)
		}
	}
}

func ExampleEuler_AnglesNear() {
	const degree = math.Pi / 180
	zyx, _ := spatial.ParseEuler("ZYX")
	angles := [3]float64{170 * degree, 0, 0}
	for _, yaw := range []float64{180, -170} {
		angles = zyx.AnglesNear(zyx.Rotation([3]float64{yaw * degree, 0, 0}), angles)
		fmt.Printf("%.0f\n", angles[0]/degree)
	}
	// Output:
	// 180
	// 190
}

func BenchmarkEulerAnglesNear(b *testing.B) {
	var e spatial.Euler
	angles := [3]float64{0.3, 0.7, -1.1}
	q := e.Rotation(angles)
	for b.Loop() {
		angles = e.AnglesNear(q, angles)
	}
}
