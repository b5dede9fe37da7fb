package holdout

import "math"

// roughness describes a track at the spacing of its own keys, which no trial can
// see. It comes from divided differences, scaled so that white noise of deviation
// σ gives σ at every order.
type roughness struct {
	// size is the RMS of the 6th differences, in the columns' unit.
	size float64
	// ratio is that over the RMS of the 4th. It is 1 for white noise, 0.98 for a
	// random walk, 0.94 for its integral, on which the cubic spline is the best
	// possible method, and falls towards 0 as the track gets smoother.
	ratio float64
	count int // of differences; 0 if the track is too short or too plain to have any
}

// roughnessOf measures the columns from first up to end.
func roughnessOf(windows []window, first, end int) roughness {
	var sum, count [2]float64
	for _, w := range windows {
		for i, order := range [...]int{4, 6} {
			for row := w.first; row+order < w.end; row++ {
				sum[i] += squaredDifference(w.run.Times[row:row+order+1], w.run.Values[first:end], row)
				count[i]++
			}
		}
	}
	size := math.Sqrt(sum[1] / count[1])
	ratio := size / math.Sqrt(sum[0]/count[0])
	if math.IsNaN(ratio) {
		return roughness{}
	}
	return roughness{size, ratio, int(count[1])}
}

// squaredDifference sums over the columns the square of the divided difference of
// the keys from row on, with its weights scaled to unit length.
func squaredDifference(times []float64, columns [][]float64, row int) (sum float64) {
	var room [7]float64
	weights, span, norm := room[:len(times)], times[len(times)-1]-times[0], 0.0
	for i, t := range times {
		product := 1.0
		for j, other := range times {
			if j != i {
				product *= (t - other) / span
			}
		}
		weights[i] = 1 / product
		norm += weights[i] * weights[i]
	}
	for _, column := range columns {
		difference := 0.0
		for i, weight := range weights {
			difference += weight * (column[row+i] - column[row])
		}
		sum += difference * difference
	}
	return sum / norm
}

// The ratios from which a track is too rough for a cubic spline to be the best
// choice, and from which its roughness is white noise.
const noisyRatio, whiteRatio = 0.92, 0.98

// exceeds reports whether the ratio is clearly above a level. From n differences
// it is uncertain by about 0.3/√n.
func (r roughness) exceeds(level float64) bool {
	return r.ratio-0.3/math.Sqrt(float64(r.count)) > level
}

// smooth reports whether the track is as free of noise as one made by a formula.
func (r roughness) smooth() bool { return r.count >= 8 && r.ratio < 0.3 }

// stride returns the spacing of the finest trial. Every second key is nearest to
// the track's own. But on a smooth track the local cubics are an order more
// accurate halfway than elsewhere, so it is measured at thirds.
func (r roughness) stride() int {
	if r.smooth() {
		return 3
	}
	return 2
}
