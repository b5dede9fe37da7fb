package filter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/num/quat"

	"github.com/tweenmill/tweenmill/interp"
)

const (
	// spikeRatio is how many times the roughness around it a spike must be.
	spikeRatio = 8
	// spikeReach is the number of keys on each side over which roughness is measured.
	spikeReach = 12
	// spikeDigits is the least height of a spike, in the column's last digit.
	spikeDigits = 4
	// leastSpikeAngle is the least height of a spike in a rotation: a little over 1°.
	leastSpikeAngle = 0.02
)

// Spikes returns, in order, the keys that are likely outliers: one or two that leave
// the path of their neighbours, by far more than those do, and come back to it.
// The first two keys and the last two cannot be judged.
func Spikes(space interp.Space, keys interp.Keys) []int {
	n := len(keys.Times)
	if n < spikeReach {
		return nil
	}
	var found []int
	positions, rotations := split(space, keys.Values)
	s := spikeSearch{times: keys.Times, bend: make([]float64, n)}
	for c, x := range positions {
		s.columns = positions[c : c+1]
		found = s.appendSpikes(found, max(spikeDigits*lastDigit(x), 0x1p-20*valueRange(x), 0x1p-46*math.Abs(x[0])))
	}
	if rotations != nil {
		s.columns = rotations
		found = s.appendSpikes(found, leastSpikeAngle/2) // a quaternion moves by half the angle
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// spikeSearch looks at one column or one quaternion.
type spikeSearch struct {
	times   []float64
	columns [][]float64
	// bend is each key's distance from the line between its neighbours.
	bend    []float64
	scratch []float64
}

// offLine returns the vector to key i from the line through keys a and b. A plain
// column is the real part.
func (s *spikeSearch) offLine(i, a, b int) quat.Number {
	u := (s.times[i] - s.times[a]) / (s.times[b] - s.times[a])
	if len(s.columns) == 1 {
		x := s.columns[0]
		return quat.Number{Real: x[i] - x[a] - u*(x[b]-x[a])}
	}
	// A spike of a half turn may leave the keys after it with the other sign.
	from := quatAt(s.columns, a)
	to := sameSide(quatAt(s.columns, b), from)
	return quat.Sub(quat.Sub(sameSide(quatAt(s.columns, i), from), from), quat.Scale(u, quat.Sub(to, from)))
}

func length(q quat.Number) float64 { return math.Sqrt(dot(q, q)) }

func (s *spikeSearch) measureBends() {
	t := s.times
	clear(s.bend)
	for _, x := range s.columns {
		for i := 1; i < len(t)-1; i++ {
			off := x[i] - x[i-1] - (t[i]-t[i-1])/(t[i+1]-t[i-1])*(x[i+1]-x[i-1])
			s.bend[i] += off * off
		}
	}
	for i, squared := range s.bend {
		s.bend[i] = math.Sqrt(squared)
	}
}

func (s *spikeSearch) appendSpikes(found []int, least float64) []int {
	n := len(s.times)
	s.measureBends()
	// A pause is no reason to call the ordinary roughness of a track a spike.
	s.scratch = s.scratch[:0]
	for i := 1; i < n-1; i += 1 + n/256 {
		s.scratch = append(s.scratch, s.bend[i])
	}
	least = max(least, spikeRatio*median(s.scratch))
	for i := 2; i < n-2; i++ {
		// Of two keys that jump together, each bends the path by half their height.
		if s.bend[i] < least/3 && s.bend[i+1] < least/3 {
			continue
		}
		switch {
		case s.isSpike(i, i, least):
			found = append(found, i)
		case i+3 < n && s.isSpike(i, i+1, least):
			found = append(found, i, i+1)
		}
	}
	return found
}

// isSpike reports whether the keys from first to last are one.
func (s *spikeSearch) isSpike(first, last int, least float64) bool {
	before, after := first-1, last+1
	height := min(length(s.offLine(first, before, after)), length(s.offLine(last, before, after)))
	if height <= least {
		return false
	}
	// Without them the path must be smooth, as it is not at a step or an impact.
	if 4*max(length(s.offLine(before, before-1, after)), length(s.offLine(after, before, after+1))) > height {
		return false
	}
	// Beside a hole in time, a key is far from the line but near to its other neighbour.
	span := s.times[after] - s.times[before]
	if span > 4*holeSteps*min(s.times[before]-s.times[before-1], s.times[after+1]-s.times[after]) {
		return false
	}
	s.scratch = append(s.scratch[:0], s.bend[max(1, before-spikeReach):before]...)
	s.scratch = append(s.scratch, s.bend[after+1:min(after+1+spikeReach, len(s.bend)-1)]...)
	slices.Sort(s.scratch)
	// The upper quartile leaves room for another spike nearby.
	return height > spikeRatio*s.scratch[len(s.scratch)*3/4]
}
