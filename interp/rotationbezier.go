package interp

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/kernels"
	"github.com/tweenmill/tweenmill/spatial"
)

// RotationBezier returns the curve of rotations that from times[i] to times[i+1]
// is De Casteljau's construction, with slerp, on the control points segments[i].
//
// A segment has from 1 to 64 points, and segments need not meet. Points are scaled
// to unit length, but their signs are used as given: neighbours with a negative
// dot product are joined the long way round. The curve may alias times.
func RotationBezier(times []float64, segments [][]quat.Number) (Curve, error) {
	return loadRotationSegments(times, segments, func(s rotationSegments) shape { return bezierSegments{s} })
}

// CumulativeBezier is like RotationBezier, for the cumulative form
//
//	P₀·Π exp(βₖ(u)·log(Pₖ₋₁⁻¹Pₖ)),
//
// where βₖ is the sum of the Bernstein weights from k on. It has the same rates at
// the ends of a segment, and a different path between them.
func CumulativeBezier(times []float64, segments [][]quat.Number) (Curve, error) {
	return loadRotationSegments(times, segments, func(s rotationSegments) shape { return cumulativeSegments{s} })
}

// rotationSegments are the unit control points of each segment.
type rotationSegments [][]quat.Number

func loadRotationSegments(times []float64, segments [][]quat.Number, form func(rotationSegments) shape) (Curve, error) {
	if err := checkSegmentTimes(times, len(segments)); err != nil {
		return nil, err
	}
	c := &curve{track: track{times: times, rotations: kernels.Quats(newColumns(4, len(times)))}}
	units, wraps := make(rotationSegments, len(segments)), make([]bool, len(segments))
	for i, points := range segments {
		if len(points) == 0 || len(points) > maxPoints {
			return nil, fmt.Errorf("segment %d has %d points; it needs from 1 to %d", i, len(points), maxPoints)
		}
		p := make([]quat.Number, len(points))
		for k, point := range points {
			var problem string
			if p[k], problem = normalise(point); problem != "" {
				return nil, fmt.Errorf("segment %d, point %d: %s", i, k, problem)
			}
			wraps[i] = wraps[i] || k > 0 && dot(p[k-1], p[k]) < oppositeControls
		}
		units[i] = p
		c.rotations.Set(i, p[0])
		c.rotations.Set(i+1, p[len(p)-1])
	}
	c.noteWraps(wraps, "neighbouring control points are most of a full turn apart; negate one if the short way was meant")
	c.shape = form(units)
	return c, nil
}

// jets returns the control points of segment i as constant jets, in the given space.
func (s rotationSegments) jets(space *[maxPoints]quatJet, i int) []quatJet {
	for k, point := range s[i] {
		space[k] = quatJet{point}
	}
	return space[:len(s[i])]
}

// setUnit writes q, scaled to unit length, to a row of dst.
func setUnit(dst [][]float64, row int, q quat.Number) {
	(*kernels.Quats)(dst).Set(row, quat.Scale(1/math.Sqrt(dot(q, q)), q))
}

type bezierSegments struct{ points rotationSegments }

func (s bezierSegments) sample(dst [][]float64, b *kernels.Block) {
	var space [maxPoints]quat.Number
	for j, i := range b.Segment[:b.N] {
		p := space[:copy(space[:], s.points[i])]
		setUnit(dst, b.Offset+j, deCasteljau(p, b.U[j], spatial.Slerp))
	}
}

func (s bezierSegments) derive(dst [][]float64, b *kernels.Block, order int) {
	var space [maxPoints]quatJet
	deriveRotation(dst, b, order, func(i int, u jet) quatJet {
		return deCasteljau(s.points.jets(&space, i), u, quatJet.slerp)
	})
}

type cumulativeSegments struct{ points rotationSegments }

func (s cumulativeSegments) sample(dst [][]float64, b *kernels.Block) {
	var beta [maxPoints]jet
	for j, i := range b.Segment[:b.N] {
		p := s.points[i]
		cumulativeWeights(beta[:len(p)], jet{b.U[j]})
		q := p[0]
		for k := 1; k < len(p); k++ {
			q = turned(q, r3.Scale(beta[k][0], turnBetween(p[k-1], p[k])))
		}
		setUnit(dst, b.Offset+j, q)
	}
}

func (s cumulativeSegments) derive(dst [][]float64, b *kernels.Block, order int) {
	var space [maxPoints]quatJet
	var beta [maxPoints]jet
	deriveRotation(dst, b, order, func(i int, u jet) quatJet {
		p := s.points.jets(&space, i)
		return cumulativeForm(p, beta[:len(p)], u)
	})
}
