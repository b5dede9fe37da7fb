package interp

import (
	"math"
	"slices"
)

// Retime returns the curve x(g(τ)) of the timing's parameter τ: the same path at
// another pace. Its derivatives, angular ones too, are with respect to τ, and
// always finite. Where a curve that is retimed by its arc length comes to rest,
// the first is its direction there, and the others, which need not exist, are zero.
func Retime(curve Curve, timing *Timing) Curve { return &retimed{curve, timing} }

type retimed struct {
	Curve
	timing *Timing
}

func (r *retimed) Sample(dst [][]float64, at []float64) {
	inBatches(dst, at, func(out *batch, at []float64) {
		times := newBatch(1, len(at))
		defer times.release()
		r.timing.Sample(times.columns[0], at)
		r.Curve.Sample(out.columns, times.columns[0])
	})
}

func (r *retimed) Derivative(dst [][]float64, at []float64, order int) {
	checkOrder(order)
	stretch := 0.0
	if t := r.timing; t.end > t.start {
		stretch = math.Pow((t.hi-t.lo)/(t.end-t.start), float64(order))
	}
	inBatches(dst, at, func(out *batch, at []float64) {
		g, x := newBatch(maxOrder+2, len(at)), newBatch(len(dst), len(at))
		defer g.release()
		defer x.release()
		r.timing.inner.rates(g, r.timing.unstretch(g.columns[maxOrder+1], at), order)
		for _, sum := range out.columns {
			clear(sum)
		}
		for k := 1; k <= order; k++ {
			r.Curve.Derivative(x.columns, g.columns[0], k)
			for j := range at {
				weight := stretch * chainWeight(g.columns, j, order, k)
				for c, sum := range out.columns {
					sum[j] = saturate(sum[j] + saturate(weight*x.columns[c][j]))
				}
			}
		}
	})
}

// chainWeight returns the factor of x⁽ᵏ⁾ in a derivative of x(g), from row j of
// the derivatives of g: (x∘g)″ = x″g′² + x′g″, and (x∘g)‴ = x‴g′³ + 3x″g′g″ + x′g‴.
// World-frame angular velocity and its derivatives obey the same rule.
func chainWeight(g [][]float64, j, order, k int) float64 {
	switch g1 := g[1][j]; {
	case k == 1:
		return g[order][j]
	case k == 3:
		return g1 * g1 * g1
	case order == 2:
		return g1 * g1
	default:
		return 3 * g1 * g[2][j]
	}
}

// saturate turns an overflow into the largest number, and zero times an overflow into zero.
func saturate(x float64) float64 {
	switch {
	case isFinite(x):
		return x
	case math.IsNaN(x):
		return 0
	}
	return math.Copysign(math.MaxFloat64, x)
}

// inBatches has fill compute the rows of dst, up to batchSize at a time.
func inBatches(dst [][]float64, at []float64, fill func(out *batch, at []float64)) {
	checkRows(dst, len(at))
	for lo := 0; lo < len(at); lo += batchSize {
		part := at[lo:min(lo+batchSize, len(at))]
		out := newBatch(len(dst), len(part))
		fill(out, part)
		for c, column := range out.columns {
			copy(dst[c][lo:], column)
		}
		out.release()
	}
}

// anatomy returns the keys beneath a curve of this package, and the times, first
// and last included, between which it is smooth. For any other it returns nil.
func anatomy(c Curve) (keys *track, joints []float64) {
	switch c := c.(type) {
	case *curve:
		return &c.track, c.times
	case *retimed:
		if keys, joints = anatomy(c.Curve); keys == nil {
			return nil, nil
		}
		all := []float64{c.timing.start, c.timing.end}
		for _, t := range slices.Concat(joints, c.timing.inner.joints()) {
			all = append(all, c.timing.Inverse(t))
		}
		slices.Sort(all)
		return keys, slices.Compact(all)
	}
	return nil, nil
}
