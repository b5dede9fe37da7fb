package resample

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tweenmill/tweenmill/internal/keyframes"
	"github.com/tweenmill/tweenmill/interp"
	"github.com/tweenmill/tweenmill/schemas"
	"github.com/tweenmill/tweenmill/spatial"
)

// sample fills the rows of b from offset on with a group's values at sorted times.
func (p *plan) sample(t *track, g *group, times []float64, b *block, offset int) error {
	slack := p.schedule.slack()
	// after returns the index of the first time beyond limit.
	after := func(limit float64) int { return sort.Search(len(times), func(i int) bool { return times[i] > limit }) }
	window := func(from, to int) [][]float64 { return b.window(g.columns, offset+from, offset+to) }
	outside := func(from, to int, edge *run, edgeTime float64) {
		if edge == nil || t.settings.extrapolate == "none" {
			b.markMissing(g.columns, offset+from, offset+to)
		} else if from < to {
			extrapolate(window(from, to), times[from:to], edge.curve, edgeTime, g.method.Space, t.settings.extrapolate == "linear")
		}
	}

	done := 0
	r := sort.Search(len(g.runs), func(r int) bool { return g.runs[r].end+slack >= times[0] })
	for ; r < len(g.runs) && done < len(times); r++ {
		run := &g.runs[r]
		from, to := max(done, sort.SearchFloat64s(times, run.start-slack)), after(run.end+slack)
		if r == 0 {
			outside(done, from, run, run.start)
		} else {
			outside(done, from, nil, 0)
		}
		at := times[from:to]
		if g.method.Continuity < 0 {
			// A sample that rounding put just before a jump belongs after it.
			at = b.spare[:len(at)]
			copy(at, times[from:to])
			floats.AddConst(slack, at)
		}
		dst := window(from, to)
		run.curve.Sample(dst, at)
		for _, column := range dst {
			if sum := floats.Sum(column); math.IsNaN(sum - sum) {
				return schemas.Errorf(schemas.CodeBadInput, "%s overflows under %s; look for keys that are almost at the same time, or choose a simpler method",
					p.describe(g), g.method.Name).At(schemas.Place{Track: t.Name})
			}
		}
		done = to
	}
	if last := len(g.runs) - 1; last >= 0 {
		outside(done, len(times), &g.runs[last], g.runs[last].end)
	} else {
		outside(done, len(times), nil, 0)
	}
	return nil
}

// extrapolate continues a curve beyond its key at edge: at rest, or with the linear
// and angular velocity that it has there.
func extrapolate(dst [][]float64, times []float64, curve interp.Curve, edge float64, space interp.Space, moving bool) {
	curve.Sample(dst, times) // which gives the key, as the times are outside
	if !moving {
		return
	}
	linear, rates := len(dst), len(dst)
	if space != interp.Position {
		linear, rates = len(dst)-4, len(dst)-1
	}
	velocity := make([][]float64, rates)
	for c := range velocity {
		velocity[c] = make([]float64, 1)
	}
	curve.Derivative(velocity, []float64{edge}, 1)
	for i, t := range times {
		for c := range linear {
			dst[c][i] += (t - edge) * velocity[c][0]
		}
		if space != interp.Position {
			q, w := dst[linear:], velocity[linear:]
			turn := spatial.RotationExp(r3.Scale(t-edge, r3.Vec{X: w[0][0], Y: w[1][0], Z: w[2][0]}))
			moved := quat.Mul(turn, quat.Number{Real: q[0][i], Imag: q[1][i], Jmag: q[2][i], Kmag: q[3][i]})
			q[0][i], q[1][i], q[2][i], q[3][i] = moved.Real, moved.Imag, moved.Jmag, moved.Kmag
		}
	}
}

// extrapolates reports whether any sample of a group is made by extrapolate.
func (p *plan) extrapolates(t *track, g *group) bool {
	if t.settings.extrapolate == "none" || len(g.runs) == 0 || t.count == 0 {
		return false
	}
	var first, last [1]float64
	p.schedule.fill(t.Track, t.first, keyframes.Stamps{}, first[:])
	p.schedule.fill(t.Track, t.first+t.count-1, keyframes.Stamps{}, last[:])
	slack := p.schedule.slack()
	return first[0] < g.runs[0].start-slack || last[0] > g.runs[len(g.runs)-1].end+slack
}
