package filter

import (
	"context"
	"math"
	"slices"
	"sort"
)

// evenness reports whether times are evenly spaced but for the rounding of their
// format, and how far the worst lies from its place.
func evenness(times []float64) (even bool, worst float64) {
	first, last := times[0], times[len(times)-1]
	step := (last - first) / float64(len(times)-1)
	for i, t := range times {
		worst = max(worst, math.Abs(t-first-step*float64(i)))
	}
	largest := max(-first, last)
	switch {
	case worst > step/4:
		return false, worst
	case worst <= step/1000+largest*0x1p-51:
		return true, worst
	case worst <= largest*0x1p-23 && !slices.ContainsFunc(times, func(t float64) bool { return float64(float32(t)) != t }):
		return true, worst
	}
	// Rounding a time and the two ends moves it by at most one last digit.
	digit := math.Pow(10, math.Ceil(math.Log10(worst)-1e-6))
	return digit <= step/3 && !slices.ContainsFunc(times, func(t float64) bool { return !isMultiple(t-first, digit) }), worst
}

func isMultiple(v, unit float64) bool {
	return math.Abs(v/unit-math.RoundToEven(v/unit)) < 0.02
}

// usualStep returns the median of at most samples steps, spread over two or more times.
func usualStep(times []float64, samples int) float64 {
	n := len(times) - 1
	steps := make([]float64, min(n, samples))
	for k := range steps {
		i := k
		if n > samples {
			// The golden ratio falls into step with no pattern in the times.
			_, u := math.Modf(float64(k) * math.Phi)
			i = int(u * float64(n))
		}
		steps[k] = times[i+1] - times[i]
	}
	return median(steps)
}

// median sorts its argument.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

// evenTimes returns n times from 0 to span.
func evenTimes(span float64, n int) []float64 {
	times := make([]float64, n)
	for i := range times {
		times[i] = span * float64(i) / float64(n-1)
	}
	return times
}

// sinceFirst returns times counted from the first, so that a grid among them is not
// rounded to the precision of an epoch.
func sinceFirst(times []float64) []float64 {
	shifted := make([]float64, len(times))
	for i, t := range times {
		shifted[i] = t - times[0]
	}
	return shifted
}

// sideKeys is the number of keys on each side of an interval that regrid uses.
const sideKeys = 3

// regrid writes to dst the columns src, known at two or more times, at the sorted
// times at. It uses the polynomial through the keys around each interval.
func regrid(ctx context.Context, dst [][]float64, at []float64, src [][]float64, times []float64) error {
	var store [2 * sideKeys]int
	var scales, weights [2 * sideKeys]float64
	var nodes []int
	i, perStep := 0, 0.0
	for j, t := range at {
		if j%pollKeys == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		for i+2 < len(times) && times[i+1] <= t {
			i, nodes = i+1, nil
		}
		if nodes == nil {
			nodes, perStep = stencil(store[:0], times, i), 1/(times[i+1]-times[i])
			for a, own := range nodes {
				scales[a] = 1
				for _, other := range nodes {
					if other != own {
						scales[a] *= (times[own] - times[other]) * perStep
					}
				}
			}
		}
		for a, own := range nodes {
			weights[a] = 1 / scales[a]
			for _, other := range nodes {
				if other != own {
					weights[a] *= (t - times[other]) * perStep
				}
			}
		}
		for c, column := range src {
			sum := 0.0
			for a := 1; a < len(nodes); a++ {
				sum += weights[a] * (column[nodes[a]] - column[i])
			}
			dst[c][j] = column[i] + sum
		}
	}
	return nil
}

// stencil appends keys i and i+1, then their neighbours. It passes over those much
// closer together than that interval, whose noise a polynomial would magnify in it.
func stencil(nodes []int, times []float64, i int) []int {
	nodes = append(nodes, i, i+1)
	apart := 0.4 * (times[i+1] - times[i])
	left, right := i, i+1
	for range sideKeys - 1 {
		if from := left; from > 0 {
			if left--; times[from]-times[left] < apart {
				left = sort.Search(from, func(k int) bool { return times[from]-times[k] < apart }) - 1
			}
			if left >= 0 {
				nodes = append(nodes, left)
			}
		}
		if from := right; from+1 < len(times) {
			if right++; times[right]-times[from] < apart {
				right = sort.Search(len(times), func(k int) bool { return times[k]-times[from] >= apart })
			}
			if right < len(times) {
				nodes = append(nodes, right)
			}
		}
	}
	return nodes
}
