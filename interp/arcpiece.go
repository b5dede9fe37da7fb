package interp

import "math"

// arcNodes is the number of speeds from which a piece is fitted. They are taken
// at the extrema of a Chebyshev polynomial, which include both ends, so that a
// stop anywhere in the piece shows.
const arcNodes = 12

// arcRule holds the nodes, in [−1, 1], and the linear maps from the speeds there
// to what a piece needs.
var arcRule = newArcRule()

type chebyshevRule struct {
	nodes    [arcNodes]float64
	integral [arcNodes + 1][arcNodes]float64 // each power of u in the integral from 0
	tail     [2][arcNodes]float64            // the last two Chebyshev coefficients
}

func newArcRule() (r chebyshevRule) {
	const n = arcNodes - 1
	var powers [arcNodes][arcNodes]float64 // of each Tₖ = 2u·Tₖ₋₁ − Tₖ₋₂
	powers[0][0], powers[1][1] = 1, 1
	for k := 2; k <= n; k++ {
		for p := range k + 1 {
			if powers[k][p] = -powers[k-2][p]; p > 0 {
				powers[k][p] += 2 * powers[k-1][p-1]
			}
		}
	}
	halfAtEnds := func(k int) float64 {
		if k%n == 0 {
			return 0.5
		}
		return 1
	}
	for j := range arcNodes {
		angle := math.Pi * float64(n-j) / n
		r.nodes[j] = math.Cos(angle)
		for k := range arcNodes {
			weight := 2.0 / n * halfAtEnds(j) * halfAtEnds(k) * math.Cos(float64(k)*angle)
			if k >= n-1 {
				r.tail[n-k][j] = weight
			}
			for p, a := range powers[k] {
				r.integral[p+1][j] += weight * a / float64(p+1)
			}
		}
	}
	return r
}

// An arcPiece is the distance along a stretch of a curve, as a polynomial in a
// variable u that runs from −1 to 1.
type arcPiece struct {
	from, to float64
	length   float64
	doubt    float64 // an estimate of the error in the distance, beyond what rounding the times causes

	distance   [arcNodes + 1]float64 // lowest power first, in units of half the duration
	atFrom, up float64               // its value at −1, and its rise from there to 1
}

// timeGrain bounds the gap between neighbouring times from a to b.
func timeGrain(a, b float64) float64 { return 0x1p-52 * max(math.Abs(a), math.Abs(b)) }

func (s *speedometer) fit(from, to float64) arcPiece {
	space := newBatch(2, arcNodes)
	defer space.release()
	times, speeds := space.columns[0], (*[arcNodes]float64)(space.columns[1])
	half, inside := (to-from)/2, math.Nextafter(to, from) // to itself belongs to the next segment
	for j, u := range &arcRule.nodes {
		times[j] = min(from+(1+u)*half, inside)
	}
	s.speeds(speeds[:], times)

	// Measuring from the first speed makes an even speed exact.
	base, spread := speeds[0], 0.0
	for j := range speeds {
		speeds[j] -= base
		spread += math.Abs(speeds[j])
	}
	apply := func(weights *[arcNodes]float64) float64 {
		var even, odd float64
		for j := 0; j < arcNodes; j += 2 {
			even, odd = even+weights[j]*speeds[j], odd+weights[j+1]*speeds[j+1]
		}
		return even + odd
	}
	p := arcPiece{from: from, to: to}
	for k := 1; k <= arcNodes; k++ {
		p.distance[k] = apply(&arcRule.integral[k])
	}
	p.distance[1] += base
	for k := 1; k < arcNodes; k += 2 {
		p.up += 2 * p.distance[k]
		p.atFrom += p.distance[k+1] - p.distance[k]
	}
	p.length = max(0, p.up*half)
	p.doubt = half*(math.Abs(apply(&arcRule.tail[0]))+math.Abs(apply(&arcRule.tail[1]))) - spread*timeGrain(from, to)
	return p
}

// timeAt returns the time by which a share of the piece's length has been covered.
func (p *arcPiece) timeAt(share float64) float64 {
	switch {
	case !(share > 0):
		return p.from
	case share >= 1:
		return p.to
	}
	u := solveRising(p.distance[:], p.atFrom+share*p.up, -1, 1, 2*share-1)
	return min(p.from+(1+u)*(p.to-p.from)/2, p.to)
}

// shareAt is the inverse of timeAt.
func (p *arcPiece) shareAt(t float64) float64 {
	var distance [1]float64
	horner(distance[:], []float64{2*(t-p.from)/(p.to-p.from) - 1}, p.distance[:])
	return (distance[0] - p.atFrom) / p.up
}
