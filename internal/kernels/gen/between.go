package main

const (
	// nearReach is the largest sin²φ at which nearWeights holds: turns of 0.177 rad.
	// With nearTerms after the first it leaves an error under 512⁻⁶ < 10⁻¹⁶.
	nearReach = 1.0 / 512
	nearTerms = 5

	// betweenReach is the sin²φ at which tan²(φ/2) is arctanReach, and farTerms
	// leaves an error there of 0.25⁸/16! < 10⁻¹⁸. Package kernels has the same reach.
	betweenReach = 64.0 / 289
	farTerms     = 8
)

// between stores the slerp of unit quaternions a and b for u in [0, 1]. With 2φ
// the arc between them, so that sin φ = |b − a|/2, and τ = 2u − 1, that is
//
//	(a + b)·even + (b − a)·odd,  even = cos τφ/(2 cos φ),  odd = sin τφ/(2 sin φ).
//
// Each lane's own arc picks the formula for its weights, whatever its neighbours need.
func between(s step) {
	var a, b [4]vec
	for k := range a {
		a[k], b[k] = s.fetch(k), s.fetch(4+k)
	}
	square := func(k int) vec {
		d, e := s.sub(b[k], a[k]), s.sub(b[k+1], a[k+1])
		return s.addProduct(s.mul(d, d), e, e)
	}
	sin2 := s.mul(s.add(square(0), square(2)), s.constant(0.25))
	tau := s.addProduct(s.constant(-1), s.constant(2), s.input("u"))
	s.checkReach(sin2, betweenReach)

	even, odd := nearWeights(s, sin2, tau)
	far := s.compare(sin2, notLessOrEqual, s.constant(nearReach))
	s.unlessNone(far, func() {
		farEven, farOdd := farWeights(s, sin2, tau)
		s.blend(even, far, farEven)
		s.blend(odd, far, farOdd)
	})

	weightA, weightB := s.sub(even, odd), s.add(even, odd)
	for k := range a {
		if !s.wide() {
			a[k], b[k] = s.fetch(k), s.fetch(4+k) // too few registers to have kept them
		}
		s.store(k, s.addProduct(s.mul(weightA, a[k]), weightB, b[k]))
	}
}

// nearWeights sums the hypergeometric series of both weights in sin²φ. Their
// terms are the products of ((2k−1)² − τ²)·sin²φ, over (2k)! and (2k+1)!.
func nearWeights(s step, sin2, tau vec) (even, odd vec) {
	shift := s.mul(s.mul(tau, tau), sin2)
	even, odd = s.constant(0.5), s.constant(0.5)
	var product vec
	for k, scale := 1.0, 0.5; k <= nearTerms; k++ {
		factor := s.sub(s.mul(s.constant((2*k-1)*(2*k-1)), sin2), shift)
		if product != nil {
			factor = s.mul(product, factor)
		}
		product = factor
		scale /= 2 * k
		s.addProduct(even, product, s.constant(scale))
		scale /= 2*k + 1
		s.addProduct(odd, product, s.constant(scale))
	}
	return even, s.mul(odd, tau)
}

// farWeights finds φ from tan(φ/2) = sin φ/(1 + cos φ).
func farWeights(s step, sin2, tau vec) (even, odd vec) {
	cos := s.sqrt(s.sub(s.constant(1), sin2))
	sum := s.add(s.constant(1), cos)
	both := s.div(s.constant(1), s.mul(cos, sum)) // one division for two reciprocals
	overCos, overSum := s.mul(both, sum), s.mul(both, cos)
	ratio := s.mul(s.mul(tau, overSum), twiceArctan(s, s.mul(s.mul(sin2, overSum), overSum))) // τφ/sin φ
	even, odd = cosAndSinc(s, s.mul(s.mul(ratio, sin2), ratio), farTerms)
	half := s.constant(0.5)
	return s.mul(even, s.mul(overCos, half)), s.mul(odd, s.mul(ratio, half))
}
