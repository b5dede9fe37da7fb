package resample

import (
	"slices"
	"sort"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// filledColumn marks the samples of which some value is made up.
const filledColumn = "filled"

// flags returns the input's own column of such marks, or -1.
func (p *plan) flags() int {
	if c := p.columnNamed(filledColumn); c >= 0 {
		if _, isBool := p.set.Columns[c].Held.(*array.Boolean); isBool {
			return c
		}
	}
	return -1
}

// addFilled adds the column if the job may make values up, or the input says that it has some.
func (p *plan) addFilled() {
	if p.flags() >= 0 || slices.ContainsFunc(p.tracks, func(t track) bool { return t.settings.fillGaps > 0 || t.settings.extrapolate != "none" }) {
		cells := array.NewBooleanBuilder(memory.DefaultAllocator)
		cells.AppendValues([]bool{false, true}, nil)
		p.add(filledColumn, cells.NewArray(), true)
	}
}

// marks returns n rows of the column, or nil if the result has none.
func (p *plan) marks(b *block, from, n int) []float64 {
	c, ok := p.addedAt[filledColumn]
	if !ok {
		return nil
	}
	return b.values[c*b.rows+from:][:n]
}

// markFlagged starts the marks of some samples: those on or next to a key that the input marks.
func (p *plan) markFlagged(t *track, keys, times []float64, b *block, from int) {
	marks := p.marks(b, from, len(times))
	if clear(marks); marks == nil || p.flags() < 0 {
		return
	}
	flags := p.set.Columns[p.flags()].Held.(*array.Boolean)
	flagged := func(key int) bool { return flags.IsValid(t.Row(key)) && flags.Value(t.Row(key)) }
	next := sort.SearchFloat64s(keys, times[0]-p.slack)
	for i, time := range times {
		for next < len(keys) && keys[next] < time-p.slack {
			next++
		}
		onKey := next < len(keys) && keys[next] <= time+p.slack
		inside := next > 0 && next < len(keys)
		if onKey && flagged(next) || !onKey && inside && (flagged(next-1) || flagged(next)) {
			marks[i] = 1
		}
	}
}

// markFilled marks a group's samples that are beyond its keys, or within a gap that it bridges.
func (p *plan) markFilled(g *group, times []float64, beyond bool, b *block, from int) {
	marks, keys := p.marks(b, from, len(times)), g.keys.Times
	if marks == nil {
		return
	}
	next := sort.Search(len(g.bridged), func(i int) bool { return keys[g.bridged[i]+1]-p.slack > times[0] })
	for i, time := range times {
		for next < len(g.bridged) && keys[g.bridged[next]+1]-p.slack <= time {
			next++
		}
		if beyond || next < len(g.bridged) && time > keys[g.bridged[next]]+p.slack {
			marks[i] = 1
		}
	}
}
