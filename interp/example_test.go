package interp_test

import (
	"fmt"
	"log"

	"github.com/tweenmill/tweenmill/interp"
)

// A move that starts and ends at rest.
func Example() {
	method, err := interp.Lookup(interp.Position, "cubic-spline")
	if err != nil {
		log.Fatal(err)
	}
	fitter, err := method.Configure(map[string]any{"start": "clamped", "end": "clamped"})
	if err != nil {
		log.Fatal(err)
	}
	curve, err := fitter.Fit(interp.Keys{Times: []float64{0, 2}, Values: [][]float64{{0, 32}}})
	if err != nil {
		log.Fatal(err)
	}

	times := []float64{0, 0.5, 1, 1.5, 2}
	out := [][]float64{make([]float64, len(times))}
	curve.Sample(out, times)
	fmt.Println("position", out[0])
	curve.Derivative(out, times, 1)
	fmt.Println("velocity", out[0])
	// Output:
	// position [0 5 16 27 32]
	// velocity [0 18 24 18 0]
}
