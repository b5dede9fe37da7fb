package rigid

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/keyframes"
)

// A marker is a track's measured positions. Rebuilt ones never join them, so errors do
// not compound and the order of markers does not matter.
type marker struct {
	track   *keyframes.Track
	times   []float64
	x, y, z []float64
	// timeSum is a checksum of times.
	timeSum uint64
	// seen are the times at which it has a position.
	seen []float64
	// segments holds, for each rigid segment that it is on, the other markers.
	segments [][]*marker
}

func newMarker(set *keyframes.Set, index int) *marker {
	t := &set.Tracks[index]
	m := &marker{track: t, times: t.Times(), x: t.Values(set.Position[0]), y: t.Values(set.Position[1]), z: t.Values(set.Position[2])}
	m.seen = make([]float64, 0, len(m.times))
	for key, time := range m.times {
		m.timeSum = m.timeSum*1099511628211 + math.Float64bits(time)
		if m.has(key) {
			m.seen = append(m.seen, time)
		}
	}
	return m
}

func (m *marker) has(key int) bool { return !math.IsNaN(m.x[key] + m.y[key] + m.z[key]) }

// key returns the key at a time, or the number of keys before it and false.
func (m *marker) key(time float64) (int, bool) {
	first, last := m.times[0], len(m.times)-1
	if time > first && time <= m.times[last] {
		if guess := int((time-first)/(m.times[last]-first)*float64(last) + 0.5); m.times[guess] == time {
			return guess, true
		}
	}
	return slices.BinarySearch(m.times, time)
}

// at returns the position at a time, if it was measured then.
func (m *marker) at(time float64) (r3.Vec, bool) {
	key, found := m.key(time)
	if !found || !m.has(key) {
		return r3.Vec{}, false
	}
	return r3.Vec{X: m.x[key], Y: m.y[key], Z: m.z[key]}, true
}

// visible returns those markers that were measured at a time.
func visible(markers []*marker, time float64) []*marker {
	shown := make([]*marker, 0, len(markers))
	for _, m := range markers {
		if _, ok := m.at(time); ok {
			shown = append(shown, m)
		}
	}
	return shown
}

// positions returns where markers are at a time, or nil if any was not measured then.
func positions(markers []*marker, time float64) []r3.Vec {
	points := make([]r3.Vec, len(markers))
	for i, m := range markers {
		var ok bool
		if points[i], ok = m.at(time); !ok {
			return nil
		}
	}
	return points
}

// A hole is a time at which a marker has no position. Owner has a key then: the marker
// itself if its cells are empty, or another if it has no row.
type hole struct {
	time  float64
	owner *marker
	key   int
}

// holes returns, in order, the marker's empty keys, and the times that it has no row
// for although enough others were measured.
func (m *marker) holes(others []*marker) []hole {
	var holes []hole
	for key, time := range m.times {
		if !m.has(key) {
			holes = append(holes, hole{time, m, key})
		}
	}
	witnesses := map[float64]int{}
	for _, other := range others {
		for key, time := range other.times {
			if _, found := m.key(time); !found && other.has(key) {
				if witnesses[time]++; witnesses[time] == minDonors {
					holes = append(holes, hole{time, other, key})
				}
			}
		}
	}
	slices.SortFunc(holes, func(a, b hole) int { return cmp.Compare(a.time, b.time) })
	return holes
}

func (m *marker) sample(h hole, position r3.Vec) sample {
	key, found := m.key(h.time)
	s := sample{position: position, row: m.track.Row(min(key, len(m.times)-1)), timeRow: -1}
	if !found {
		s.row, s.timeRow = m.track.Row(max(key-1, 0)), h.owner.track.Row(h.key)
	}
	return s
}
