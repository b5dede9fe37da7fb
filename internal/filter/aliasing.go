package filter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tweenmill/tweenmill/interp"
)

// An Alias is motion too fast for a rate, which samples at that rate show as slower.
type Alias struct {
	// Frequency is the motion's own, and Shown the one that it would seem to have, in hertz.
	Frequency, Shown float64
	// Amplitude is in the column's unit, or in radians. It is a mean over a window of
	// 128 keys or more, and so understates a shorter burst.
	Amplitude float64
}

const (
	// minAliasKeys are the fewest keys whose spectrum can tell a signal from noise.
	minAliasKeys = 32
	// A window holds eight cycles of the lowest frequency that aliases, within these sizes.
	minWindow, maxWindow = 128, 1 << 16
	// blocksPerWindow is the number of parts in which a window's roughness is measured.
	blocksPerWindow = 8
)

// Aliasing returns the strongest signal above outputRate/2 that stands clear of the
// keys' noise and rounding. For a whole pose it is that of the position, if that has
// one, and otherwise that of the rotation.
//
// It passes once over all keys to find where they are roughest, and takes the spectrum
// of only those few windows.
func Aliasing(space interp.Space, keys interp.Keys, outputRate float64) (a Alias, found bool) {
	n := len(keys.Times)
	if n < minAliasKeys || !(outputRate > 0) {
		return Alias{}, false
	}
	ratio := 1 / (usualStep(keys.Times, 31) * outputRate)
	if ratio < 1.01 {
		return Alias{}, false
	}
	size := minWindow
	for float64(size) < 16*ratio && size < min(n, maxWindow) {
		size *= 2
	}
	sp := newSpectrum(size)
	defer sp.release()
	examine := func(columns [][]float64, rotation bool) {
		for _, from := range roughWindows(columns, size, ratio) {
			to := min(from+size, n)
			frequency, amplitude := sp.strongest(keys.Times[from:to], window(columns, from, to), rotation, outputRate/2)
			if amplitude > a.Amplitude {
				a = Alias{frequency, math.Abs(math.Remainder(frequency, outputRate)), amplitude}
			}
		}
	}
	positions, rotations := split(space, keys.Values)
	for c := range positions {
		examine(positions[c:c+1], false)
	}
	if rotations != nil && a.Amplitude == 0 {
		examine(rotations, true)
	}
	return a, a.Amplitude > 0
}

// roughWindows returns the first keys of the windows worth a spectrum: for each band
// of frequencies that alias, those where the columns hold most of it.
func roughWindows(columns [][]float64, size int, ratio float64) []int {
	n, block := len(columns[0]), size/blocksPerWindow
	if n <= size {
		return []int{0}
	}
	var starts []int
	energy := make([]float64, n/block)
	// Differences over a stride respond to periods of about 2 to 6 strides.
	for stride := 1; stride == 1 || float64(stride) <= min(ratio, float64(block/4)); stride *= 3 {
		clear(energy)
		for _, column := range columns {
			addRoughness(energy, column, block, stride)
		}
		// Motion lasts, while a spike or a hole roughens one block or two.
		for b := range len(energy) - 2 {
			energy[b] = min(energy[b], energy[b+1], energy[b+2])
		}
		clear(energy[len(energy)-2:])
		for range min(4, 1+n/(64*size)) {
			b := floats.MaxIdx(energy)
			start := max(0, min(b*block+3*block/2-size/2, n-size))
			if !slices.ContainsFunc(starts, func(s int) bool { return max(s-start, start-s) <= size/4 }) {
				starts = append(starts, start)
			}
			clear(energy[max(0, b-blocksPerWindow/2):min(b+blocksPerWindow/2, len(energy))])
		}
	}
	return starts
}

// addRoughness adds to each block's energy the squared third differences of every
// stride-th value. It takes two in four, as they overlap.
func addRoughness(energy, x []float64, block, stride int) {
	for b := range energy {
		part, sum := x[b*block:min((b+1)*block+stride, len(x))], 0.0
		if stride == 1 { // the same, without the cost of checking indices
			for ; len(part) > 4; part = part[4:] {
				sum += roughness(part[0], part[1], part[2], part[3], part[4])
			}
		}
		for ; len(part) > 4*stride; part = part[4*stride:] {
			sum += roughness(part[0], part[stride], part[2*stride], part[3*stride], part[4*stride])
		}
		energy[b] += sum
	}
}

func roughness(x0, x1, x2, x3, x4 float64) float64 {
	d, e := x3-x0-3*(x2-x1), x4-x1-3*(x3-x2)
	return d*d + e*e
}
