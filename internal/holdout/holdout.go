// Package holdout judges interpolation methods on a track by hiding some of its
// keys and measuring how far the curve through the others passes from them.
//
// A track is given as its gap-free runs, with unit quaternions.
package holdout

import (
	"context"

	"github.com/tweenmill/tweenmill/interp"
)

// Error is the error to expect between keys: a Euclidean distance over all
// columns, or an angle in radians.
type Error struct {
	RMS, Max float64
	Time     float64 // of the worst
	Held     int     // keys held out; 0 if the track cannot tell
}

// Estimate returns the error to expect of a fitter between a track's keys. Only
// a motion has both parts. It fails only if ctx ends.
func Estimate(ctx context.Context, space interp.Space, fitter *interp.Fitter, runs []interp.Keys) (position, rotation Error, err error) {
	w := windows(runs)
	fine, err := trial(ctx, space, fitter, w, 2)
	if err != nil {
		return Error{}, Error{}, err
	}
	coarse, err := trial(ctx, space, fitter, w, 4)
	if err != nil || len(coarse) == 0 {
		return Error{}, Error{}, err
	}
	calibrated := func(part int) Error {
		e := summarise(fine, part)
		if wide := summarise(coarse, part).RMS; wide > e.RMS {
			scale := max(e.RMS/wide, 1.0/16)
			e.RMS, e.Max = e.RMS*scale, e.Max*scale
		}
		return e
	}
	if space != interp.Rotation {
		position = calibrated(0)
	}
	if space != interp.Position {
		rotation = calibrated(1)
	}
	return position, rotation, nil
}
