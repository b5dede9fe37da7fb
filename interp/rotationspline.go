package interp

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/kernels"
)

const (
	// rateTolerance ends the iteration: it bounds the correction that the jump in
	// acceleration left at each key still asks for, as a share of the key's rate.
	rateTolerance = 1e-11

	// maxRounds is when the iteration is given up. Recorded motion takes two to
	// four rounds, and steps near a half turn a few dozen.
	maxRounds = 200
)

var rotationSplineMethod = Method{
	Name: "rotation-spline", Space: Rotation, Continuity: 2,
	Summary:   "continuous angular acceleration, as SciPy's RotationSpline; falls back to catmull-rom if it does not converge",
	Citation:  "Smooth Attitude Interpolation, the note that SciPy's RotationSpline follows",
	Options:   []Option{closedOption},
	configure: fixed(fitRotationSpline),
}

// rotationSpline is qᵢ·exp(θ(u)), where the rotation vector θ is the cubic from
// zero to the turn φᵢ that has the body rates wᵢ and wᵢ₊₁ at its ends.
type rotationSpline struct {
	*track
	turn, rate kernels.Vecs
}

func (s *rotationSpline) sample(dst [][]float64, b *kernels.Block) {
	b.RotationSpline((*kernels.Quats)(dst), &s.rotations, &s.turn, &s.rate)
}

func (s *rotationSpline) derive(dst [][]float64, b *kernels.Block, order int) {
	deriveRotation(dst, b, order, func(i int, u jet) quatJet {
		phi, h := s.turn.At(i), s.duration(i)
		c1 := r3.Scale(h, s.rate.At(i))
		c3 := r3.Add(r3.Sub(c1, phi), r3.Sub(r3.Scale(h, kernels.VectorRate(phi, s.rate.At(i+1))), phi))
		c2 := r3.Sub(r3.Sub(phi, c1), c3)
		var theta quatJet
		for _, c := range [...]r3.Vec{c3, c2, c1} {
			theta = theta.add(quatJet{pure(c)}).scale(u)
		}
		return quatJet{s.rotations.At(i)}.mul(theta.exp())
	})
}

// fitRotationSpline finds the body rates that make the angular acceleration
// continuous. With rᵢ = 1/hᵢ and J the right Jacobian of exp, each inner key
// gives the equation
//
//	rᵢ₋₁J(φᵢ₋₁)wᵢ₋₁ + 2(rᵢ₋₁ + rᵢ)wᵢ + rᵢJ(φᵢ)⁻¹wᵢ₊₁ = 3(rᵢ₋₁²φᵢ₋₁ + rᵢ²φᵢ) − ½J′θ′,
//
// whose last term, taken at the end of segment i−1, is quadratic in wᵢ and is
// iterated on. The rate at an open end is that segment's mean, φ/h.
//
// The blocks on either side of the diagonal are inverses of each other, so
// elimination leaves the scalar pivots of a cubic spline. They are found once,
// and no matrix is ever formed.
func fitRotationSpline(t *track) (shape, error) {
	s := &rotationSpline{t, t.turns(), newVecs(len(t.times))}
	converged := t.inChunks(len(t.times), func(lo, hi int) bool {
		scratch := rateRows.Get().(*[maxWindow]rateRow)
		defer rateRows.Put(scratch)
		w := t.window(lo, hi)
		rows := scratch[:w.keys]
		s.factor(rows, w)
		if !iterateRates(rows) {
			return false
		}
		for k := range hi - lo {
			s.rate.Set(lo+k, rows[w.skip+k].rate)
		}
		return true
	})
	if converged {
		return s, nil
	}
	t.note("fallback", "rotation-spline does not converge, as the keys are too far apart in angle for such uneven times; catmull-rom is used instead")
	return spacer((*track).byDuration).fit(t, fitRotationCatmullRom), nil
}

