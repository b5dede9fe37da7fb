package interp

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// Hermite returns the piecewise cubic through position keys that starts segment
// i of column c with the slope leave[c][i] and ends it with arrive[c][i], per
// unit time. It may alias all its arguments. For one slope at each key, use the
// method hermite.
func Hermite(keys Keys, leave, arrive [][]float64) (Curve, error) {
	c := &curve{}
	if err := c.load(Position, keys, false); err != nil {
		return nil, err
	}
	for _, slopes := range [...][][]float64{leave, arrive} {
		if len(slopes) != len(keys.Values) {
			return nil, fmt.Errorf("there are %d columns of slopes for %d of values", len(slopes), len(keys.Values))
		}
		for k, column := range slopes {
			if len(column) != c.segments() {
				return nil, fmt.Errorf("column %d has %d slopes for %d segments", k, len(column), c.segments())
			}
			if i := firstOutOfRange(column); i >= 0 {
				return nil, fmt.Errorf("segment %d: a slope in column %d is %v; it must be finite and within ±%v", i, k, column[i], maxMagnitude)
			}
		}
	}
	if c.segments() > 0 {
		c.shape = &hermite{&c.track, slices.Clone(leave), slices.Clone(arrive)}
	}
	return c, nil
}

// Bezier returns the curve that from times[i] to times[i+1] is the Bézier curve
// of the control points segments[i]. A segment has from 1 to 64 points, and each
// point one number for each column. Segments need not meet. The curve may alias times.
func Bezier(times []float64, segments [][][]float64) (Curve, error) {
	if cubics := joinedCubics(times, segments); cubics != nil {
		return cubics, nil
	}
	c, table, err := loadSegmentForm(times, segments)
	if err != nil {
		return nil, err
	}
	return c.withBezier(table), nil
}

// Quadrangle is like Bezier, for cubic segments that are each given by a start,
// two quadrangle points a and b, and an end:
//
//	lerp(lerp(start, end, u), lerp(a, b, u), 2u(1−u)).
func Quadrangle(times []float64, segments [][][]float64) (Curve, error) {
	c, table, err := loadSegmentForm(times, segments)
	if err != nil {
		return nil, err
	}
	for i, points := range segments {
		if len(points) != 4 {
			return nil, fmt.Errorf("segment %d has %d points; it needs a start, two quadrangle points and an end", i, len(points))
		}
		for k := range table.columns {
			p := table.of(k, i)
			p[1], p[2] = (2*p[1]+p[3])/3, (2*p[2]+p[0])/3
		}
	}
	return c.withBezier(table), nil
}

// Monomial is like Bezier, for segments that are each given by the coefficients
// of a polynomial, highest power first. Its variable runs from 0 to 1 over the
// segment, unlike that of SciPy's PPoly, which is the time since its start.
func Monomial(times []float64, segments [][][]float64) (Curve, error) {
	c, table, err := loadSegmentForm(times, segments)
	if err != nil {
		return nil, err
	}
	for k, x := range c.positions {
		for i := range segments {
			slices.Reverse(table.of(k, i))
			x[i] = table.of(k, i)[0]
		}
		x[len(segments)] = floats.Sum(table.of(k, len(segments)-1))
	}
	c.shape = monomial{table}
	return c, nil
}

// withBezier sets the curve's keys and shape from control points.
func (c *curve) withBezier(points segmentTable) *curve {
	for k, x := range c.positions {
		for i := range c.segments() {
			p := points.of(k, i)
			x[i], x[i+1] = p[0], p[len(p)-1]
		}
	}
	c.shape = bernstein{points}
	return c
}

// joinedCubics returns the usual kind of Bézier curve, sound cubics that meet,
// in Hermite form, which has vector kernels. For any other it returns nil.
func joinedCubics(times []float64, segments [][][]float64) Curve {
	if checkSegmentTimes(times, len(segments)) != nil || len(segments[0]) != 4 || len(segments[0][0]) == 0 {
		return nil
	}
	columns := len(segments[0][0])
	c := &curve{track: track{times: times, positions: newColumns(columns, len(times))}}
	cubic := newCorneredHermite(&c.track)
	for first := 0; first < columns; first += 3 {
		if !cubic.setBeziers(threeColumns(first, columns), segments) {
			return nil
		}
	}
	c.shape = cubic
	return c
}

