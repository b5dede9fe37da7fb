package resample

import (
	"math"
	"slices"

	"github.com/tweenmill/tweenmill/internal/keyframes"
	"github.com/tweenmill/tweenmill/internal/units"
	"github.com/tweenmill/tweenmill/schemas"
)

const (
	// longHole is the multiple of a track's median step that earns a hole a warning.
	longHole = 10
	// medianSteps are as many steps as the median is estimated from.
	medianSteps = 1001
)

// splitAtGaps returns the index in times at which each run starts, then len(times).
// The times are those of the keys in present, or of all keys if that is nil.
//
// Two keys have a gap between them if a row without a value lies between, or if
// they are further apart than max-step. A run continues over a gap only if
// fill-gaps covers the whole distance between the two keys.
func (p *plan) splitAtGaps(t *track, g *group, times []float64, present []int) []int {
	s := t.settings
	if len(times) == 0 {
		if p.set.Columns[g.columns[0]].Held == nil {
			g.report.warn("no_values", schemas.Place{Track: t.Name}, "%s has no value in any row", p.describe(g))
		}
		return []int{0}
	}
	starts := []int{0}
	if present == nil && math.IsInf(s.maxStep, 1) {
		return append(starts, len(times))
	}
	var kept, filled keyframes.Keys
	for i := 1; i < len(times); i++ {
		key, skips := i-1, false
		if present != nil {
			key, skips = present[i-1], present[i] > present[i-1]+1
		}
		switch step := times[i] - times[i-1] - p.set.Clock.Rounding; {
		case !skips && step <= s.maxStep:
		case s.fillGaps > 0 && step <= s.fillGaps:
			filled.Add(key)
		default:
			kept.Add(key)
			starts = append(starts, i)
		}
	}
	g.report.Gaps, g.report.FilledGaps = kept.Count, filled.Count
	if kept.Count > 0 && p.set.Columns[g.columns[0]].Held == nil {
		g.report.warn("gaps", t.Place(kept.First), "%s in %s left empty, the first after this row; --fill-gaps SECONDS interpolates across short ones",
			units.Count(kept.Count, "gap"), p.describe(g))
	}
	if filled.Count > 0 {
		g.report.warn("gaps_filled", t.Place(filled.First), "%s in %s filled by %s, the first after this row",
			units.Count(filled.Count, "gap"), p.describe(g), g.method.Name)
	}
	return append(starts, len(times))
}

// reportHoles warns of unusually long steps that no setting has decided on.
func reportHoles(t *track, times []float64, report *trackReport) {
	if !math.IsInf(t.settings.maxStep, 1) || len(times) < 4 {
		return
	}
	shortest, longest, before := math.Inf(1), 0.0, 0
	for i := 1; i < len(times); i++ {
		step := times[i] - times[i-1]
		if step < shortest {
			shortest = step
		}
		if step > longest {
			longest, before = step, i-1
		}
	}
	if longest <= max(longHole*shortest, t.settings.fillGaps) {
		return
	}
	var steps []float64
	for i := 1; i < len(times); i += len(times)/medianSteps + 1 {
		steps = append(steps, times[i]-times[i-1])
	}
	slices.Sort(steps)
	median := steps[(len(steps)-1)/2]
	holes := 0
	for i := 1; i < len(times); i++ {
		if times[i]-times[i-1] > max(longHole*median, t.settings.fillGaps) {
			holes++
		}
	}
	if holes > 0 {
		report.warn("long_hole", t.Place(before), "%s in time interpolated across, the longest %.4g s after this row, where the usual step is %.3g s; "+
			"--max-step SECONDS leaves such holes empty", units.Count(holes, "long hole"), longest, median)
	}
}
