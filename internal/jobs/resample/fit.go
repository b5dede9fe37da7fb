package resample

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/keyframes"
	"github.com/tweenmill/tweenmill/internal/units"
	"github.com/tweenmill/tweenmill/interp"
	"github.com/tweenmill/tweenmill/schemas"
)

// group is columns of one track that are interpolated together, and are missing
// together: the position, the rotation, a channel with gaps, or all channels without.
type group struct {
	columns []int // indices into the set's Columns, in the order of the method's space
	method  *method
	runs    []run
	// report holds what fitting this group adds to the track's report.
	report trackReport
}

// run is a curve through consecutive keys with no gap between them.
type run struct {
	start, end float64
	curve      interp.Curve
}

// groups divides a track's columns. The costliest group comes first.
func (p *plan) groups(s *settings) []group {
	var groups []group
	switch {
	case s.motion != nil:
		groups = append(groups, group{columns: slices.Concat(p.set.Position, p.set.Rotation), method: s.motion})
	default:
		if p.set.Rotation != nil {
			groups = append(groups, group{columns: p.set.Rotation, method: &s.rotation})
		}
		if p.set.Position != nil {
			groups = append(groups, group{columns: p.set.Position, method: &s.position})
		}
	}
	channels, held := group{method: &s.channels}, group{method: &p.held}
	for c, col := range p.set.Columns {
		if slices.Contains(p.set.Position, c) || slices.Contains(p.set.Rotation, c) {
			continue
		}
		shared := &held
		if col.Field.Type.ID() == arrow.FLOAT64 {
			shared = &channels
		}
		if p.set.MayHaveGaps(c) {
			groups = append(groups, group{columns: []int{c}, method: shared.method})
		} else {
			shared.columns = append(shared.columns, c)
		}
	}
	return slices.DeleteFunc(append(groups, channels, held), func(g group) bool { return g.columns == nil })
}

// fit fits one curve to each run of the group's keys.
func (p *plan) fit(t *track, times []float64, g *group) error {
	values := p.gather(t, g)
	present := p.presentKeys(t, g, values)
	keyOf := func(i int) int { return i }
	if present != nil {
		keyOf = func(i int) int { return present[i] }
		times = pick(times, present)
		for c := range values {
			values[c] = pick(values[c], present)
		}
	}
	spans := p.splitAtGaps(t, g, times, present)
	for i, start := range spans[:len(spans)-1] {
		end := spans[i+1]
		keys := interp.Keys{Times: times[start:end], Values: make([][]float64, len(values))}
		for c := range values {
			keys.Values[c] = values[c][start:end]
		}
		curve, err := g.method.fitter.Fit(keys)
		if fault, ok := errors.AsType[*interp.KeyError](err); ok {
			return schemas.Errorf(schemas.CodeBadInput, "%s by %s: %s", p.describe(g), g.method.Name, fault.Reason).At(t.Place(keyOf(start + fault.Key)))
		}
		if err != nil {
			return badSpec("%s: %v", p.describe(g), plain(err)).At(schemas.Place{Track: t.Name})
		}
		g.runs = append(g.runs, run{times[start], times[end-1], curve})
		for _, note := range curve.Notes() {
			place := schemas.Place{Track: t.Name}
			if keyOf(start) > 0 {
				place = t.Place(keyOf(start))
				note.Message += " (counting keys from this row)"
			}
			g.report.warn(strings.ReplaceAll(note.Code, "-", "_"), place, "%s", note.Message)
		}
	}
	if g.method == &t.settings.channels && t.settings.listOptions != nil {
		g.report.warn("unused_setting", schemas.Place{Track: t.Name}, "the lists in %s are for x, y and z; other channels use %s",
			strings.Join(t.settings.listOptions, " and "), g.method.label)
	}
	return nil
}

// gather returns the group's columns at every key of the track.
func (p *plan) gather(t *track, g *group) [][]float64 {
	columns := g.columns
	if g.method.Space != interp.Position {
		columns = columns[:len(columns)-len(keyframes.RotationColumns)]
	}
	values := make([][]float64, 0, len(g.columns))
	for _, c := range columns {
		values = append(values, t.Values(c))
	}
	if g.method.Space == interp.Position {
		return values
	}
	r := t.Rotations()
	g.report.SignFlips = r.SignFlips
	if r.NotUnit.Count > 0 {
		g.report.warn("not_unit", t.Place(r.NotUnit.First), "%s far from unit length, the first here, scaled to 1; check that the columns are what they seem",
			units.Count(r.NotUnit.Count, "quaternion"))
	}
	p.reportPartial(t, g, r.Partial)
	return append(values, r.Values...)
}

// presentKeys lists the keys at which every column has a value, or is nil if that is all keys.
func (p *plan) presentKeys(t *track, g *group, values [][]float64) []int {
	if !slices.ContainsFunc(g.columns, p.set.MayHaveGaps) {
		return nil
	}
	present := make([]int, 0, t.Len())
	var partial keyframes.Keys
	for key := range t.Len() {
		missing := 0
		for _, column := range values {
			if math.IsNaN(column[key]) {
				missing++
			}
		}
		switch {
		case missing == 0:
			present = append(present, key)
		case missing < len(values):
			partial.Add(key)
		}
	}
	p.reportPartial(t, g, partial)
	if len(present) == t.Len() {
		return nil
	}
	return present
}

func (p *plan) reportPartial(t *track, g *group, partial keyframes.Keys) {
	if partial.Count > 0 {
		g.report.warn("partly_missing", t.Place(partial.First), "%s with only part of %s, the first here, taken as missing altogether",
			units.Count(partial.Count, "row"), p.describe(g))
	}
}

func pick(values []float64, keys []int) []float64 {
	picked := make([]float64, len(keys))
	for i, key := range keys {
		picked[i] = values[key]
	}
	return picked
}

// describe names a group in a message.
func (p *plan) describe(g *group) string {
	switch {
	case g.method.Space == interp.Motion:
		return "the pose"
	case g.method.Space == interp.Rotation:
		return "the rotation"
	case slices.Equal(g.columns, p.set.Position):
		return "the position"
	case len(g.columns) == 1:
		return fmt.Sprintf("column %.80q", p.set.Columns[g.columns[0]].Field.Name)
	}
	return fmt.Sprintf("column %.80q and %d more", p.set.Columns[g.columns[0]].Field.Name, len(g.columns)-1)
}
