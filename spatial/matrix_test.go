package spatial_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

func TestMatricesOfKnownRotations(t *testing.T) {
	m := [4][4]float64{{0, 0, 1, 4}, {1, 0, 0, -3}, {0, 1, 0, 7}, {0, 0, 0, 1}}
	near(t, "pose", must(spatial.PoseFromMatrix(m, 0)), thirdTurn, 1e-15)
	if got := thirdTurn.Matrix(); got != m {
		t.Errorf("got %v", got)
	}
	nearest := func(rows ...float64) spatial.Pose {
		return spatial.Pose{Rotation: must(spatial.NearestRotation(r3.NewMat(rows), 0.01))}
	}
	near(t, "half turn", nearest(0, -1, 0, -1, 0, 0, 0, 0, -1).Rotation, wxyz(0, math.Sqrt(0.5), -math.Sqrt(0.5), 0), 1e-15)
	near(t, "symmetric noise", nearest(1, 1e-3, 0, 1e-3, 1, 0, 0, 0, 1), spatial.Identity(), 1e-15)
	for _, c := range eulerCases(t) {
		if c.R != nil && !mat.EqualApprox(spatial.RotationMatrix(c.euler.Rotation(c.Angles)), r3.NewMat(c.R), 1e-15) {
			t.Errorf("%s: the matrix is not %v", c.Seq, c.R)
		}
	}
	zyz, angles := must(spatial.ParseEuler("ZYZ")), [3]float64{math.Pi / 6, 2 * math.Pi / 3, math.Pi / 9}
	back, _ := zyz.Angles(must(spatial.NearestRotation(spatial.RotationMatrix(zyz.Rotation(angles)), 1e-14)))
	near(t, "ZYZ past 90°", vec(back[0], back[1], back[2]), vec(angles[0], angles[1], angles[2]), 1e-14)
}

func TestNearestRotationIsTheProjection(t *testing.T) {
	const trials = 600
	r := newRandom()
	for _, noise := range []float64{1e-3, 0.015} {
		squares := 0.0
		for range trials {
			q := r.rotation()
			m := spatial.RotationMatrix(q)
			near(t, "round trip", angleBetween(must(spatial.NearestRotation(m, 1e-14)), q), 0, 2e-15)
			for i := range 9 {
				m.Set(i/3, i%3, m.At(i/3, i%3)+noise*r.NormFloat64())
			}
			var svd mat.SVD
			var u, v, projection mat.Dense
			svd.Factorize(m, mat.SVDFull)
			svd.UTo(&u)
			svd.VTo(&v)
			projection.Mul(&u, v.T())
			got := must(spatial.NearestRotation(m, 0.1))
			if !mat.EqualApprox(spatial.RotationMatrix(got), &projection, 1e-14) {
				t.Fatalf("%v is not the projection of %v", got, mat.Formatted(m))
			}
			squares += math.Pow(angleBetween(got, q), 2)
		}
		near(t, "RMS error", math.Sqrt(squares/trials), 1.22*noise, 0.05*noise)
	}
}

func TestPoseFromMatrixRefuses(t *testing.T) {
	for _, c := range []struct {
		row, column int
		value       float64
		want        string
	}{
		{2, 2, -1, "reflection"}, {1, 1, 1.02, "scale"}, {1, 1, 0, "scale"}, {0, 0, 1e300, "scale"}, {0, 1, 0.02, "shear"},
		{0, 1, math.NaN(), "not finite"}, {1, 3, math.Inf(1), "not finite"}, {3, 0, 4, "transposed"}, {3, 3, math.NaN(), "last row"},
	} {
		m := spatial.Identity().Matrix()
		m[c.row][c.column] = c.value
		if _, err := spatial.PoseFromMatrix(m, 0.01); !errors.Is(err, spatial.ErrNotRigid) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v", c, err)
		}
	}
	if _, err := spatial.NearestRotation(r3.NewMat(nil), math.Inf(1)); err == nil {
		t.Error("the zero matrix passes under a wide tolerance")
	}
}

func TestFitPose(t *testing.T) {
	r := newRandom()
	for trial := range 200 {
		p, from := r.pose(), make([]r3.Vec, 3+trial%5)
		if trial%4 == 0 {
			p.Rotation = spatial.RotationExp(r3.Scale(math.Pi, r3.Unit(r.vec())))
		}
		to := make([]r3.Vec, len(from))
		for i := range from {
			from[i] = r.vec()
			to[i] = p.Apply(from[i])
		}
		near(t, "exact points", must(spatial.FitPose(from, to)), p, 1e-12)

		// With noise, and even a mirror, the best fit leaves no net force or torque.
		for i := range to {
			to[i] = r3.Scale(float64(1-trial%2*2), r3.Add(to[i], r3.Scale(0.1, r.vec())))
		}
		var force, torque r3.Vec
		var best, other float64
		fit := must(spatial.FitPose(from, to))
		for i := range from {
			miss := r3.Sub(fit.Apply(from[i]), to[i])
			force, torque = r3.Add(force, miss), r3.Add(torque, r3.Cross(to[i], miss))
			best, other = best+r3.Norm2(miss), other+r3.Norm2(r3.Sub(p.Apply(from[i]), to[i]))
		}
		near(t, "balance", spatial.Twist{Angular: torque, Linear: force}, spatial.Twist{}, 1e-12)
		if best > other {
			t.Fatalf("the fit leaves %v, and the true pose only %v", best, other)
		}
	}
}

func TestFitPoseRefuses(t *testing.T) {
	triangle, p := []r3.Vec{{}, {X: 1}, {Y: 1}}, vec(0.1, 0.7, 1e3)
	for _, points := range [][]r3.Vec{{{}, vec(1, 2, 3), vec(0.1, 0.2, 0.3)}, {p, p, p}, {{}, {X: 1}, {X: 2, Y: 1e-7}}} {
		for _, pair := range [][2][]r3.Vec{{points, points}, {triangle[:2], triangle[:2]}, {nil, nil}} {
			if _, err := spatial.FitPose(pair[0], pair[1]); !errors.Is(err, spatial.ErrCollinear) {
				t.Errorf("%v: got %v", pair, err)
			}
		}
	}
	for _, to := range [][]r3.Vec{triangle[:2], {{}, {X: math.NaN()}, {Y: 1}}, {{}, {X: 1}, {X: 3}}} {
		if _, err := spatial.FitPose(triangle, to); err == nil {
			t.Errorf("%v was fitted", to)
		}
	}
}
