package interp

import "github.com/tweenmill/tweenmill/internal/kernels"

// maxPoints is the most coefficients or control points in one segment.
const maxPoints = 64

// A segmentTable holds a list of numbers for each column of each segment.
type segmentTable struct {
	starts  []int       // of each segment's list, and then the end of the last
	columns [][]float64 // the lists, one after another
}

func newSegmentTable(columns, segments int, size func(i int) int) segmentTable {
	s := segmentTable{starts: make([]int, segments+1)}
	for i := range segments {
		s.starts[i+1] = s.starts[i] + size(i)
	}
	s.columns = newColumns(columns, s.starts[segments])
	return s
}

func (s segmentTable) of(c, i int) []float64 { return s.columns[c][s.starts[i]:s.starts[i+1]] }

// eachRun calls visit for each column of each run of samples in one segment,
// with the run's rows of dst, their fractions, and the segment's list and duration.
func (s segmentTable) eachRun(dst [][]float64, b *kernels.Block, visit func(out, u, list []float64, h float64)) {
	for lo, hi := 0, 0; lo < b.N; lo = hi {
		i := b.Segment[lo]
		if b.Segment[b.N-1] == i {
			hi = b.N
		}
		for hi < b.N && b.Segment[hi] == i {
			hi++
		}
		for c, column := range dst {
			visit(column[b.Offset+lo:b.Offset+hi], b.U[lo:hi], s.of(c, i), b.H[lo])
		}
	}
}

// monomial is Σ aₖuᵏ in each segment, with the lowest power first.
type monomial struct{ segmentTable }

func (m monomial) sample(dst [][]float64, b *kernels.Block) {
	m.eachRun(dst, b, func(out, u, a []float64, _ float64) { horner(out, u, a) })
}

func (m monomial) derive(dst [][]float64, b *kernels.Block, order int) {
	var space [maxPoints]float64
	m.eachRun(dst, b, func(out, u, list []float64, h float64) {
		if len(list) <= order {
			clear(out)
			return
		}
		a := space[:copy(space[:], list)]
		for range order {
			a = a[1:]
			for k := range a {
				a[k] *= float64(k+1) / h
			}
		}
		horner(out, u, a)
	})
}

// horner writes Σ aₖuᵏ for each u. It takes eight at a time, since each step waits
// on the one before. The conversions forbid fusing, so that both loops round alike.
func horner(out, u, a []float64) {
	top, a := a[len(a)-1], a[:len(a)-1]
	for ; len(u) >= 8 && len(out) >= 8; out, u = out[8:], u[8:] {
		x0, x1, x2, x3, x4, x5, x6, x7 := top, top, top, top, top, top, top, top
		for k := len(a) - 1; k >= 0; k-- {
			x0, x1, x2, x3 = float64(x0*u[0])+a[k], float64(x1*u[1])+a[k], float64(x2*u[2])+a[k], float64(x3*u[3])+a[k]
			x4, x5, x6, x7 = float64(x4*u[4])+a[k], float64(x5*u[5])+a[k], float64(x6*u[6])+a[k], float64(x7*u[7])+a[k]
		}
		out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7] = x0, x1, x2, x3, x4, x5, x6, x7
	}
	for j, uj := range u {
		x := top
		for k := len(a) - 1; k >= 0; k-- {
			x = float64(x*uj) + a[k]
		}
		out[j] = x
	}
}

// bernstein is a Bézier curve in each segment, by De Casteljau's repeated lerp.
type bernstein struct{ segmentTable }

func (s bernstein) sample(dst [][]float64, b *kernels.Block) { s.derive(dst, b, 0) }

// derive uses that the derivative of a Bézier curve of degree d is the Bézier
// curve of d times the differences of its points.
func (s bernstein) derive(dst [][]float64, b *kernels.Block, order int) {
	var points, pyramid [maxPoints]float64
	s.eachRun(dst, b, func(out, u, list []float64, h float64) {
		if len(list) <= order {
			clear(out)
			return
		}
		n := copy(points[:], list)
		for range order {
			n--
			for k := range n {
				points[k] = (points[k+1] - points[k]) * float64(n) / h
			}
		}
		for j := range u {
			copy(pyramid[:], points[:n])
			for level := n - 1; level > 0; level-- {
				for k := range level {
					pyramid[k] += u[j] * (pyramid[k+1] - pyramid[k])
				}
			}
			out[j] = pyramid[0]
		}
	})
}
