package rigid

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// A distance on a named segment may vary by namedGive of the segment's mean distance,
	// which allows for skin. One on a segment that auto finds must be steadier.
	namedGive = 0.05
	autoGive  = 0.035
	// probes bounds the times at which a distance is measured, and minProbes are the
	// fewest from which auto judges it.
	probes    = 256
	minProbes = 10

	// For one marker, auto looks at the searchTracks on each side of it in the table,
	// measures the nearest of those, and tries every three of the steadiest.
	searchTracks = 512
	nearest      = 24
	steadiest    = 8
	// autoSegments is the number of threes that it keeps, for when some lack a marker.
	autoSegments = 8
)

// A link is the distance between two markers over time.
type link struct {
	length float64
	// spread is its standard deviation, judged from the 5th and 95th percentiles so
	// that a few mislabelled frames do not count.
	spread float64
	count  int
}

func measure(a, b *marker) link {
	if len(b.seen) < len(a.seen) {
		a, b = b, a
	}
	lengths := make([]float64, 0, probes)
	for k := range min(probes, len(a.seen)) {
		if len(a.seen) > probes {
			k = scatter(k, len(a.seen))
		}
		p, _ := a.at(a.seen[k])
		if q, ok := b.at(a.seen[k]); ok {
			lengths = append(lengths, r3.Norm(r3.Sub(p, q)))
		}
	}
	n := len(lengths)
	if n == 0 {
		return link{}
	}
	slices.Sort(lengths)
	return link{lengths[n/2], (lengths[n-1-n/20] - lengths[n/20]) / 3.29, n}
}

// links remembers the measures of pairs of markers.
type links map[[2]*marker]link

func (ls links) between(a, b *marker) link {
	l, known := ls[[2]*marker{a, b}]
	if !known {
		l = measure(a, b)
		ls[[2]*marker{a, b}], ls[[2]*marker{b, a}] = l, l
	}
	return l
}

// A shape sums up the links within a set of markers.
type shape struct {
	// size is their mean length, and fewest their least count.
	size   float64
	fewest int
	// worst is the link with most spread, which joins ends.
	worst link
	ends  [2]*marker
}

func (ls links) shape(members []*marker) shape {
	s, pairs := shape{fewest: math.MaxInt}, 0.0
	for i, a := range members {
		for _, b := range members[:i] {
			l := ls.between(a, b)
			if s.fewest = min(s.fewest, l.count); l.count > 0 {
				pairs++
				s.size += (l.length - s.size) / pairs
			}
			if l.spread > s.worst.spread {
				s.worst, s.ends = l, [2]*marker{b, a}
			}
		}
	}
	return s
}

// rigidPart drops the loosest markers of a named segment, with a warning, until the rest
// are rigid. It returns nil if too few are left.
func (f *filler) rigidPart(named []*marker) []*marker {
	ls, members := links{}, named
	looseness := func(m *marker) (sum float64) {
		for _, other := range without(members, m) {
			sum += ls.between(m, other).spread
		}
		return sum
	}
	for {
		s := ls.shape(members)
		if s.worst.spread <= namedGive*s.size {
			return members
		}
		loose, other := s.ends[0], s.ends[1]
		if looseness(other) > looseness(loose) {
			loose, other = other, loose
		}
		outcome := "this marker was left out of it"
		if members = without(members, loose); len(members) <= minDonors {
			outcome = "it was not used"
		}
		f.warn("not_rigid", loose.track.Name, "the segment %s is not rigid, so %s: the distance to %.40q is %.3g with a standard deviation of %.2g, over %g%% of the segment's size",
			list(named), outcome, other.track.Name, s.worst.length, s.worst.spread, 100*namedGive)
		if len(members) <= minDonors {
			return nil
		}
	}
}

// findSegments seeks donors for each marker that has holes and is on no named segment.
func (f *filler) findSegments(ctx context.Context) error {
	if len(f.markers) > searchTracks+1 {
		f.warn("rigid_search", "", "rigid segments were sought only among the %d tracks before and after each marker; name any segment whose tracks lie further apart", searchTracks)
	}
	for i, m := range f.markers {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		around := f.markers[max(0, i-searchTracks):min(i+searchTracks+1, len(f.markers))]
		empty := len(m.times) - len(m.seen)
		if m.segments != nil || empty == 0 && !slices.ContainsFunc(around, m.mayLackRowsOf) {
			continue
		}
		near := m.neighbours(around)
		if empty == 0 && len(m.holes(near)) == 0 {
			continue
		}
		if m.segments = m.bestSegments(near); m.segments == nil && empty > 0 && len(m.seen) > 0 {
			f.warn("rigid_unfilled", m.track.Name, "no three other markers keep their distances to this one, so its gaps were not rebuilt; name its segment to allow more give")
		}
	}
	return nil
}

// mayLackRowsOf is a quick test for whether another marker has times that m does not.
func (m *marker) mayLackRowsOf(other *marker) bool {
	return len(other.times) != len(m.times) || other.timeSum != m.timeSum
}

// neighbours returns the markers that are nearest to m.
func (m *marker) neighbours(around []*marker) []*marker {
	if len(m.seen) < minProbes {
		return nil
	}
	var near []ranked[*marker]
	for _, other := range around {
		for k := 1; k <= 8 && other != m; k++ {
			time := m.seen[scatter(k, len(m.seen))]
			if q, ok := other.at(time); ok {
				p, _ := m.at(time)
				near = append(near, ranked[*marker]{other, r3.Norm2(r3.Sub(p, q))})
				break
			}
		}
	}
	return lowest(near, nearest)
}

// bestSegments returns the threes of markers that are rigid with m, steadiest first.
func (m *marker) bestSegments(near []*marker) [][]*marker {
	ls := links{}
	var steady []ranked[*marker]
	for _, other := range near {
		if l := ls.between(m, other); l.count >= minProbes {
			steady = append(steady, ranked[*marker]{other, l.spread})
		}
	}
	near = lowest(steady, steadiest)
	var found []ranked[[]*marker]
	for i, a := range near {
		for j, b := range near[:i] {
			for _, c := range near[:j] {
				s := ls.shape([]*marker{m, a, b, c})
				if s.fewest < minProbes || s.worst.spread > autoGive*s.size {
					continue
				}
				if height, ok := ls.height(a, b, c); ok {
					// Give in the donors tilts them by about spread/height, which the marker's distance magnifies.
					reach := min(ls.between(m, a).length, ls.between(m, b).length, ls.between(m, c).length)
					found = append(found, ranked[[]*marker]{[]*marker{c, b, a}, s.worst.spread * (1 + reach/height)})
				}
			}
		}
	}
	return lowest(found, autoSegments)
}

// height returns the least height of a triangle, and whether that is enough to fix a pose.
func (ls links) height(a, b, c *marker) (float64, bool) {
	x, y, z := ls.between(a, b).length, ls.between(b, c).length, ls.between(c, a).length
	s, base := (x+y+z)/2, max(x, y, z)
	height := 2 * math.Sqrt(s*(s-x)*(s-y)*(s-z)) / base
	return height, height > minWidth*base
}

type ranked[T any] struct {
	item  T
	score float64
}

// lowest returns the n items of least score, in order.
func lowest[T any](all []ranked[T], n int) (items []T) {
	slices.SortFunc(all, func(a, b ranked[T]) int { return cmp.Compare(a.score, b.score) })
	for _, r := range all[:min(n, len(all))] {
		items = append(items, r.item)
	}
	return items
}
