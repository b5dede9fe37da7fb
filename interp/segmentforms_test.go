package interp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tweenmill/tweenmill/interp"
)

// Cubics that meet take a quicker way than other segments, three columns at a time.
func TestCubicBezierInAnyNumberOfColumns(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	times := []float64{0, 1, 1.5, 3.5}
	for columns := 1; columns <= 7; columns++ {
		point := func() []float64 {
			return mapped(make([]float64, columns), func(float64) float64 { return rng.NormFloat64() })
		}
		segments := [][][]float64{{point(), point(), point(), point()}}
		for i := range 2 {
			segments = append(segments, [][]float64{append([]float64(nil), segments[i][3]...), point(), point(), point()})
		}
		for _, jump := range []float64{0, 1} {
			segments[2][0][columns-1] += jump
			curve, err := interp.Bezier(times, segments)
			if err != nil {
				t.Fatal(err)
			}
			got, want := make([][]float64, columns), make([][]float64, columns)
			for c := range got {
				got[c] = make([]float64, len(segments))
				for _, p := range segments {
					want[c] = append(want[c], (27*p[0][c]+27*p[1][c]+9*p[2][c]+p[3][c])/64)
				}
			}
			curve.Sample(got, []float64{0.25, 1.125, 2})
			expectNear(t, fmt.Sprintf("%d columns, jump %v", columns, jump), got, want, 1e-14)
			segments[2][0][columns-1] = segments[1][3][columns-1]
		}
		for i, points := range segments {
			for j, row := range points {
				last := row[columns-1]
				for _, bad := range []float64{math.NaN(), math.Inf(-1), 2e100} {
					row[columns-1] = bad
					if _, err := interp.Bezier(times, segments); err == nil {
						t.Errorf("%d columns: accepted %v in row %d of segment %d", columns, bad, j, i)
					}
				}
				row[columns-1], points[j] = last, row[1:]
				if _, err := interp.Bezier(times, segments); err == nil {
					t.Errorf("%d columns: accepted a short row %d in segment %d", columns, j, i)
				}
				points[j] = row
			}
		}
	}
}
