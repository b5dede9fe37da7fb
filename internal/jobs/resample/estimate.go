package resample

import (
	"context"
	"fmt"
	"math"
	"sort"
	"strings"

	"github.com/tweenmill/tweenmill/internal/holdout"
	"github.com/tweenmill/tweenmill/interp"
	"github.com/tweenmill/tweenmill/schemas"
)

// estimate is the error to expect between keys: in the columns' unit, or in degrees.
type estimate struct {
	RMS float64 `json:"rms"`
	Max float64 `json:"max"`
	// Row is the input's row at which the worst was seen.
	Row int `json:"row"`
	// Held is the number of keys that were held out.
	Held int `json:"held_out"`
}

// allRuns returns the keys of each of a group's runs.
func (g *group) allRuns() []interp.Keys {
	runs := make([]interp.Keys, len(g.runs))
	for i := range runs {
		runs[i] = g.keysOf(&g.runs[i])
	}
	return runs
}

// chooseMethod settles "auto".
func (p *plan) chooseMethod(ctx context.Context, _ *track, g *group) error {
	if g.method.fitter != nil {
		return nil
	}
	best, err := holdout.Choose(ctx, g.method.Space, g.allRuns())
	if err != nil {
		return err
	}
	g.method, g.chosen = new(method), true
	*g.method, err = configure(best.Space, &schemas.Method{Name: best.Name})
	return err
}

// estimateError reports a group's error, if that or auto is asked for.
func (p *plan) estimateError(ctx context.Context, t *track, g *group) error {
	if !p.spec.EstimateError && !g.chosen || p.schedule == nil || len(g.runs) == 0 {
		return nil
	}
	position, rotation, err := holdout.Estimate(ctx, g.method.Space, g.method.fitter, g.allRuns())
	if err != nil {
		return err
	}
	record := func(name string, e holdout.Error, unit float64) {
		if e.Held > 0 {
			key := min(sort.SearchFloat64s(g.keys.Times, e.Time), len(g.keys.Times)-1)
			g.report.Errors = merged(g.report.Errors, map[string]estimate{name: {e.RMS * unit, e.Max * unit, t.Row(g.trackKey(key)), e.Held}})
		}
	}
	if g.role == channel {
		record("channel "+p.set.Columns[g.columns[0]].Field.Name, position, 1)
	} else {
		record("position", position, 1)
		record("rotation", rotation, 180/math.Pi)
	}
	if g.report.Errors == nil {
		g.report.warn("no_estimate", schemas.Place{Track: t.Name}, "%s has too few keys to estimate its error", p.describe(g))
	}
	return nil
}

// summariseErrors returns the end of the report's summary: the worst track of each kind.
func summariseErrors(tracks []*trackReport) string {
	var parts []string
	for _, kind := range []struct{ name, format string }{{"position", "%.3g"}, {"rotation", "%.3g degrees"}} {
		var worst *trackReport
		for _, t := range tracks {
			if e, has := t.Errors[kind.name]; has && (worst == nil || e.RMS > worst.Errors[kind.name].RMS) {
				worst = t
			}
		}
		if worst != nil {
			part := fmt.Sprintf(kind.format+" in %s", worst.Errors[kind.name].RMS, kind.name)
			if len(tracks) > 1 {
				part += fmt.Sprintf(" (%.40q)", worst.Track)
			}
			parts = append(parts, part)
		}
	}
	switch {
	case parts == nil:
		return ""
	case len(tracks) > 1:
		return "; estimated RMS error at worst " + strings.Join(parts, " and ")
	}
	return "; estimated RMS error " + strings.Join(parts, " and ")
}
