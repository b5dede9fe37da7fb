package kernels

// Linear writes xᵢ + u·(xᵢ₊₁ − xᵢ) to the block's rows of dst.
func (b *Block) Linear(dst, x []float64) {
	if k := b.level.linear; k != nil {
		b.run(k, [][]float64{dst}, x, x[1:])
		return
	}
	dst = dst[b.Offset:][:b.N]
	for j, i := range b.Segment[:b.N] {
		dst[j] = x[i] + b.U[j]*(x[i+1]-x[i])
	}
}

// Hermite writes to the block's rows of dst the cubic that leaves x[i] with
// slope leave[i] and arrives at x[i+1] with slope arrive[i], per unit time:
//
//	xᵢ + (u²(3 − 2u)·(xᵢ₊₁ − xᵢ) + h·u(1−u)·((1−u)·leave − u·arrive)).
//
// This form is exact at u = 0 and loses nothing to a large offset in x.
func (b *Block) Hermite(dst, x, leave, arrive []float64) {
	if k := b.level.hermite; k != nil {
		b.run(k, [][]float64{dst}, x, x[1:], leave, arrive)
		return
	}
	dst = dst[b.Offset:][:b.N]
	for j, i := range b.Segment[:b.N] {
		u, h, d := b.U[j], b.H[j], x[i+1]-x[i]
		dst[j] = x[i] + (u*u*(3-2*u)*d + h*u*(1-u)*((1-u)*leave[i]-u*arrive[i]))
	}
}
