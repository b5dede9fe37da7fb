package rigid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/spatial"
)

const (
	// minWidth is the least ratio of the donors' width to their length. Noise turns
	// a narrower set about its long axis.
	minWidth = 0.08
	// anchorTries bounds the search for a time at which a marker was seen with its donors.
	anchorTries = 64
	// trials is the number of known samples that are rebuilt to estimate the error.
	trials = 128
)

// A gap is a run of holes with no measured position between them.
type gap struct {
	marker *marker
	holes  []hole
	// next indexes the first of marker.seen after the gap.
	next int
	// steady are donors that serve for the whole gap, if any do. A change of
	// donors on the way would show as a small jump.
	steady []*marker
	// anchors are those that were found for donors.
	donors  []*marker
	anchors []anchor
}

// An anchor is a time at which the marker and its donors were all measured.
type anchor struct {
	time   float64
	donors []*marker
	points []r3.Vec
	own    r3.Vec
}

// An estimate is a rebuilt position, with the anchors on one side of it or both.
type estimate struct {
	time     float64
	position r3.Vec
	anchors  []anchor
}

// newGap returns the gap with which holes begin.
func newGap(m *marker, holes []hole) *gap {
	g := &gap{marker: m, holes: holes}
	if g.next, _ = slices.BinarySearch(m.seen, holes[0].time); g.next < len(m.seen) {
		if end := slices.IndexFunc(holes, func(h hole) bool { return h.time > m.seen[g.next] }); end >= 0 {
			g.holes = holes[:end]
		}
	}
	for _, donors := range m.segments {
		for _, h := range g.holes {
			donors = visible(donors, h.time)
		}
		for _, edge := range m.seen[max(g.next-1, 0):min(g.next+1, len(m.seen))] {
			donors = visible(donors, edge)
		}
		if fixesPose(positions(donors, holes[0].time)) {
			g.steady = donors
			break
		}
	}
	return g
}

func (g *gap) estimate(time float64) (estimate, bool) {
	if g.steady != nil {
		if e, ok := g.estimateFrom(g.steady, time); ok {
			return e, true
		}
	}
	for _, segment := range g.marker.segments {
		if e, ok := g.estimateFrom(visible(segment, time), time); ok {
			return e, true
		}
	}
	return estimate{}, false
}

func (g *gap) estimateFrom(donors []*marker, time float64) (estimate, bool) {
	if len(donors) < minDonors {
		return estimate{}, false
	}
	if !slices.Equal(donors, g.donors) {
		g.donors, g.anchors = donors, nil
		for _, side := range [][2]int{{g.next - 1, -1}, {g.next, 1}} {
			if a, ok := g.marker.findAnchor(donors, side[0], side[1]); ok {
				g.anchors = append(g.anchors, a)
			}
		}
	}
	position, ok := blend(g.anchors, time)
	return estimate{time, position, g.anchors}, ok
}

// findAnchor looks through m.seen from an index in a direction, by ever longer strides,
// for a time at which enough of the donors were measured too.
func (m *marker) findAnchor(donors []*marker, i, direction int) (anchor, bool) {
	for try, gone := 0, 0; try < anchorTries && i >= 0 && i < len(m.seen); try++ {
		if a, ok := m.anchorAt(visible(donors, m.seen[i]), m.seen[i]); ok {
			return a, true
		}
		stride := 1 + gone/5
		i, gone = i+direction*stride, gone+stride
	}
	return anchor{}, false
}

func (m *marker) anchorAt(donors []*marker, time float64) (anchor, bool) {
	own, _ := m.at(time)
	points := positions(donors, time)
	return anchor{time, donors, points, own}, fixesPose(points)
}

// blend carries the marker along with its donors from each anchor to a time, and
// weights the two places by nearness, so that the result meets each anchor.
func blend(anchors []anchor, time float64) (position r3.Vec, ok bool) {
	for i, a := range anchors {
		points := positions(a.donors, time)
		if !fixesPose(points) {
			return r3.Vec{}, false
		}
		pose, err := spatial.FitPose(a.points, points)
		if err != nil {
			return r3.Vec{}, false
		}
		if carried := pose.Apply(a.own); i == 0 {
			position = carried
		} else {
			u := (time - anchors[0].time) / (a.time - anchors[0].time)
			position = r3.Add(position, r3.Scale(u, r3.Sub(carried, position)))
		}
	}
	return position, len(anchors) > 0
}

// fixesPose reports whether there are enough points, far enough from one line.
func fixesPose(points []r3.Vec) bool {
	if len(points) < minDonors {
		return false
	}
	a := farthest(points, points[0])
	axis := r3.Sub(farthest(points, a), a)
	least := minWidth * r3.Norm2(axis)
	return slices.ContainsFunc(points, func(p r3.Vec) bool { return r3.Norm(r3.Cross(r3.Sub(p, a), axis)) > least })
}

func farthest(points []r3.Vec, from r3.Vec) r3.Vec {
	best := from
	for _, p := range points {
		if r3.Norm2(r3.Sub(p, from)) > r3.Norm2(r3.Sub(best, from)) {
			best = p
		}
	}
	return best
}

// trialError returns the RMS error with which measured samples are rebuilt from the same
// donors as the estimates, and from anchors as far away. It is NaN if none can be.
func (m *marker) trialError(rebuilt []estimate) float64 {
	var sum, count float64
	for trial := range trials {
		e := rebuilt[trial*len(rebuilt)/trials]
		hidden := scatter(trial, len(m.seen))
		var anchors []anchor
		for _, like := range e.anchors {
			i, _ := slices.BinarySearch(m.seen, m.seen[hidden]+(like.time-e.time)*(1-1e-6))
			direction := 1
			if like.time < e.time {
				i, direction = max(i-1, 0), -1
			}
			if i = min(i, len(m.seen)-1); (i-hidden)*direction > 0 {
				if a, ok := m.anchorAt(like.donors, m.seen[i]); ok {
					anchors = append(anchors, a)
				}
			}
		}
		if position, ok := blend(anchors, m.seen[hidden]); ok && len(anchors) == len(e.anchors) {
			truth, _ := m.at(m.seen[hidden])
			sum, count = sum+r3.Norm2(r3.Sub(position, truth)), count+1
		}
	}
	return math.Sqrt(sum / count)
}

// scatter returns the k-th of a sequence of indices below n that are spread evenly, and
// fall into step with no periodic motion.
func scatter(k, n int) int {
	_, u := math.Modf(float64(k) * math.Phi)
	return int(u * float64(n))
}
