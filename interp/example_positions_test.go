package interp_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/tweenmill/tweenmill/interp"
)

// show prints the columns of a curve at some times.
func show(curve interp.Curve, columns int, times ...float64) {
	out := make([][]float64, columns)
	for c := range out {
		out[c] = make([]float64, len(times))
	}
	curve.Sample(out, times)
	fmt.Printf("%.4g\n", out)
}

// checked ends the program on an error.
func checked[T any](result T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return result
}

// An arch in the plane, from its four control points.
func ExampleBezier() {
	curve := checked(interp.Bezier([]float64{0, 1}, [][][]float64{{{0, 0}, {0, 4}, {2, 4}, {2, 0}}}))
	show(curve, 2, 0, 0.5, 1)
	// Output: [[0 1 2] [0 3 0]]
}

func ExampleQuadrangle() {
	curve := checked(interp.Quadrangle([]float64{0, 1}, [][][]float64{{{0}, {6}, {6}, {0}}}))
	show(curve, 1, 0, 0.5, 1)
	// Output: [[0 3 0]]
}

// 4u² + 1, where u runs from 0 to 1 in ten seconds.
func ExampleMonomial() {
	curve := checked(interp.Monomial([]float64{0, 10}, [][][]float64{{{4}, {0}, {1}}}))
	show(curve, 1, 0, 5, 10)
	// Output: [[1 2 5]]
}

// A ball that bounces at time 1, and leaves with half the speed.
func ExampleHermite() {
	keys := interp.Keys{Times: []float64{0, 1, 2}, Values: [][]float64{{5, 0, 0}}}
	leave, arrive := [][]float64{{0, 5}}, [][]float64{{-10, -5}}
	show(checked(interp.Hermite(keys, leave, arrive)), 1, 0, 0.5, 1, 1.5, 2)
	// Output: [[5 3.75 0 1.25 0]]
}

// When was the odometer at 30?
func ExampleTimeOf() {
	fitter := checked(checked(interp.Lookup(interp.Position, "monotone")).Configure(nil))
	curve := checked(fitter.Fit(interp.Keys{Times: []float64{0, 1, 3, 4}, Values: [][]float64{{0, 30, 30, 80}}}))
	fmt.Println(interp.TimeOf(curve, 0, 30))
	// Output: 1 3 <nil>
}

// A tool path that starts from rest, run instead at an even feed over 10 seconds.
func ExampleArcLength() {
	path := checked(interp.Monomial([]float64{0, 1}, [][][]float64{{{3, 4}, {0, 0}, {0, 0}}}))
	arc := checked(interp.ArcLength(context.Background(), path))
	_, length := arc.Span()
	fmt.Printf("length %.4g\n", length)
	show(interp.Retime(path, arc.Over(0, 10)), 2, 0, 5, 10)
	// Output:
	// length 5
	// [[0 1.5 3] [0 2 4]]
}

// Reach the second key at 4 s and the last at 6 s, and let the third fall where it may.
func ExampleNewGrid() {
	timing := checked(interp.NewGrid([]float64{0, 1, 2, 3}, []float64{0, 4, math.NaN(), 6}, false))
	fmt.Printf("%.2f %.2f\n", timing.Inverse(1), timing.Inverse(2))
	// Output: 4.00 5.19
}
