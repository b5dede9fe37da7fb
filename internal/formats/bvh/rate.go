package bvh

import (
	"math"
	"strconv"
	"strings"
)

// usualRates are those that a Frame Time of only two or three digits may stand for.
var usualRates = []float64{12, 15, 24, 30, 48, 60, 72, 90, 120, 144, 150, 180, 240, 300, 360, 480}

// frameRate returns the rate that a Frame Time stands for: the first of these
// whose period prints that way, and otherwise 1/step.
//
//   - a usual rate (0.033 is 30 Hz), given two significant digits
//   - a whole number, given four
//   - a video rate n/1.001, first as people type it (0.008342 is 119.88 Hz)
//   - a whole number of tenths
func frameRate(step float64, printed string) float64 {
	digits, place := precision(step, printed)
	rate := 1 / step
	if math.Abs(rate-math.Round(rate)) <= 1e-12*rate {
		return math.Round(rate)
	}
	fits := func(rate float64) bool {
		// The step may have been a float32, and may be cut short instead of rounded.
		slack, excess := step/(1<<23), 1/rate-step
		return math.Abs(excess) <= place/2+slack || digits >= 3 && excess > 0 && excess < place
	}
	var candidates []float64
	if digits >= 2 {
		candidates = append(candidates, usualRates...)
	}
	if digits >= 4 {
		candidates = append(candidates, math.Round(rate))
		if n := math.Round(rate * 1.001); math.Mod(n, 6) == 0 {
			candidates = append(candidates, n*999/1000, n*1000/1001)
		}
		candidates = append(candidates, math.Round(rate*10)/10)
	}
	for _, candidate := range candidates {
		if fits(candidate) {
			return candidate
		}
	}
	return rate
}

// precision returns how many significant digits a positive number is printed
// with, and the value of a unit in the last of them.
func precision(v float64, printed string) (digits int, place float64) {
	for _, c := range []byte(printed) {
		if c > '9' {
			break
		}
		if c > '0' || c == '0' && digits > 0 {
			digits++
		}
	}
	return digits, math.Pow10(magnitude(v) - digits + 1)
}

// magnitude returns the power of ten of the first digit of v.
func magnitude(v float64) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', -1, 64), "e")
	n, _ := strconv.Atoi(exponent)
	return n
}

// formatStep prints a Frame Time with 12 significant digits. Trailing zeros
// stay, to say that 0.033 is exact and does not stand for 30 Hz.
func formatStep(step float64) string {
	return strconv.FormatFloat(step, 'f', max(11-magnitude(step), 1), 64)
}