// A rateRow is a key's equation, divided by its pivot, and the segment after it.
// For a = |φ|, g = (a/2)·cot(a/2), c = (1 − g)/a² and b = ¼ − g·c,
//
//	J(φ)⁻¹v = g·v + ½·φ×v + c·(φ·v)φ,
//	J(φ)v = (g·v − ½·φ×v + b·(φ·v)φ)/(g² + a²/4),
//	J′θ′ = (e·(φ·w)² + b·|w|²)φ − 2c·(φ·w)w,  e = (2c − b)/a².
type rateRow struct {
	phi        r3.Vec
	g, c, b, e float64

	lower, upper float64 // weights of the neighbours; lower includes the divisor of J
	weight       float64 // of J′θ′
	right        r3.Vec  // the constant part of the right side
	bend         r3.Vec  // the weighted J′θ′ of the last round
	rate         r3.Vec
}

var rateRows = sync.Pool{New: func() any { return new([maxWindow]rateRow) }}

// factor sets up the rows of a window. Where the window cuts the track it does
// as at an open end, an error that the halo absorbs.
func (s *rotationSpline) factor(rows []rateRow, w window) {
	var r, upper, shrink float64 // of the segment before
	var pull, secant r3.Vec
	i, last := w.first, len(rows)-1
	for k := range last {
		row := &rows[k]
		phi, nextR := s.turn.At(i), 1/s.duration(i)
		angle2 := r3.Norm2(phi)
		c, e := kernels.InverseJacobian(angle2)
		g := 1 - c*angle2
		row.phi, row.g, row.c, row.b, row.e = phi, g, c, 0.25-g*c, e-c*c
		secant = r3.Scale(nextR, phi)
		nextPull := r3.Scale(3*nextR, secant)
		if k == 0 {
			row.upper, row.rate = 0, secant
		} else {
			scale := 1 / (2*(r+nextR) - r*upper)
			upper = nextR * scale
			row.lower, row.upper, row.weight = r*scale*shrink, upper, scale/2
			row.right, row.bend = r3.Scale(scale, r3.Add(pull, nextPull)), r3.Vec{}
		}
		r, pull, shrink, i = nextR, nextPull, 1/(g*g+angle2/4), s.after(i)
	}
	rows[last].rate = secant
}

// iterateRates solves for the rates of the inner rows, and reports whether they
// converged. A round is one forward and one backward sweep.
func iterateRates(rows []rateRow) bool {
	for range maxRounds {
		sweepForward(rows)
		excess := sweepBackward(rows)
		if excess == 0 {
			return true
		}
		if !isFinite(excess) {
			break
		}
	}
	return false
}

func sweepForward(rows []rateRow) {
	y := rows[0].rate
	for k := 1; k < len(rows)-1; k++ {
		before, row := &rows[k-1], &rows[k]
		phi, lower := before.phi, row.lower
		along := r3.Scale(r3.Dot(phi, y), r3.Scale(lower*before.b, phi))
		rest := r3.Add(r3.Sub(r3.Sub(row.right, row.bend), r3.Scale(lower*before.g, y)), r3.Cross(r3.Scale(lower/2, phi), y))
		y = r3.Sub(rest, along)
		row.rate = y
	}
}

// sweepBackward finishes a solve and renews J′θ′. The change in that term is the
// jump in acceleration that the new rates leave; it returns zero if all
// are within tolerance, and a number that is not finite if the rates have blown up.
func sweepBackward(rows []rateRow) (excess float64) {
	w := rows[len(rows)-1].rate
	for k := len(rows) - 2; k > 0; k-- {
		before, row := &rows[k-1], &rows[k]
		phi, upper := row.phi, row.upper
		along := r3.Scale(r3.Dot(phi, w), r3.Scale(upper*row.c, phi))
		rest := r3.Sub(r3.Sub(row.rate, r3.Scale(upper*row.g, w)), r3.Cross(r3.Scale(upper/2, phi), w))
		w = r3.Sub(rest, along)
		row.rate = w

		axial, speed2 := r3.Dot(before.phi, w), r3.Norm2(w)
		bend := r3.Sub(r3.Scale(row.weight*(before.e*axial*axial+before.b*speed2), before.phi), r3.Scale(2*row.weight*before.c*axial, w))
		change2 := r3.Norm2(r3.Sub(bend, row.bend))
		row.bend = bend
		if !(change2 <= rateTolerance*rateTolerance*speed2 && speed2 <= math.MaxFloat64) {
			excess += change2 + speed2
		}
	}
	return excess
}
