// Package resample is the job kind that fits a curve to each track of a keyframe
// table and samples it at new times.
package resample

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/tweenmill/tweenmill/internal/keyframes"
	"github.com/tweenmill/tweenmill/internal/suggest"
	"github.com/tweenmill/tweenmill/pipeline"
	"github.com/tweenmill/tweenmill/schemas"
)

// atInput names the input whose time column holds the queries.
const atInput = "at"

// Kind is the job kind.
type Kind struct{}

// Name returns the last token of the kind's subject.
func (Kind) Name() string { return "resample" }

// Summary returns one line of help.
func (Kind) Summary() string { return "fit each track of a motion file and sample it at new times" }

// NewSpec returns an empty *schemas.Resample.
func (Kind) NewSpec() any { return new(schemas.Resample) }

// Check finds the faults that a spec has whatever the input.
func (Kind) Check(spec []byte) error {
	_, err := readSpec(spec)
	return err
}

// plan is one job, laid out and ready to produce its parts.
type plan struct {
	*job
	set      *keyframes.Set
	schedule schedule
	schema   *arrow.Schema
	tracks   []track
	parts    []part
	shares   []int
	rows     int64
	warnings []schemas.Warning
	fits     fitCache
}

// track is where a track's samples come from and where they go.
type track struct {
	*keyframes.Track
	settings *settings
	// Its samples are count of the schedule's, from first.
	first, count int64
	// They lie in the parts from firstPart to lastPart.
	firstPart, lastPart int
}

// Plan checks the job and lays out its result. Tracks are fitted later, as their
// parts are asked for.
func (Kind) Plan(ctx context.Context, req pipeline.Request) (pipeline.Plan, error) {
	j, err := readSpec(req.Spec)
	if err != nil {
		return nil, err
	}
	req.Limits, req.PartBytes = req.Limits.WithDefaults(), cmp.Or(req.PartBytes, schemas.DefaultPartBytes)
	inputs := []string{schemas.MainTable, atInput}
	for _, name := range slices.Sorted(maps.Keys(req.Inputs)) {
		if !slices.Contains(inputs, name) {
			return nil, badSpec("%v", suggest.Unknown("input", name, inputs))
		}
	}
	table, given := req.Inputs[schemas.MainTable]
	if !given {
		return nil, schemas.Errorf(schemas.CodeBadInput, "the job has no table; send an Arrow IPC stream as the body, or name it in the spec's inputs")
	}

	p := &plan{job: j}
	opts := keyframes.Options{Duplicates: j.spec.Duplicates, TimeUnit: j.spec.TimeUnit, Limits: req.Limits}
	if p.set, err = keyframes.Decode(ctx, table, opts); err != nil {
		return nil, err
	}
	p.warnings = slices.Clone(p.set.Warnings)
	if err := p.assignSettings(); err != nil {
		return nil, err
	}
	if err := p.chooseSchedule(ctx, req); err != nil {
		return nil, err
	}
	p.schema = p.set.Schema(p.schedule.timeType())
	if err := p.cutParts(ctx, req); err != nil {
		return nil, err
	}
	p.fits.init(p)
	return p, nil
}

func (p *plan) Tables() []pipeline.TablePlan {
	return []pipeline.TablePlan{{Name: schemas.MainTable, Parts: len(p.parts)}}
}

func (p *plan) Shares() []int { return p.shares }

func badSpec(format string, args ...any) *schemas.Error {
	return schemas.Errorf(schemas.CodeBadSpec, format, args...)
}
