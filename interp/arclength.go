package interp

import (
	"context"
	"errors"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

const (
	// arcTolerance is the error allowed in a piece, as a share of its segment's length.
	arcTolerance = 1e-9

	// maxSplits bounds the work on one segment. A stop takes about 15.
	maxSplits = 1024

	// restShare is the share of a piece's mean speed under which the curve is at
	// rest, and the share of the piece by which to step aside for its direction.
	restShare = 1e-6
)

// ArcLength returns the timing whose parameter is the distance along the curve,
// from 0: the length over all position columns, or for a rotation the angle
// turned, in radians. For a motion it is the length of the position. Retimed by
// it, the curve has a speed of 1. Lengths are good to about 10⁻⁹ of themselves.
//
// A standstill takes up no length, and nor does a jump. The ends of the span
// give the curve's first and last times; at any other standstill Sample gives the
// time when the curve moves on, so a motion that turns on the spot does so in no
// length at all. The curve must come from this package.
func ArcLength(ctx context.Context, curve Curve) (*Timing, error) {
	return measureArc(ctx, curve, false)
}

// ArcAngle is ArcLength for the rotation of a rotation or motion curve.
func ArcAngle(ctx context.Context, curve Curve) (*Timing, error) {
	return measureArc(ctx, curve, true)
}

// An arcMap divides a curve into pieces on which a polynomial fits its speed. It
// keeps only their ends, and fits a piece again when a sample falls in it.
type arcMap struct {
	speedometer
	times, lengths []float64 // at the ends of the pieces
}

func measureArc(ctx context.Context, c Curve, angle bool) (*Timing, error) {
	keys, joints := anatomy(c)
	switch {
	case keys == nil:
		return nil, errors.New("only a curve made by package interp can be measured; pass the curve itself, not a wrapper")
	case angle && !keys.rotates():
		return nil, errors.New("the curve has no rotation, and so no angle; use ArcLength")
	}
	m := &arcMap{speedometer: newSpeedometer(c, keys, angle)}
	n := len(joints) - 1
	chunks := make([]arcPieces, n/chunkSize+1)
	(&track{cancel: ctx.Done()}).inChunks(n, func(lo, hi int) bool {
		pieces := &chunks[lo/chunkSize]
		for i := lo; i < hi; i++ {
			pieces.addSegment(&m.speedometer, joints[i], joints[i+1])
		}
		return true
	})
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	count := 1
	for _, chunk := range chunks {
		count += len(chunk.ends)
	}
	m.times, m.lengths = append(make([]float64, 0, count), joints[0]), make([]float64, 1, count)
	total := 0.0
	for _, chunk := range chunks {
		m.times = append(m.times, chunk.ends...)
		for _, length := range chunk.lengths {
			total += length
			m.lengths = append(m.lengths, total)
		}
	}
	if !isFinite(total) {
		return nil, errors.New("the curve is too long to measure; scale its values down")
	}
	return newTiming(m, 0, total), nil
}

// arcPieces are consecutive pieces, each with its last time and its own length.
type arcPieces struct {
	ends, lengths []float64
	splits        int // left for the present segment
}

func (p *arcPieces) addSegment(s *speedometer, from, to float64) {
	whole := s.fit(from, to)
	if whole.length <= s.resolution {
		p.ends, p.lengths = append(p.ends, to), append(p.lengths, 0)
		return
	}
	p.splits = maxSplits
	p.add(s, &whole, arcTolerance*whole.length+s.resolution)
}

func (p *arcPieces) add(s *speedometer, piece *arcPiece, tolerance float64) {
	middle := piece.from + (piece.to-piece.from)/2
	if !(piece.doubt > tolerance) || p.splits == 0 || middle == piece.from || middle == piece.to {
		p.ends, p.lengths = append(p.ends, piece.to), append(p.lengths, piece.length)
		return
	}
	p.splits--
	first, second := s.fit(piece.from, middle), s.fit(middle, piece.to)
	p.add(s, &first, tolerance)
	p.add(s, &second, tolerance)
}

func (m *arcMap) joints() []float64 { return m.times }
func (m *arcMap) total() float64    { return m.lengths[len(m.lengths)-1] }

// pieceAt returns the piece that moves on from the length s, or the last that moves.
func (m *arcMap) pieceAt(s float64) int {
	total := m.total()
	return sort.Search(len(m.lengths), func(i int) bool { return m.lengths[i] > s || m.lengths[i] == total }) - 1
}

// solve writes the times, each within a piece that moves, at the given lengths.
func (m *arcMap) solve(dst, at []float64) {
	var piece arcPiece
	i := -1
	for j, s := range at {
		if i < 0 || s >= m.lengths[i+1] {
			if next := m.pieceAt(s); next != i {
				i, piece = next, m.fit(m.times[next], m.times[next+1])
			}
		}
		dst[j] = piece.timeAt((s - m.lengths[i]) / (m.lengths[i+1] - m.lengths[i]))
	}
}

func (m *arcMap) sample(dst, at []float64) {
	first := sort.Search(len(at), func(j int) bool { return at[j] > 0 })
	last, _ := slices.BinarySearch(at, m.total())
	last = max(first, last)
	m.solve(dst[first:last], at[first:last])
	for j := range first {
		dst[j] = m.times[0]
	}
	for j := last; j < len(at); j++ {
		dst[j] = m.times[len(m.times)-1]
	}
}

func (m *arcMap) inverse(t float64) float64 {
	i, found := slices.BinarySearch(m.times, t)
	if found || i == 0 || i == len(m.times) || m.lengths[i-1] == m.lengths[i] {
		return m.lengths[min(i, len(m.times)-1)]
	}
	piece := m.fit(m.times[i-1], m.times[i])
	return restretch(piece.shareAt(t), 0, 1, m.lengths[i-1], m.lengths[i])
}

// rates differentiates the inverse of the length. With speed σ = |v|:
//
//	g′ = 1/σ,  g″ = −σ′/σ³,  g‴ = (3σ′² − σσ″)/σ⁵,  σσ′ = v·v′,  σσ″ = v′·v′ + v·v″ − σ′².
func (m *arcMap) rates(dst *batch, at []float64, order int) {
	times, g := dst.columns[0], dst.columns[1:maxOrder+1]
	for _, column := range g {
		clear(column)
	}
	if m.total() == 0 {
		m.sample(times, at)
		return
	}
	m.solve(times, at)
	pieces := newBatch(1, len(at))
	defer pieces.release()
	for j, i := 0, -1; j < len(at); j++ {
		if i < 0 || at[j] >= m.lengths[i+1] {
			i = m.pieceAt(at[j])
		}
		// The end of a piece may be the start of a standstill.
		times[j], pieces.columns[0][j] = min(times[j], math.Nextafter(m.times[i+1], m.times[i])), float64(i)
	}
	x := newBatch(maxOrder*m.columns, len(at))
	defer x.release()
	var derivative [maxOrder][][]float64
	for k := range order {
		all := x.columns[k*m.columns:][:m.columns]
		m.curve.Derivative(all, times, k+1)
		derivative[k] = all[m.lo:m.hi]
	}
	v, a, jerk := derivative[0], derivative[1], derivative[2]
	for j := range at {
		i := int(pieces.columns[0][j])
		from, to := m.times[i], m.times[i+1]
		speed := math.Sqrt(dotRows(v, v, j))
		if speed*(to-from) <= restShare*(m.lengths[i+1]-m.lengths[i]) {
			step := max(restShare*(to-from), timeGrain(from, to))
			times[j] = max(from, times[j]+math.Copysign(min(step, (to-from)/2), (from+to)/2-times[j]))
			if m.speeds(g[0][j:j+1], times[j:j+1]); g[0][j] > 0 {
				g[0][j] = 1 / g[0][j]
			}
			continue
		}
		r := 1 / speed
		if g[0][j] = r; order > 1 {
			gain := dotRows(v, a, j) * r * r // σ′/σ
			if g[1][j] = -gain * r * r; order > 2 {
				g[2][j] = (4*gain*gain - (dotRows(a, a, j)+dotRows(v, jerk, j))*r*r) * r * r * r
			}
		}
	}
}

// dotRows returns the dot product of row j of two tables.
func dotRows(a, b [][]float64, j int) (sum float64) {
	for c := range a {
		sum += a[c][j] * b[c][j]
	}
	return sum
}

// A speedometer measures the speed of a curve's position or of its rotation.
type speedometer struct {
	curve      Curve
	columns    int     // of the curve's derivatives
	lo, hi     int     // those among them that count
	resolution float64 // the distance that is lost in rounding the keys
}

func newSpeedometer(c Curve, keys *track, angle bool) speedometer {
	s := speedometer{curve: c, columns: len(keys.positions), hi: len(keys.positions)}
	if keys.rotates() {
		s.columns += 3
	}
	if angle || len(keys.positions) == 0 {
		s.lo, s.hi, s.resolution = s.hi, s.columns, stillAngle
		return s
	}
	for _, x := range keys.positions {
		s.resolution = max(s.resolution, 0x1p-52*floats.Norm(x, math.Inf(1)))
	}
	return s
}

func (s *speedometer) speeds(dst, times []float64) {
	v := newBatch(s.columns, len(times))
	s.curve.Derivative(v.columns, times, 1)
	counted := v.columns[s.lo:s.hi]
	for j := range times {
		dst[j] = math.Sqrt(dotRows(counted, counted, j))
	}
	v.release()
}
