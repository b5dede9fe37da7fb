package resample

import (
	"cmp"
	"context"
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

// A curve takes as much memory as some dozen keys. So where gaps cut a group into
// more than manyRuns, those of under briefRun keys are fitted again when sampled.
const manyRuns, briefRun = 64, 32

// group is columns of one track that are interpolated together, and are missing
// together: the position, the rotation, a channel with gaps, or all channels without.
type group struct {
	columns []int // indices into the set's Columns, in the order of the method's space
	method  *method
	// keys are those of the track at which the group has values. Unless that is all
	// of them, present has the index of each in the track.
	keys    interp.Keys
	present []int
	runs    []run
	// report holds what fitting this group adds to the track's report.
	report trackReport
}

// run is consecutive keys of a group with no gap between them.
type run struct {
	first, end int
	// It gives the samples between these times, both included.
	from, to float64
	curve    interp.Curve // nil if it was not kept
}

// trackKey returns the index in the track of one of the group's keys.
func (g *group) trackKey(key int) int {
	if g.present == nil {
		return key
	}
	return g.present[key]
}

// curve returns the curve through a run.
func (g *group) curve(ctx context.Context, r *run) (interp.Curve, error) {
	if r.curve != nil {
		return r.curve, nil
	}
	keys := g.keys
	if len(g.runs) > 1 {
		keys = interp.Keys{Times: keys.Times[r.first:r.end], Values: slices.Clone(keys.Values)}
		for c, values := range keys.Values {
			keys.Values[c] = values[r.first:r.end]
		}
	}
	return g.method.fitter.FitContext(ctx, keys)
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
func (p *plan) fit(ctx context.Context, t *track, times []float64, g *group) error {
	if err := p.gather(ctx, t, times, g); err != nil {
		return err
	}
	p.splitAtGaps(t, g)
	for i := range g.runs {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		r := &g.runs[i]
		p.setReach(t, times, g, r)
		curve, err := g.curve(ctx, r)
		if err != nil {
			return cmp.Or(context.Cause(ctx), p.fitError(t, g, r, err))
		}
		if len(g.runs) <= manyRuns || r.end-r.first >= briefRun {
			r.curve = curve
		}
		for _, note := range curve.Notes() {
			place := schemas.Place{Track: t.Name}
			if key := g.trackKey(r.first); key > 0 || len(g.runs) > 1 {
				place = t.Place(key)
				note.Message = "in the keys from this row on, " + note.Message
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

// fitError puts an error of interp in the terms of the table.
func (p *plan) fitError(t *track, g *group, r *run, err error) error {
	what := p.describe(g) + " by " + g.method.Name
	if len(g.runs) > 1 {
		what += ", fitted apart on each side of a gap (see --fill-gaps)"
	}
	fault, ok := errors.AsType[*interp.KeyError](err)
	if !ok {
		return badSpec("%s: %v", what, err).At(schemas.Place{Track: t.Name})
	}
	reason := fault.Reason
	for i, c := range g.columns {
		if before, after, found := strings.Cut(reason, fmt.Sprintf("column %d ", i)); found {
			reason = fmt.Sprintf("%scolumn %.80q %s", before, p.set.Columns[c].Field.Name, after)
			break
		}
	}
	return schemas.Errorf(schemas.CodeBadInput, "%s: %s", what, reason).At(t.Place(g.trackKey(r.first + fault.Key)))
}

// gather finds the group's keys, given the times of all the track's.
func (p *plan) gather(ctx context.Context, t *track, times []float64, g *group) error {
	values := make([][]float64, len(g.columns))
	for i, c := range g.columns {
		if values[i] = t.Values(c); ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	if g.method.Space != interp.Position {
		quaternions := values[len(values)-len(keyframes.RotationColumns):]
		r := t.Rotations(quaternions)
		copy(quaternions, r.Values)
		g.report.SignFlips = r.SignFlips
		if r.NotUnit.Count > 0 {
			g.report.warn("not_unit", t.Place(r.NotUnit.First), "%s far from unit length, the first here, scaled to 1; check that the columns are what they seem",
				units.Count(r.NotUnit.Count, "quaternion"))
		}
		p.reportPartial(t, g, r.Partial)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if g.present = p.presentKeys(t, g, values); g.present != nil {
		times = pick(times, g.present)
		for i := 0; i < len(values) && ctx.Err() == nil; i++ {
			values[i] = pick(values[i], g.present)
		}
	}
	g.keys = interp.Keys{Times: times, Values: values}
	return context.Cause(ctx)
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
