package interp

import (
	"errors"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/kernels"
)

var (
	startOption, startValueOption = endOptions("start")
	endOption, endValueOption     = endOptions("end")
)

var cubicSplineMethod = Method{
	Name: "cubic-spline", Space: Position, Continuity: 2,
	Summary:  "the cubic with continuous acceleration; the most accurate on smooth data, but may overshoot",
	Citation: "C. de Boor, A Practical Guide to Splines",
	Options:  []Option{startOption, endOption, startValueOption, endValueOption, closedOption},
	configure: func(s settings) (fitFunc, error) {
		start, err := parseEnd(s, startOption, startValueOption)
		if err != nil {
			return nil, err
		}
		finish, err := parseEnd(s, endOption, endValueOption)
		if err != nil {
			return nil, err
		}
		return (&cubicSpline{start, finish}).fit, nil
	},
}

// cubicSpline finds the slopes m that make the second derivative continuous.
// With rᵢ = 1/hᵢ and secants vᵢ, each inner key gives the equation
//
//	rᵢ₋₁mᵢ₋₁ + 2(rᵢ₋₁ + rᵢ)mᵢ + rᵢmᵢ₊₁ = 3(rᵢ₋₁vᵢ₋₁ + rᵢvᵢ).
type cubicSpline struct{ start, end end }

// A cubicRow is one key's equation after elimination: mᵢ + upper·mᵢ₊₁ = right.
type cubicRow struct {
	upper float64
	right r3.Vec
}

var cubicRows = sync.Pool{New: func() any { return new([maxWindow]cubicRow) }}

// A columnGroup is three columns that are solved together, in the time of one,
// since elimination waits on a division at each key.
type columnGroup struct {
	index          [3]int
	values, slopes kernels.Vecs
}

// threeColumns returns the indices from first on. The last column repeats if too few are left.
func threeColumns(first, columns int) [3]int {
	return [3]int{first, min(first+1, columns-1), min(first+2, columns-1)}
}

func (s *cubicSpline) fit(t *track) (shape, error) {
	columns := len(t.positions)
	for _, e := range [...]end{s.start, s.end} {
		if err := e.check(columns); err != nil {
			return nil, err
		}
	}
	curve := newSmoothHermite(t)
	finite := t.inChunks(len(t.times), func(lo, hi int) bool {
		rows := cubicRows.Get().(*[maxWindow]cubicRow)
		defer cubicRows.Put(rows)
		w := t.window(lo, hi)
		for first := 0; first < columns; first += 3 {
			g := columnGroup{index: threeColumns(first, columns)}
			for k, c := range g.index {
				g.values[k], g.slopes[k] = t.positions[c], curve.leave[c][lo:hi]
			}
			s.eliminate(rows[:w.keys], t, w, &g)
			if !substitute(rows[w.skip:w.keys], &g.slopes) {
				return false
			}
		}
		return true
	})
	if !finite {
		return nil, errors.New("the keys are spaced too unevenly for not-a-knot ends; use natural ends, or drop keys that nearly share a time")
	}
	return curve, nil
}

// secant returns the mean slope of segment i, and the inverse of its duration.
func (g *columnGroup) secant(t *track, i int) (v r3.Vec, r float64) {
	r = 1 / t.duration(i)
	return r3.Scale(r, r3.Sub(g.values.At(i+1), g.values.At(i))), r
}

// eliminate is the forward sweep of the Thomas algorithm. Where the window cuts
// the track it takes the secant for the slope, an error that the halo absorbs.
func (s *cubicSpline) eliminate(rows []cubicRow, t *track, w window, g *columnGroup) {
	i := w.first
	v, r := g.secant(t, i)
	row := cubicRow{right: v}
	if w.atStart {
		row = s.endRow(s.start, t, g, 0, +1)
	}
	rows[0] = row
	times, x, y, z := t.times, g.values[0], g.values[1], g.values[2]
	pull := r3.Scale(3*r, v)
	last := len(rows) - 1
	for k := 1; k < last; k++ {
		i = t.after(i)
		nextR := 1 / (times[i+1] - times[i])
		v = r3.Scale(nextR, r3.Vec{X: x[i+1] - x[i], Y: y[i+1] - y[i], Z: z[i+1] - z[i]})
		nextPull := r3.Scale(3*nextR, v)
		scale := 1 / (2*(r+nextR) - r*row.upper)
		row = cubicRow{nextR * scale, r3.Scale(scale, r3.Sub(r3.Add(pull, nextPull), r3.Scale(r, row.right)))}
		rows[k], r, pull = row, nextR, nextPull
	}
	final := cubicRow{right: v}
	if w.atEnd {
		final = s.endRow(s.end, t, g, i, -1)
	}
	rows[last] = cubicRow{right: r3.Scale(1/(1-final.upper*row.upper), r3.Sub(final.right, r3.Scale(final.upper, row.right)))}
}

// endRow returns an end condition as m + upper·m′ = right, where m is the slope
// at the end and m′ that at the next key in. Segment i is the outermost, and
// i+inward its neighbour.
func (s *cubicSpline) endRow(e end, t *track, g *columnGroup, i, inward int) cubicRow {
	v, _ := g.secant(t, i)
	h := t.duration(i)
	given := r3.Vec{X: e.value(g.index[0]), Y: e.value(g.index[1]), Z: e.value(g.index[2])}
	switch {
	case e.kind == clamped:
		return cubicRow{0, given}
	case e.kind != notAKnot: // natural is a second derivative of zero
		return cubicRow{0.5, r3.Sub(r3.Scale(1.5, v), r3.Scale(float64(inward)*h/4, given))}
	case t.segments() == 1:
		return cubicRow{0, v}
	case t.segments() == 2 && s.start.kind == s.end.kind:
		// Both ends would say the same of the one inner key. Take the parabola.
		return cubicRow{1, r3.Scale(2, v)}
	}
	innerV, innerR := g.secant(t, i+inward)
	ratio := h * innerR
	return cubicRow{1 + ratio, r3.Scale(1/(1+ratio), r3.Add(r3.Scale(3*ratio+2, v), r3.Scale(ratio*ratio, innerV)))}
}

// substitute is the backward sweep. It keeps as many leading slopes as there is
// room for, and reports whether they are finite.
func substitute(rows []cubicRow, slopes *kernels.Vecs) bool {
	x, y, z := slopes[0], slopes[1], slopes[2]
	var m r3.Vec
	for k := len(rows) - 1; k >= 0; k-- {
		m = r3.Sub(rows[k].right, r3.Scale(rows[k].upper, m))
		if k < len(x) {
			x[k], y[k], z[k] = m.X, m.Y, m.Z
		}
	}
	return isFinite(m.X + m.Y + m.Z) // a pivot that cancelled to zero shows here
}
