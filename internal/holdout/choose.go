package holdout

import (
	"context"
	"fmt"

	"github.com/tweenmill/tweenmill/interp"
)

// candidates are the methods that Choose tries, the default first.
var candidates = map[interp.Space][]string{
	interp.Position: {"cubic-spline", "catmull-rom", "pchip", "akima", "linear"},
	interp.Rotation: {"rotation-spline", "catmull-rom", "slerp"},
}

// Choose returns the method that best rebuilds a track of positions or rotations.
func Choose(ctx context.Context, space interp.Space, runs []interp.Keys) (interp.Method, error) {
	names := candidates[space]
	if names == nil {
		return interp.Method{}, fmt.Errorf("a %s method cannot be chosen automatically; name one", space)
	}
	best, err := interp.Lookup(space, names[0])
	if err != nil {
		return best, err
	}
	w, least := windows(runs), 0.0
	for i, name := range names {
		method, err := interp.Lookup(space, name)
		if err != nil {
			continue
		}
		fitter, err := method.Configure(nil)
		if err != nil {
			return best, err
		}
		misses, err := trial(ctx, space, fitter, w, 2)
		if err != nil {
			return best, err
		}
		if e := summarise(misses, int(space)); i == 0 || e.Held >= 8 && e.RMS < 0.98*least {
			best, least = method, e.RMS
		}
	}
	return best, nil
}