// setBeziers sets the keys and slopes of three columns, in one pass over the control
// points. It reports whether all segments are sound cubics that meet.
func (s *hermite) setBeziers(index [3]int, segments [][][]float64) bool {
	n, columns := len(segments), len(s.positions)
	kx, ky, kz := index[0], index[1], index[2]
	three := func(all [][]float64, from int) (x, y, z []float64) {
		return all[kx][from:][:n], all[ky][from:][:n], all[kz][from:][:n]
	}
	endX, endY, endZ := three(s.positions, 1)
	leaveX, leaveY, leaveZ := three(s.leave, 0)
	arriveX, arriveY, arriveZ := three(s.arrive, 0)
	starts, ends := s.times[:n], s.times[1:][:n]
	point := func(row []float64) r3.Vec { return r3.Vec{X: row[kx], Y: row[ky], Z: row[kz]} }

	a := point(segments[0][0])
	s.positions[kx][0], s.positions[ky][0], s.positions[kz][0] = a.X, a.Y, a.Z
	size := r3.Norm2(a)
	for i, p := range segments {
		if len(p) != 4 || len(p[0]) != columns || len(p[1]) != columns || len(p[2]) != columns || len(p[3]) != columns || point(p[0]) != a {
			return false
		}
		b, c, d, rate := point(p[1]), point(p[2]), point(p[3]), 3/(ends[i]-starts[i])
		size += r3.Norm2(b) + r3.Norm2(c) + r3.Norm2(d)
		leaveX[i], leaveY[i], leaveZ[i] = rate*(b.X-a.X), rate*(b.Y-a.Y), rate*(b.Z-a.Z)
		arriveX[i], arriveY[i], arriveZ[i] = rate*(d.X-c.X), rate*(d.Y-c.Y), rate*(d.Z-c.Z)
		endX[i], endY[i], endZ[i], a = d.X, d.Y, d.Z, d
	}
	return size < maxMagnitude*maxMagnitude/2
}

// checkSegmentTimes checks the times at which the segments start and the last ends.
func checkSegmentTimes(times []float64, segments int) error {
	if segments == 0 || len(times) != segments+1 {
		return fmt.Errorf("there are %d times for %d segments; a curve needs at least one segment, and one more time", len(times), segments)
	}
	return checkTimes(times)
}

// loadSegmentForm checks the segments and lays them out by column. The curve
// that it returns has room for its keys, and no shape.
func loadSegmentForm(times []float64, segments [][][]float64) (*curve, segmentTable, error) {
	if err := checkSegmentTimes(times, len(segments)); err != nil {
		return nil, segmentTable{}, err
	}
	for i, rows := range segments {
		if len(rows) == 0 || len(rows) > maxPoints {
			return nil, segmentTable{}, fmt.Errorf("segment %d has %d rows; it needs from 1 to %d", i, len(rows), maxPoints)
		}
	}
	columns := len(segments[0][0])
	table := newSegmentTable(columns, len(segments), func(i int) int { return len(segments[i]) })
	for i, rows := range segments {
		for j, row := range rows {
			if len(row) != columns {
				return nil, table, fmt.Errorf("segment %d: row %d has %d numbers, but the first has %d", i, j, len(row), columns)
			}
			for k, x := range row {
				if !(x <= maxMagnitude && x >= -maxMagnitude) {
					return nil, table, fmt.Errorf("segment %d: row %d holds %v; it must be finite and within ±%v", i, j, x, maxMagnitude)
				}
				table.columns[k][table.starts[i]+j] = x
			}
		}
	}
	return &curve{track: track{times: times, positions: newColumns(columns, len(times))}}, table, nil
}
