package interp

import "sync"

// A stencil is what a local slope rule sees of one column in one chunk: the
// durations h and secants v of the segments around its keys. The chunk's key k
// lies between entries k+1 and k+2, and has one more entry on either side.
//
// Entries wrap around a loop. Past an open end the duration repeats and the
// secants go on changing as they did, as Akima's rule wants.
type stencil struct{ h, v []float64 }

// A slopeRule writes the slope at each key of a stencil.
type slopeRule func(m []float64, s stencil)

const stencilSize = chunkSize + 3

var stencils = sync.Pool{New: func() any { return new([3][stencilSize]float64) }}

// fitSlopes returns the C1 cubic whose slopes the rule gives. If wrap is set the
// last segment is taken to come before the first.
func fitSlopes(t *track, wrap bool, rule slopeRule) *hermite {
	curve, n := newSmoothHermite(t), t.segments()
	t.inChunks(n+1, func(lo, hi int) bool {
		space := stencils.Get().(*[3][stencilSize]float64)
		defer stencils.Put(space)
		// Entry k is segment first+k. Entries [from, to) are on the track.
		first, size := lo-2, hi-lo+3
		from, to := max(0, -first), min(size, n-first)
		s := stencil{space[0][:size], space[1][:size]}
		rates := space[2][from:to]
		invertSteps(s.h[from:to], rates, t.times[first+from:])
		for c, x := range t.positions {
			scaleSteps(s.v[from:to], rates, x[first+from:])
			pad := func(k, inward int) {
				if wrap || n == 1 {
					i := (first + k + 2*n) % n
					s.h[k] = t.duration(i)
					s.v[k] = (x[i+1] - x[i]) * (1 / s.h[k])
				} else {
					s.h[k], s.v[k] = s.h[k+inward], 2*s.v[k+inward]-s.v[k+2*inward]
				}
			}
			for k := from - 1; k >= 0; k-- {
				pad(k, +1)
			}
			for k := to; k < size; k++ {
				pad(k, -1)
			}
			rule(curve.leave[c][lo:hi], s)
		}
		return true
	})
	return curve
}

// invertSteps writes the differences of the times to h, and their inverses to r.
func invertSteps(h, r, times []float64) {
	previous, next, r := times[0], times[1:][:len(h)], r[:len(h)]
	for k, t := range next {
		h[k], r[k], previous = t-previous, 1/(t-previous), t
	}
}

// scaleSteps writes the differences of x, times r, to v.
func scaleSteps(v, r, x []float64) {
	k := 0
	for ; k+4 <= len(v); k += 4 {
		v, r, x := (*[4]float64)(v[k:k+4]), (*[4]float64)(r[k:k+4]), (*[5]float64)(x[k:k+5])
		v[0], v[1], v[2], v[3] = (x[1]-x[0])*r[0], (x[2]-x[1])*r[1], (x[3]-x[2])*r[2], (x[4]-x[3])*r[3]
	}
	for ; k < len(v); k++ {
		v[k] = (x[k+1] - x[k]) * r[k]
	}
}

// sides returns the durations and secants before and after each of n keys.
func (s stencil) sides(n int) (h0, h1, v0, v1 []float64) {
	return s.h[1:][:n], s.h[2:][:n], s.v[1:][:n], s.v[2:][:n]
}

// secant returns the mean slope of segment i in column c.
func (t *track) secant(c, i int) float64 {
	return (t.positions[c][i+1] - t.positions[c][i]) / t.duration(i)
}
