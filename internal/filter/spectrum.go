package filter

import (
	"context"
	"math"
	"math/bits"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"
)

// A peak is signal if it is a tone, or else a large part of the motion.
const (
	// A tone is toneRatio times the median amplitude on either side of it. White
	// noise reaches k times its median in one bin of 2^(k²).
	toneRatio = 6
	// toneShare is the least amplitude of a tone, as a share of the window's range.
	toneShare = 1e-4
	// Other signal is broadRatio times the median of the bins well above it, and broadShare of the range.
	broadRatio = 12
	broadShare = 0.01
	// leastAngle, in radians, is above what rounding angles to 0.1° makes of a slow turn.
	leastAngle = 1e-3

	// lobeBins is the half width of a peak, and sideBins the width of a side.
	lobeBins, sideBins = 3, 12
)

// spectrum holds the tables and scratch space for windows of one size.
type spectrum struct {
	fft *fourier.FFT
	// hann tapers a full window, and response is the squared gain of a second difference.
	hann, response []float64
	signal         []float64
	bins           []complex128
	power          []float64
	path, even     [][]float64
}

// spectra pools a spectrum for each power of two.
var spectra [bits.UintSize]sync.Pool

func newSpectrum(size int) *spectrum {
	if sp, ok := spectra[bits.Len(uint(size))].Get().(*spectrum); ok {
		return sp
	}
	bins := size/2 + 1
	sp := &spectrum{
		fft: fourier.NewFFT(size), hann: hann(size - 2), response: make([]float64, bins),
		signal: make([]float64, size), bins: make([]complex128, bins), power: make([]float64, bins),
		path: newColumns(3, size), even: newColumns(3, size),
	}
	for k := range sp.response {
		sp.response[k] = math.Pow(2*math.Sin(math.Pi*float64(k)/float64(size)), 4)
	}
	return sp
}

func (sp *spectrum) release() { spectra[bits.Len(uint(len(sp.signal)))].Put(sp) }

// hann returns a taper scaled so that a tone's bin has the tone's amplitude.
func hann(n int) []float64 {
	taper := make([]float64, n)
	for i := range taper {
		taper[i] = 2 * (1 - math.Cos(2*math.Pi*(float64(i)+0.5)/float64(n))) / float64(n)
	}
	return taper
}

// strongest returns the largest signal above limit hertz in a window of one column or
// one quaternion. The amplitude is zero if there is none.
func (sp *spectrum) strongest(times []float64, columns [][]float64, rotation bool, limit float64) (frequency, amplitude float64) {
	n, least := len(times), leastAngle
	ctx := context.Background() // never ends, so there are no errors; a window is short
	if rotation {
		q := columns
		columns = window(sp.path, 0, n)
		_ = unroll(ctx, columns, q)
	}
	extent := 0.0
	for _, column := range columns {
		extent = math.Hypot(extent, valueRange(column))
	}
	given := columns[0]
	if !rotation {
		least = 0x1p-48 * math.Abs(given[0])
	}
	if extent <= least {
		return 0, 0
	}
	span := times[n-1] - times[0]
	if even, _ := evenness(times); !even {
		uneven := columns
		columns = window(sp.even[:len(columns)], 0, n)
		_ = regrid(ctx, columns, evenTimes(span, n), uneven, sinceFirst(times))
	}
	sp.measure(columns)

	binHz := float64(n-1) / span / float64(len(sp.signal))
	// In a window that is padded with zeros, peaks are wider.
	widen := (len(sp.signal) + n/2) / n
	least = max(least, toneShare*extent)
	for k := max(lobeBins*widen+1, int(min(limit/binHz, maxWindow))); k < len(sp.power); k++ {
		p := sp.power[k]
		if p <= least*least/2 || p <= sp.power[k-1] || p < sp.power[min(k+1, len(sp.power)-1)] || !sp.isSignal(k, widen, math.Sqrt(p) >= broadShare*extent) {
			continue
		}
		if bin, height := sp.peak(k); height > max(least, amplitude) && (bin-0.1)*binHz > limit {
			frequency, amplitude = bin*binHz, height
		}
	}
	// A rounded ramp is a sawtooth of up to half the last digit.
	if amplitude > 0 && !rotation && amplitude <= 0.75*lastDigit(given) {
		return 0, 0
	}
	return frequency, amplitude
}

// measure sets power to the squared amplitudes, summed over the columns. It transforms
// second differences, so that a large slow motion does not leak into high bins.
func (sp *spectrum) measure(columns [][]float64) {
	taper := sp.hann
	if n := len(columns[0]) - 2; n != len(taper) {
		taper = hann(n)
	}
	clear(sp.power)
	clear(sp.signal)
	for _, x := range columns {
		for i, w := range taper {
			sp.signal[i] = w * ((x[i+2] - x[i+1]) - (x[i+1] - x[i]))
		}
		sp.fft.Coefficients(sp.bins, sp.signal)
		for k := 1; k < len(sp.bins); k++ {
			re, im := real(sp.bins[k]), imag(sp.bins[k])
			sp.power[k] += (re*re + im*im) / sp.response[k]
		}
	}
}

// peak returns the place and amplitude of the peak at bin k, from the
// parabola through the logarithms of three bins.
func (sp *spectrum) peak(k int) (bin, amplitude float64) {
	left, top := sp.power[k-1], sp.power[k]
	if k == len(sp.power)-1 {
		return float64(k), math.Sqrt(top) / 2 // the last bin is its own mirror image
	}
	// Beside a true peak no bin is under a quarter of its amplitude.
	l, r := math.Log(max(left/top, 1.0/16)), math.Log(max(sp.power[k+1]/top, 1.0/16))
	shift := (l - r) / (2 * (l + r))
	return float64(k) + shift, math.Sqrt(top * math.Exp((r-l)*shift/4))
}

func (sp *spectrum) isSignal(k, widen int, large bool) bool {
	if large && sp.standsOver(k, broadRatio, min(2*k, len(sp.power)*2/3), len(sp.power)) {
		return true
	}
	lobe, side := lobeBins*widen, sideBins*widen
	// The lowest bins hold the motion proper, so the lower side stops halfway to them.
	return sp.standsOver(k, toneRatio, max(k-lobe-side, min(k/2, k-lobe-1)), k-lobe+1) && sp.standsOver(k, toneRatio, k+lobe, k+lobe+side)
}

// standsOver reports whether bin k has ratio times the median amplitude of those in a
// range of bins that exist.
func (sp *spectrum) standsOver(k int, ratio float64, from, to int) bool {
	others := sp.power[min(from, len(sp.power)):min(to, len(sp.power))]
	level, under := sp.power[k]/(ratio*ratio), 0
	for _, p := range others {
		if p < level {
			under++
		}
	}
	return 2*under > len(others) || len(others) == 0
}

// valueRange returns the largest value less the least.
func valueRange(x []float64) float64 {
	low, high := x[0], x[0]
	for _, v := range x {
		if v < low {
			low = v
		} else if v > high {
			high = v
		}
	}
	return high - low
}

// lastDigit returns the unit to which values were rounded, or 0 if they show none.
func lastDigit(x []float64) float64 {
	unit, noise := math.Inf(1), 0x1p-46*max(math.Abs(x[0]), math.Abs(x[len(x)-1]))
	before := 0.0
	for i := 1; i < len(x); i++ {
		step := x[i] - x[i-1]
		for _, d := range [2]float64{math.Abs(step), math.Abs(step - before)} {
			if d > noise && d < unit {
				unit = d
			}
		}
		before = step
	}
	for i := 1; i < len(x); i++ {
		if math.IsInf(unit, 0) || !isMultiple(x[i]-x[i-1], unit) {
			return 0
		}
	}
	return unit
}
